"""Reads a scenario in parts: its top, which all parts have in common, and one part at a time."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Collection
from dataclasses import MISSING, dataclass, fields, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.limits import MAX_PARTS, size_problem
from ...model.scenario import HOUSE_SERIES, Communities, Horizon, Houses, Scenario
from ..problems import CONTROL, SHOWN_OF_A_KIND, Problems, quoted
from ..tables.raw import RecordTable
from .assemble import assemble, with_sampled_guests
from .config import Config, parse_config, with_span
from .houses import Register
from .layout import COMMON_TABLES, PART_TABLES, PARTS, has_parts, table_files
from .loading import When, named_settings, read_tables, settings_path
from .plausible import odd_devices, unused
from .prices import check_price_names, parse_prices
from .stays import StayParser, crowding_problem, listed_communities

ELSEWHERE = (-1,)  # what a guest accepts of a part, if it names only communities of others


@dataclass(frozen=True, eq=False)
class Top:
    """All but the parts. `common` is the scenario with no houses, in which guests accept any community."""

    folder: Path  # absolute, and the same on every node
    config: Config
    listed: tuple[str, ...] | None  # the parts, if the settings name them
    common: Scenario
    guest_table: RecordTable | None

    @property
    def accepted(self) -> dict[str, str]:
        """Each guest's cell of communities."""
        table = self.guest_table
        return dict(zip(table.text("ev"), table.text("communities"), strict=True)) if table else {}

    def part_folder(self, name: str) -> Path:
        return self.folder / PARTS / name


def is_in_parts(source: str | os.PathLike[str]) -> bool:
    path = settings_path(source)
    return has_parts(path.parent) or PARTS in named_settings(path, Problems())


def read_top(source: str | os.PathLike[str], start: When = None, end: When = None) -> Top:
    """Raises `InputError` with every problem found outside the parts."""
    path, problems = settings_path(source), Problems()
    folder, settings = Path(os.path.abspath(path.parent)), named_settings(path, problems)
    if PARTS not in settings and not has_parts(folder):
        raise InputError(f"{quoted(str(source))} is not in parts; `admm-p2p split` makes it so.")
    listed = _listed_parts(path.name, settings.pop(PARTS), problems) if PARTS in settings else None
    config = with_span(parse_config(path.name, settings, problems), start, end, problems)
    horizon = _horizon(config, problems)
    if misplaced := table_files(folder, PART_TABLES):
        for name in misplaced:
            problems.add(name, f"the scenario is in parts; move this table's rows into {PARTS}/NAME/.")
        problems.raise_any()
    tables = read_tables(folder, config, problems, required=())
    timed_prices = tables.over_time(config, problems).get("prices")
    if timed_prices or "prices" not in tables.given:
        check_price_names(config, timed_prices, problems)
    prices = parse_prices(config, timed_prices, horizon, problems)
    guests = StayParser(None, horizon, config, problems).guests(tables.records.get("guests"))
    problems.raise_any()
    assert horizon and prices

    no_series: dict[str, Any] = {name: np.zeros((0, horizon.steps)) for name in HOUSE_SERIES}
    labels = {name: getattr(config, name) for name in ("rules", "name", "currency", "pricing", "uncertainty")}
    common = Scenario(
        horizon, _none(Communities), _none(Houses), prices, guests=guests, **no_series, **labels
    )
    common = with_sampled_guests(common, config, problems)
    if problem := crowding_problem(common):
        raise InputError(f"{config.label}: {problem}")
    common = replace(common, warnings=(*problems.warnings, *odd_devices(common)))
    return Top(folder, config, listed, common, tables.records.get("guests"))


