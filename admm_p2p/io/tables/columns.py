"""Gives the columns of a record table their types and defaults."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from itertools import chain
from zoneinfo import ZoneInfo

import numpy as np

from ...model.limits import MAX_NAME_CHARS
from ...model.scenario import Flags, Floats, Ints
from ..problems import CONTROL, EFFICIENCY, NOT_NEGATIVE, POSITIVE, SHARE, Problems, Range, quoted, suggestion
from .decimals import NOTHING
from .dialect import Dialect
from .raw import RecordTable, to_numbers
from .stamps import find_day_first, parse_stamp
from .times import time_problem, to_seconds, zone_named

# The optional numbers that describe a car, each with its range and default.
CAR_NUMBERS = {
    "capacity_kwh": (POSITIVE, 25.0),
    "soc_departure": (SHARE, 0.9),
    "soc_min": (SHARE, 0.0),
    "charge_kw": (NOT_NEGATIVE, 7.4),
    "discharge_kw": (NOT_NEGATIVE, 0.0),
    "efficiency": (EFFICIENCY, 0.95),
}
_YES = "yes y true t on 1 1.0 x ✓ ja j wahr oui vrai si sí"
_NO = "no n false f off 0 0.0 nein nee nei nej falsch non faux"
_FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)


class Columns:
    """Each method reports the cells that it refuses and still returns a whole column."""

    def __init__(
        self, table: RecordTable, required: Collection[str], optional: Collection[str], problems: Problems
    ) -> None:
        self.table, self.problems = table, problems
        self.rows = len(table.row_numbers)
        known = [*required, *optional]
        unknown = [name for name in table.columns if name not in known]
        problems.add_each(
            table.label, unknown, lambda name: f": unknown column {quoted(name)}; {suggestion(name, known)}"
        )
        for name in required:
            if name not in table.columns:
                problems.add(table.label, f"the column {name!r} is missing; add it to the header.")

    def at(self, row: int, name: str) -> str:
        """A cell's place, to follow the table's label."""
        return f", row {self.table.row_numbers[row]}, column {name!r}: "

    def text(self, name: str, *, required: bool = False) -> list[str]:
        cells = self.table.text(name)
        if name not in self.table.columns:
            return cells
        if required and "" in cells:
            empty = [row for row, cell in enumerate(cells) if not cell]
            self.problems.add_each(
                self.table.label, empty, lambda row: f"{self.at(row, name)}empty; give a name."
            )
        if required and max(map(len, cells), default=0) > MAX_NAME_CHARS:
            self.problems.add_each(
                self.table.label,
                [row for row, cell in enumerate(cells) if len(cell) > MAX_NAME_CHARS],
                lambda row: (
                    f"{self.at(row, name)}over the limit of {MAX_NAME_CHARS:,} characters; shorten it."
                ),
            )
        if CONTROL.search("".join(cells)):
            self.problems.add_each(
                self.table.label,
                [row for row, cell in enumerate(cells) if CONTROL.search(cell)],
                lambda row: f"{self.at(row, name)}{quoted(cells[row])} holds a control character; remove it.",
            )
        return cells

    def unique(self, name: str, remedy: str = "keep one row or rename one.") -> list[str]:
        cells = self.text(name, required=True)
        if len(set(cells)) < len(cells):
            first: dict[str, int] = {}
            self.problems.add_each(
                self.table.label,
                [row for row, cell in enumerate(cells) if cell and first.setdefault(cell, row) != row],
                lambda row: (
                    f"{self.at(row, name)}{quoted(cells[row])} is also in row "
                    f"{self.table.row_numbers[first[cells[row]]]}; {remedy}"
                ),
            )
        return cells

    def look_up(self, name: str, cells: Sequence[str], known: Mapping[str, int], otherwise: str) -> Ints:
        """The number of each name, or -1."""
        found = np.array([known.get(cell, -1) for cell in cells], np.int64)
        self.problems.add_each(
            self.table.label,
            [row for row in np.flatnonzero(found < 0).tolist() if cells[row]],
            lambda row: (
                f"{self.at(row, name)}unknown {name} {quoted(cells[row])}; "
                f"{suggestion(cells[row], known, otherwise)}"
            ),
        )
        return found

    def numbers(self, name: str, allowed: Range, default: Floats | float | None = None) -> Floats:
        """With no default, an empty cell is refused."""
        fallback = np.full(self.rows, np.nan if default is None else default)
        if (column := self.table.columns.get(name)) is None:
            return fallback
        if isinstance(column, list):
            # A long column holds few different texts, so each is parsed once.
            texts = list(set(column))
            position = {text: at for at, text in enumerate(texts)}
            which = np.fromiter(map(position.__getitem__, column), np.intp, len(column))
            values = _numbers(texts, as_shares=allowed.high == 1)[which]
            empty = np.array([not text or text.casefold() in NOTHING for text in texts], bool)[which]
        else:
            values, empty = column, np.isnan(column)
        refused = allowed.excludes(values)
        self.problems.add_each(
            self.table.label,
            np.flatnonzero(refused if default is None else refused & ~empty),
            lambda row: (
                f"{self.at(row, name)}found {'nothing' if empty[row] else quoted(column[row])}; "
                f"{allowed.remedy(values[row])}"
            ),
        )
        return np.where(refused, fallback, values)

    def flags(self, name: str, default: bool) -> Flags:
        cells = self.text(name)
        meaning = {cell: _FLAGS.get(cell.lower()) if cell else default for cell in set(cells)}
        self.problems.add_each(
            self.table.label,
            [row for row, cell in enumerate(cells) if meaning[cell] is None],
            lambda row: f"{self.at(row, name)}found {quoted(cells[row])}; write yes or no.",
        )
        return np.array([bool(meaning[cell]) for cell in cells], bool)

    def times_s(
        self, names: Sequence[str], dialect: Dialect, zone: ZoneInfo, *, optional: bool = False
    ) -> list[Floats]:
        """Columns of stamps, which share one order of day and month. `zone` is the default."""
        zone, texts = zone_named(dialect.zone or "") or zone, {name: self.text(name) for name in names}
        with self.problems.collecting():
            day_first = find_day_first(self.table.label, chain(*texts.values()), dialect)
            return [self._times_s(name, texts[name], zone, day_first, optional) for name in names]
        return [np.full(self.rows, np.nan) for _ in names]

    def _times_s(
        self, name: str, texts: list[str], zone: ZoneInfo, day_first: bool, optional: bool
    ) -> Floats:
        moments = {text: parse_stamp(text, day_first) for text in set(texts)}
        seconds = to_seconds([moments[text] for text in texts], zone)
        refused = np.flatnonzero(np.isnan(seconds) & (name in self.table.columns))
        self.problems.add_each(
            self.table.label,
            [row for row in refused.tolist() if texts[row] or not optional],
            lambda row: self.at(row, name) + time_problem(texts[row], zone, day_first),
        )
        return seconds


def _numbers(texts: list[str], *, as_shares: bool) -> Floats:
    """Shares may be written as percentages. The exponent gives 95% the very digits of 0.95."""
    if as_shares:
        texts = [f"{text[:-1].strip()}e-2" if text.endswith("%") else text for text in texts]
    return to_numbers(texts)[0]
