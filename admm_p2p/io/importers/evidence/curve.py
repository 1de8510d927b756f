"""A series over time, as the answers to the five questions give it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from ....errors import InputError
from ....model.scenario import Flags, Floats, Ints
from ...problems import quoted
from ...tables.dialect import Dialect
from ...tables.raw import SeriesTable
from ...tables.resample import NO_ROW, Pieces
from ...tables.timed import Timed, usual
from ...tables.times import local_text


@dataclass(frozen=True)
class Curve:
    """Rows in order of time, in kW or per kWh. `unreadable` has, by row number, the text behind a NaN.

    `spread_s` has the spans of a register's gaps, over which its rise was spread.
    """

    label: str
    name: str
    zone: ZoneInfo
    start_s: Floats
    length_s: Floats
    values: Floats
    row_numbers: Ints
    unreadable: dict[int, str] = field(default_factory=dict)
    spread_s: Sequence[tuple[float, float]] = ()

    @property
    def end_s(self) -> Floats:
        return self.start_s + self.length_s

    @property
    def step_s(self) -> float:
        return usual(self.length_s)

    @property
    def total_kwh(self) -> float:
        return float(np.nansum(self.values * self.length_s)) / 3600

    def is_coarser_than(self, step_minutes: int) -> bool:
        return self.step_s >= 1.5 * 60 * step_minutes  # a logger's steps are not exact

    def blanks(self) -> Flags:
        """The rows that hold nothing, as against those that hold something other than a number."""
        return np.isnan(self.values) & ~np.isin(self.row_numbers, list(self.unreadable))

    def reach_s(self) -> tuple[float, float]:
        """From the first cell that holds anything to the last."""
        known = np.flatnonzero(~self.blanks())
        first, last = known[[0, -1]] if len(known) else (0, -1)
        return float(self.start_s[first]), float(self.start_s[last] + self.length_s[last])

    def keeping(self, rows: Ints | Flags) -> Curve:
        columns = ("start_s", "length_s", "values", "row_numbers")
        return replace(self, **{name: getattr(self, name)[rows] for name in columns})

    def as_timed(self, dialect: Dialect) -> Timed:
        rows = np.flatnonzero(np.isnan(self.values) & ~self.blanks()).tolist()
        unreadable = {(0, row): self.unreadable[int(self.row_numbers[row])] for row in rows}
        row_numbers: Any = self.row_numbers
        times: Any = _Times(self.start_s, self.zone)
        table = SeriesTable(self.label, row_numbers, times, [self.name], self.values[None], unreadable)
        return Timed(table, dialect, self.start_s, self.length_s)

    def without_repeats(self) -> Curve:
        """Rows that say the same twice, as where two downloads overlap, count once."""
        again = (np.diff(self.start_s) == 0) & (np.diff(self.length_s) == 0)
        if not again.any():
            return self
        is_blank = self.blanks()
        blank_twin = np.append(again & is_blank[:-1] & ~is_blank[1:], False)
        is_same = np.isclose(self.values[1:], self.values[:-1], rtol=1e-9, atol=0) | is_blank[1:]
        return self.keeping(~(blank_twin | np.append(False, again & is_same)))

    def overlaps(self, other: Curve) -> bool:
        own, others = (curve.keeping(~np.isnan(curve.values)) for curve in (self, other))
        after = np.searchsorted(own.end_s, others.start_s, "right")
        return bool((np.append(own.start_s, np.inf)[after] < others.end_s).any())


class _Times:
    """The rows' times for messages, written out only when one needs them."""

    def __init__(self, start_s: Floats, zone: ZoneInfo) -> None:
        self.start_s, self.zone = start_s, zone

    def __len__(self) -> int:
        return len(self.start_s)

    def __getitem__(self, row: int) -> str:
        return local_text(self.start_s[row], self.zone)


def joined(curves: Sequence[Curve]) -> Curve:
    """One curve of the rows of all: those of several months, or of a day and a night register."""
    if len(curves) == 1:
        return curves[0]
    columns: dict[str, Any] = {
        name: np.concatenate([getattr(curve, name) for curve in curves])
        for name in ("start_s", "length_s", "values", "row_numbers")
    }
    whole = replace(_named_for_all(curves), **columns)
    return whole.keeping(np.argsort(whole.start_s, kind="stable")).without_repeats()


def added(curves: Sequence[Curve]) -> Curve:
    """The sum of tariffs or phases. Those that take turns are joined; else a gap in one is a gap."""
    if not any(one.overlaps(other) for at, one in enumerate(curves) for other in curves[:at]):
        return joined(curves)
    first = curves[0]
    if all(np.array_equal(own.start_s, first.start_s) for own in curves):
        return replace(_named_for_all(curves), values=np.sum([own.values for own in curves], axis=0))
    edges_s = reduce(np.union1d, [edges for own in curves for edges in (own.start_s, own.end_s)])
    values, row_numbers = np.zeros(len(edges_s) - 1), np.zeros(len(edges_s) - 1, np.int64)
    for own in curves:
        if (own.start_s[1:] < own.end_s[:-1]).any():
            raise InputError(
                f"{own.label}: {quoted(own.name)} has two rows for one time; choose rows with --where."
            )
        pieces = Pieces.cut(own.start_s, own.end_s, edges_s)
        values += pieces.of(own.values[None])[0]
        row_numbers = np.where(pieces.row == NO_ROW, row_numbers, own.row_numbers[pieces.row])
    whole = _named_for_all(curves)
    return replace(
        whole, start_s=edges_s[:-1], length_s=np.diff(edges_s), values=values, row_numbers=row_numbers
    )


def _named_for_all(curves: Sequence[Curve]) -> Curve:
    return replace(
        curves[0],
        label=" and ".join(dict.fromkeys(curve.label for curve in curves)),
        name=" + ".join(dict.fromkeys(curve.name for curve in curves)),
        unreadable={row: text for curve in curves for row, text in curve.unreadable.items()},
        spread_s=[span for curve in curves for span in curve.spread_s],
    )
