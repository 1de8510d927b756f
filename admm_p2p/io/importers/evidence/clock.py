"""Gives each row of a series its start and its end, once the zone and the edge are known."""

from __future__ import annotations

from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from ....model.scenario import Flags, Floats, Ints
from ...problems import quoted
from ...tables.dialect import Dialect
from ...tables.timed import lengths_s, usual
from .spelling import DAY_S, HOUR_S
from .table import TextTable
from .time_columns import Stamps
from .zone import doubt_of_zone, readings_s, to_moments_s

_JITTER_S = 20  # by which a logger misses the minute
_HELD_S = HOUR_S  # the least for which an irregular reading is believed


@dataclass(frozen=True)
class FileClock:
    """`is_assumed` says that nothing in the file or the options vouches for the zone."""

    table: TextTable
    stamps: Stamps
    zone: ZoneInfo
    is_assumed: bool
    dialect: Dialect

    def is_padding(self, rows: Ints, values: Floats) -> Flags:
        """A table with room for 25 hours may fill it with 0 on the other days."""
        if self.stamps.midnight_s is None or not self.stamps.numbered_s:
            return np.zeros(len(rows), bool)
        midnight_s = self.stamps.midnight_s[rows]
        is_beyond = (self.stamps.wall_s[rows] - midnight_s > DAY_S) & (np.nan_to_num(values) == 0)
        start_s, end_s = (readings_s(midnight_s[is_beyond] + s, self.zone)[0] for s in (0, DAY_S))
        is_beyond[is_beyond] = end_s - start_s <= DAY_S
        return is_beyond

    def moments_s(self, rows: Ints, values: Floats, *, at_ends: bool) -> tuple[Ints, Floats]:
        """The rows in order of time, without those that stand in for a skipped hour, and their moments."""
        wall_s, offset_s = self.stamps.wall_s[rows], self._offsets_s(rows, at_ends)
        # A step that ends as the clocks change may be stamped by the clock that it ran on.
        tried = []
        for tick_s in (0, 1) if at_ends else (0,):
            moments_s = to_moments_s(wall_s - tick_s, offset_s, self.zone) + tick_s
            skipped = np.isnan(moments_s)
            gaps_s = np.diff(np.sort(moments_s[~skipped]))
            faults = np.count_nonzero(np.nan_to_num(values[skipped])), np.count_nonzero(np.diff(gaps_s))
            tried.append((faults, tick_s, moments_s, skipped))
            if not any(faults):
                break
        *_, moments_s, skipped = min(tried, key=lambda own: own[:2])
        if skipped.any():
            self._check_filler(rows, values, skipped)
        order = np.flatnonzero(~skipped)[np.argsort(moments_s[~skipped], kind="stable")]
        moments_s = _without_jitter(moments_s[order])
        if self.is_assumed and len(distinct_s := np.unique(moments_s)) > 1 and np.isnan(offset_s).all():
            doubt = doubt_of_zone(wall_s[order], moments_s, usual(np.diff(distinct_s)), self.zone)
            if doubt and not (self.dialect.fill_gaps and "24 hours" in doubt):
                raise self._other_zone(doubt)
        return order, moments_s

    def spans_s(
        self, rows: Ints, moments_s: Floats, *, at_ends: bool, are_samples: bool
    ) -> tuple[Floats, Floats]:
        """The start and length of each row. Irregular samples, as of power, hold until the next."""
        distinct_s, which = np.unique(moments_s, return_inverse=True)
        gaps_s = np.diff(distinct_s)
        if self.dialect.step_minutes or self.stamps.numbered_s:
            length_s = np.full(len(rows), self.stamps.numbered_s or (self.dialect.step_minutes or 0) * 60.0)
        elif len(gaps_s):
            length_s = lengths_s(-moments_s if at_ends else moments_s)
            room_s = (np.append(gaps_s[0], gaps_s) if at_ends else np.append(gaps_s, gaps_s[-1]))[which]
            if are_samples and is_irregular(gaps_s):
                length_s = np.minimum(room_s, max(_HELD_S, 10 * float(np.median(gaps_s))))
            elif usual(gaps_s) == DAY_S:
                length_s = np.where(np.abs(room_s - DAY_S) == HOUR_S, room_s, length_s)
        else:
            length_s = np.full(len(rows), np.nan if len(rows) == 1 else HOUR_S)
        if self.stamps.ends and not at_ends and not self.dialect.step_minutes:
            stated_s = self._stated_lengths_s(rows, moments_s)
            length_s = np.where(
                stated_s > 0, np.minimum(stated_s, np.append(gaps_s, np.inf)[which]), length_s
            )
        if np.isnan(length_s).any():
            remedy = self.dialect.how_to_set("step_minutes")
            raise self.table.refusal(
                "this is the only row of its series, and one row does not show the length of a step; "
                f"correct its label, or {remedy}.",
                int(rows[0]),
            )
        return moments_s - length_s if at_ends else moments_s, length_s

    def _stated_lengths_s(self, rows: Ints, start_s: Floats) -> Floats:
        """NaN where the end is in doubt. An end such as 00:59 means the whole hour."""
        ends = self.stamps.ends
        assert ends
        wall_s, offset_s = ends.wall_s[rows], ends.offset_s[rows]
        wall_s = np.where(wall_s % 300 >= 240, np.ceil(wall_s / 300) * 300, wall_s)
        wall_s = wall_s + DAY_S * (self.stamps.wall_s[rows] - wall_s > DAY_S / 2)
        first_s, second_s = readings_s(wall_s, self.zone)
        naive_s = np.where(first_s == second_s, first_s, np.nan)
        if np.isfinite(self.stamps.offset_s[rows]).all():
            naive_s = wall_s - self.stamps.offset_s[rows]
        return np.where(np.isnan(offset_s), naive_s, wall_s - offset_s) - start_s

    def _offsets_s(self, rows: Ints, at_ends: bool) -> Floats:
        """A day that counts its 23 or 25 hours straight through keeps the offset of its midnight."""
        offset_s = self.stamps.offset_s[rows]
        if self.stamps.midnight_s is None or not np.isnan(offset_s).all():
            return offset_s
        midnight_s, wall_s = self.stamps.midnight_s[rows], self.stamps.wall_s[rows]
        days = np.unique(midnight_s)
        start_s, end_s = (readings_s(days + shift_s, self.zone)[0] for shift_s in (0, DAY_S))
        for at in np.flatnonzero(end_s - start_s != DAY_S).tolist():
            own = midnight_s == days[at]
            since_s = np.unique(wall_s[own]) - days[at]
            step_s = (end_s[at] - start_s[at]) / len(since_s)
            if np.array_equal(since_s, (np.arange(len(since_s)) + at_ends) * step_s):
                offset_s[own] = days[at] - start_s[at]
        return offset_s

    def _check_filler(self, rows: Ints, values: Floats, skipped: Flags) -> None:
        """Rows for a skipped hour are empty, or 0 among values that are not."""
        at = np.flatnonzero(skipped)
        around = np.nan_to_num(values[max(at[0] - 2, 0) : at[0] + 8])
        if np.isnan(values[at]).all() or not (
            np.nan_to_num(values[at]).any() or (self.is_assumed and not around.any())
        ):
            return
        text = quoted(self.stamps.text(self.table, rows[at[0]]))
        raise self._other_zone(
            f"{text} does not exist in {self.zone.key}, as the clocks go forward", rows[at[0]]
        )

    def _other_zone(self, why: str, row: int | None = None) -> Exception:
        remedy = "import this file with the --zone of its own clock, such as UTC, UTC+1 or Europe/Berlin"
        return self.table.refusal(f"{why}; {remedy}.", row)


def is_irregular(gaps_s: Floats) -> bool:
    """Missing rows leave gaps of whole steps; a logger that writes on each change does not."""
    return bool(np.mean(gaps_s % usual(gaps_s) != 0) > 0.1 or np.mean(gaps_s == usual(gaps_s)) < 0.3)


def _without_jitter(moments_s: Floats) -> Floats:
    minutes_s = np.round(moments_s / 60) * 60
    is_near = np.abs(minutes_s - moments_s).max(initial=0) <= _JITTER_S
    return minutes_s if is_near and len(np.unique(minutes_s)) == len(np.unique(moments_s)) else moments_s
