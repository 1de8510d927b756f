"""Writes a scenario in parts."""

from __future__ import annotations

from itertools import pairwise
from os import PathLike
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...model.limits import MAX_PARTS
from ...model.scenario import Scenario
from .folder import new_folder
from .layout import PARTS
from .save import write_common, write_houses


def split_scenario(
    scenario: Scenario, folder: str | PathLike[str], parts: int, *, parquet: bool = False
) -> list[str]:
    """Write runs of communities with about as many houses each to a new folder, and return their names."""
    names = part_names(parts, len(scenario.communities))
    with new_folder(folder) as draft:
        for name, (first, end) in zip(names, pairwise(_cuts(scenario, parts)), strict=True):
            write_part(draft, name, scenario.of_communities(first, end)[0], parquet)
        write_common(draft, scenario, "", names)
    return names


def part_names(parts: int, communities: int) -> list[str]:
    most = min(communities, MAX_PARTS)
    if not 1 <= parts <= most:
        why = ", as a part holds whole communities" * (communities < MAX_PARTS)
        raise InputError(f"parts is {parts!r}; give a whole number from 1 to {most:,}{why}.")
    return [f"part{number:0{len(str(parts))}}" for number in range(1, parts + 1)]


def write_part(draft: Path, name: str, part: Scenario, parquet: bool) -> None:
    (draft / PARTS / name).mkdir(parents=True)
    write_houses(draft / PARTS / name, part, parquet)


def _cuts(scenario: Scenario, parts: int) -> list[int]:
    count, cuts = len(scenario.communities), [0]
    before = np.append(0, np.bincount(scenario.houses.community, minlength=count).cumsum())
    for left in range(parts, 0, -1):
        wanted = before[cuts[-1]] + (before[-1] - before[cuts[-1]]) / left
        cuts.append(int(np.clip(np.abs(before - wanted).argmin(), cuts[-1] + 1, count - left + 1)))
    return cuts
