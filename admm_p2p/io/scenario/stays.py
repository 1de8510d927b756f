"""The tables of guests and of residents' cars."""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...model.limits import MAX_LISTED_COMMUNITIES, MAX_SOLVE_DAYS, product_problem
from ...model.scenario import NO_HOUSE, Floats, Horizon, Scenario, Stays
from ..problems import NOT_NEGATIVE, SHARE, Problems, counted, quoted, suggestion
from ..tables.columns import CAR_NUMBERS, Columns
from ..tables.raw import RecordTable
from .config import Config
from .houses import Register, owners

_REQUIRED = ("ev", "arrival", "departure", "soc_arrival")


def crowding_problem(scenario: Scenario, days: float = MAX_SOLVE_DAYS) -> str | None:
    """In a solve each stay or job has a series over all steps, so the fullest span of `days` must fit."""
    stays, jobs, horizon = scenario.guests.joined(scenario.cars), scenario.jobs, scenario.horizon
    steps = min(horizon.steps, int(days * 24 * 60) // horizon.step_minutes)
    start_h = np.arange(horizon.steps - steps + 1) * horizon.step_h
    from_h, to_h = np.append(stays.arrival_h, jobs.earliest_h), np.append(stays.departure_h, jobs.latest_h)
    arrived = np.searchsorted(np.sort(from_h), start_h + steps * horizon.step_h)
    left = np.searchsorted(np.sort(to_h), start_h, "right")
    things = "jobs and stays of cars" if len(jobs) else "stays of guests and cars"
    return product_problem(int((arrived - left).max()), things, steps)


def overlaps(names: Sequence[str], from_h: Floats, to_h: Floats) -> list[tuple[int, int]]:
    """The pairs of rows of one name, of which the second begins before the first has ended."""
    order = sorted(np.argsort(from_h, kind="stable").tolist(), key=names.__getitem__)
    return [
        (earlier, later)
        for earlier, later in pairwise(order)
        if names[earlier] == names[later] != "" and from_h[later] < to_h[earlier]
    ]


def listed_communities(cell: str, known: Container[str]) -> list[str]:
    return [cell] if cell in known else [name.strip() for name in cell.split("|") if name.strip()]


class StayParser:
    """Checks every row of a table, and keeps the stays that overlap the horizon."""

    def __init__(
        self, register: Register | None, horizon: Horizon | None, config: Config, problems: Problems
    ) -> None:
        self.register, self.horizon, self.config, self.problems = register, horizon, config, problems

    def guests(self, table: RecordTable | None) -> Stays:
        if table is None:
            return Stays.none()
        columns = Columns(table, _REQUIRED, [*CAR_NUMBERS, "communities"], self.problems)
        names = columns.unique("ev", "give each visit a name of its own.")
        stays = replace(self._stays("guests", columns, names), communities=self._accepted(columns))
        kept = self._inside(stays)
        if self.horizon and len(kept) < len(stays):
            inside = set(kept.names)
            dropped = [quoted(name) for name in names if name not in inside]
            listed = ", ".join(dropped[:5]) + (", ..." if len(dropped) > 5 else "")
            self.problems.warn(
                f"{table.label}: left out {counted(len(dropped), 'guest')} outside the horizon ({listed})."
            )
        return kept

    def cars(self, table: RecordTable | None) -> Stays:
        if table is None:
            return Stays.none()
        columns = Columns(table, (*_REQUIRED, "house"), [*CAR_NUMBERS, "wear"], self.problems)
        stays = self._stays("evs", columns, columns.text("ev", required=True))
        stays = replace(stays, wear=columns.numbers("wear", NOT_NEGATIVE, 0.0))
        stays = replace(stays, house=owners(columns, self.register))
        self._check_overlaps(table, stays)
        return self._inside(stays)

    def _stays(self, table: str, columns: Columns, names: list[str]) -> Stays:
        dialect = self.config.dialects[table]
        arrival_s, departure_s = columns.times_s(("arrival", "departure"), dialect, self.config.zone)
        self.problems.add_each(
            columns.table.label,
            np.flatnonzero(departure_s <= arrival_s),
            lambda row: (
                f"{columns.at(row, 'departure')}{quoted(names[row])} does not leave after it arrives; "
                "for a stay overnight, give the next day's date."
            ),
        )
        origin_s = self.horizon.start_utc.timestamp() if self.horizon else 0.0
        return Stays(
            names=tuple(names),
            house=np.full(len(names), NO_HOUSE),
            arrival_h=(arrival_s - origin_s) / 3600,
            departure_h=(departure_s - origin_s) / 3600,
            soc_arrival=columns.numbers("soc_arrival", SHARE),
            wear=np.zeros(len(names)),
            communities=((),) * len(names),
            **{name: columns.numbers(name, *rule) for name, rule in CAR_NUMBERS.items()},
        )

    def _inside(self, stays: Stays) -> Stays:
        return stays.within(0, self.horizon.hours) if self.horizon else stays

    def _accepted(self, columns: Columns) -> tuple[tuple[int, ...], ...]:
        cells = columns.text("communities")
        if is_over := sum(cell.count("|") for cell in cells) > MAX_LISTED_COMMUNITIES:
            limit = f"over the limit of {MAX_LISTED_COMMUNITIES:,} listed communities"
            self.problems.add(columns.table.label, f"{limit}; leave a cell empty for any.")
        if self.register is None or is_over:
            return ((),) * columns.rows
        known = self.register.community_rows
        listed = [listed_communities(cell, known) for cell in cells]
        self.problems.add_each(
            columns.table.label,
            [(row, name) for row, names in enumerate(listed) for name in names if name not in known],
            lambda item: (
                f"{columns.at(item[0], 'communities')}unknown community {quoted(item[1])}; "
                + suggestion(item[1], known, "join names with |, or leave the cell empty for any.")
            ),
        )
        return tuple(tuple(sorted({known[name] for name in names if name in known})) for names in listed)

    def _check_overlaps(self, table: RecordTable, stays: Stays) -> None:
        self.problems.add_each(
            table.label,
            overlaps(stays.names, stays.arrival_h, stays.departure_h),
            lambda pair: (
                f", row {table.row_numbers[pair[1]]}: {quoted(stays.names[pair[1]])} arrives before "
                f"its stay in row {table.row_numbers[pair[0]]} ends; correct the times or rename one."
            ),
        )