def read_part(top: Top, name: str) -> Scenario:
    """The part, with the top's prices and guests. Its problems and warnings are its own."""
    folder, common, problems = top.part_folder(name), top.common, Problems()
    if misplaced := table_files(folder, COMMON_TABLES):
        raise InputError(f"{file} is for all parts; move it beside {top.config.label}." for file in misplaced)
    # The top has been read already, so the part is read with a stand-in that cannot go wrong.
    bare = replace(
        top.config,
        constants={"import": 1.0},
        tariffs=common.prices.tariffs[1:],
        pricing="mid-market",
        guest_sampling=None,
    )
    own = assemble(bare, read_tables(folder, bare, problems), problems)
    rows, cells = {community: row for row, community in enumerate(own.communities.names)}, top.accepted

    def accepted(guest: str) -> tuple[int, ...]:
        named = listed_communities(cells.get(guest, ""), rows)
        return tuple(sorted({rows[name] for name in named if name in rows})) or (ELSEWHERE if named else ())

    of_the_market = unused(own, own.houses_by_tariff, True)
    part = replace(
        own,
        prices=common.prices,
        pricing=common.pricing,
        guests=replace(common.guests, communities=tuple(map(accepted, common.guests.names))),
        warnings=tuple(warning for warning in own.warnings if warning not in of_the_market),
    )
    for car in sorted(set(part.cars.names) & set(part.guests.names))[:SHOWN_OF_A_KIND]:
        problems.add("evs.csv", f"{quoted(car)} is also a guest; rename one.")
    problems.raise_any()
    if problem := crowding_problem(part):
        raise InputError(problem)
    return part


def unknown_communities(top: Top, known: Collection[str]) -> list[str]:
    """The problems of guests that name a community outside `known`."""
    problems, common = Problems(), top.common
    register = Register("", common.houses, np.zeros(0), {}, dict.fromkeys(known, 0))
    StayParser(register, common.horizon, top.config, problems).guests(top.guest_table)
    return problems.errors


def _listed_parts(label: str, names: object, problems: Problems) -> tuple[str, ...]:
    if not isinstance(names, list) or not names or not all(isinstance(name, str) for name in names):
        problems.add(
            label, f'{PARTS} is {quoted(names)}; list the folders in {PARTS}/, as ["north", "south"].'
        )
        return ()
    if len(names) > MAX_PARTS:
        problems.add(label, f"{len(names):,} parts are over the limit of {MAX_PARTS:,}; join some.")
    problems.add_each(
        label,
        [name for name in names if name[:1] in ("", ".") or CONTROL.search(name) or {"/", "\\"} & set(name)],
        lambda name: f": {quoted(name)} cannot name a part; give the name of a folder in {PARTS}/.",
    )
    repeated = [name for name, count in Counter(names).items() if count > 1]
    problems.add_each(label, repeated, lambda name: f": the part {quoted(name)} is repeated; keep one.")
    return tuple(names)


def _horizon(config: Config, problems: Problems) -> Horizon | None:
    """No part's tables may decide it, as no reader sees them all."""
    start_s, end_s, step_minutes = config.start_s, config.end_s, config.step_minutes
    if not config.time_is_valid:
        return None
    if start_s is None or end_s is None or step_minutes is None:
        given = {"start": start_s, "end": end_s, "step_minutes": step_minutes}
        missing = " and ".join(key for key, value in given.items() if value is None)
        problems.add(config.label, f"a scenario in parts needs a complete [time]; add {missing}.")
        return None
    steps, rest_s = divmod(end_s - start_s, step_minutes * 60)
    if steps < 1 or rest_s:
        wanted = f"a whole number of {step_minutes}-minute steps after the start"
        problems.add(config.label, f"the horizon's end is not {wanted}; move the start or the end.")
    elif problem := size_problem(1, int(steps)):
        problems.add(config.label, problem)
    else:
        return Horizon(datetime.fromtimestamp(start_s, UTC), step_minutes, int(steps), config.zone.key)
    return None


def _none(table: Any) -> Any:
    columns = [own for own in fields(table) if own.default_factory is MISSING]
    return table((), *[np.zeros(0, np.int64)] * (len(columns) - 1))
