"""A synthetic scenario that is drawn and written a part at a time."""

from __future__ import annotations

from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.limits import MAX_HOUSES_IN_PARTS, product_problem, size_problem
from ...model.scenario import Scenario
from ...model.sums import added
from ..scenario.folder import new_folder
from ..scenario.inventory import Inventory
from ..scenario.save import write_common
from ..scenario.split import part_names, write_part
from ..scenario.stays import crowding_problem
from .generate import check_whole_numbers, generate, synthetic_guests, title


def generate_parts(
    folder: str | PathLike[str],
    parts: int,
    communities: int,
    houses: int,
    step_minutes: int = 30,
    guests: int = 0,
    seed: int = 0,
    *,
    parquet: bool = False,
    comment: str = "",
    **options: Any,
) -> tuple[Scenario, Inventory]:
    """Each part is a draw of its own by `generate`. Returns what `describe` needs of the whole."""
    check_whole_numbers(communities, houses, step_minutes, guests, seed, MAX_HOUSES_IN_PARTS)
    names, steps = part_names(parts, communities), 24 * 60 // step_minutes
    if (count := communities * houses) > MAX_HOUSES_IN_PARTS:
        raise InputError(f"{count:,} houses are over the limit of {MAX_HOUSES_IN_PARTS:,} in all; use fewer.")
    if problem := size_problem(-(-communities // parts) * houses, steps):
        raise InputError(
            f"In each part, {problem.partition(';')[0]}; use more parts, or smaller communities."
        )
    if problem := product_problem(guests, "guests", steps):
        raise InputError(problem)
    guest_seed, *seeds = np.random.SeedSequence(seed).generate_state(1 + parts, np.uint64).tolist()
    inventories, visits = [], None
    with new_folder(folder) as draft:
        for number, name in enumerate(names):
            first, end = communities * number // parts, communities * (number + 1) // parts
            chargers = guests * end // communities - guests * first // communities
            part = generate(
                end - first,
                houses,
                step_minutes,
                chargers,
                seeds[number],
                among=(first, communities),
                **options,
            )
            if visits is None:
                visits = synthetic_guests(np.random.default_rng(guest_seed), guests, part.horizon)
            part = replace(part, guests=visits, name=title(communities, houses, seed))
            if problem := crowding_problem(part):
                raise InputError(problem)
            write_part(draft, name, part, parquet)
            inventories.append(Inventory.of(part))
        write_common(draft, part, comment, names)
    return part, added(inventories)
