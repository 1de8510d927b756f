"""Finds the columns that tell the time, and reads them as the file's own clock shows it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from ....model.scenario import Floats
from ...tables.dialect import Dialect
from ...tables.stamps import parse_stamp
from .date_order import find_date_order
from .spelling import (
    CLOCK,
    DAY_S,
    HOUR_S,
    clock_s,
    ends_of,
    is_stamp,
    joined_span,
    moment_s,
    moments_s,
    start_of,
)
from .table import Column, TextTable
from .unit import unit_of_flow
from .words import is_only, names_utc, said

_LOOKED_AT = 40  # columns
_STEPS_A_DAY = (24, 48, 96, 144, 288)
_STEPS_AN_HOUR = (2, 4, 6, 12)
_QUARTER = re.compile(r"H(\d\d?)Q([1-4])")
_NUMBERED = re.compile(
    r"[A-Za-z]{0,4} ?(\d{1,3}(?:[.,]\d+)?(?:[eE]\+?\d\d?)?)(?i:[ab]|\.? ?(?:stunde|uhr|uur|h))?"
)
_ZONED_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d)? ?(?:Z|[A-Z]{3,4}|\+\d\d:?\d\d)")
_UNIX = re.compile(r"1\d{9}(?:\d{3})?(?:\.\d+)?")
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-]\d\d?)(?::?(\d\d))?")


@dataclass(frozen=True)
class Stamps:
    """Times as seconds on the file's clock, NaN where unreadable; `offset_s` is NaN where it gives none.

    `midnight_s` is there if the day has a column of its own, and `numbered_s` is the step of numbered rows.
    """

    columns: tuple[int, ...]
    wall_s: Floats
    offset_s: Floats
    midnight_s: Floats | None = None
    numbered_s: float | None = None
    ends: Stamps | None = None

    def text(self, table: TextTable, row: int) -> str:
        return " ".join(table.columns[at].cell(row) for at in self.columns).strip()

    def name(self, table: TextTable) -> str:
        return " ".join(table.columns[at].name for at in self.columns)


def find_stamps(table: TextTable, dialect: Dialect, wanted: int | None) -> tuple[Stamps | None, set[int]]:
    """The stamps of the rows, with their ends if the file has them, and all the columns that hold times."""
    found = list(_Finder(table, dialect).candidates())
    timed = {at for own in found for at in own.columns}
    if wanted is not None:
        found = [own for own in found if wanted in own.columns]
    if not (found := [own for own in found if np.isfinite(own.wall_s).any()]):
        return None, timed
    # The dates of the whole period, or of each day's upload, vary less.
    counts = [len(np.unique(own.wall_s[np.isfinite(own.wall_s)])) for own in found]
    found = [own for own, count in zip(found, counts, strict=True) if count > 0.6 * max(counts)]

    def is_absolute(own: Stamps) -> bool:
        return bool(np.isfinite(own.offset_s).any() or names_utc(own.name(table)))

    def rank(own: Stamps) -> tuple[bool, ...]:
        name = own.name(table)
        is_end = bool(said("end", name) and not said("start", name))
        return bool(said("aside", name)), not is_absolute(own), is_end, not said("start", name)

    best, *others = sorted(found, key=rank)
    for other in others if best.ends is None else ():
        if other.numbered_s or rank(other)[:2] != rank(best)[:2]:
            continue
        apart_s = _median(other.wall_s - best.wall_s)
        if apart_s > 0 and (rank(other)[2] or _is_a_step(best, apart_s)):
            return replace(best, ends=other), timed
        if apart_s < 0 and _is_a_step(best, -apart_s):
            return replace(other, ends=best), timed
    return best if best.ends or best.numbered_s else _as_spans_if_last_moments(best), timed


def _as_spans_if_last_moments(stamps: Stamps) -> Stamps:
    """08:59 or 08:14:59 is the last minute or second of its step."""
    wall_s = np.unique(stamps.wall_s[np.isfinite(stamps.wall_s)])
    step_s = _median(np.diff(wall_s))
    for short_s, least_step_s in ((1, 300), (60, 900)):
        if least_step_s <= step_s <= HOUR_S and not ((wall_s + short_s) % step_s).any():
            ends = replace(stamps, wall_s=stamps.wall_s + short_s)
            return replace(stamps, wall_s=ends.wall_s - step_s, ends=ends)
    return stamps


def _is_a_step(stamps: Stamps, apart_s: float) -> bool:
    """An hour apart, the two may as well be clocks of two zones."""
    return apart_s < HOUR_S and abs(_median(np.diff(np.unique(stamps.wall_s))) - apart_s) <= 60


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


class _Finder:
    def __init__(self, table: TextTable, dialect: Dialect) -> None:
        self.table, self.dialect = table, dialect
        self.columns = dict(enumerate(map(_with_colons, table.columns[:_LOOKED_AT])))
        self.no_offset = np.full(len(table.row_numbers), np.nan)

    def candidates(self) -> Iterator[Stamps]:
        dated = [
            self._dated(at)
            for at, column in self.columns.items()
            if column.mostly(is_stamp) or _is_unix(column)
        ]
        dated = dated or [self._dated(at) for at, column in self.columns.items() if _counts_time(column)]
        dated = dated or list(self._date_in_parts()) or list(self._date_in_notes())
        clocks = [
            at
            for at, column in self.columns.items()
            if column.mostly(lambda text: CLOCK.fullmatch(start_of(text)) or _ZONED_CLOCK.fullmatch(text))
        ]
        days = [own for own in dated if not np.nansum(own.wall_s % DAY_S)]
        yield from map(self._with_offsets, dated)
        for at in clocks if days else ():
            before = [own for own in days if own.columns[:1] < (at,)]
            yield self._with_offsets(self._with_clock(before[-1] if before else days[0], at))
        if dated and not (clocks and days):
            day = max(days or dated, key=lambda own: len(np.unique(own.wall_s)))
            yield from self._numbered(day, is_day=bool(days))

    def _dated(self, at: int) -> Stamps:
        column = self.columns[at]
        is_joined = column.mostly(joined_span, 0.9) and len({text[-5:] for text in column.sample}) > 2
        if is_joined or column.mostly(lambda text: ends_of(text) != (text, "")):
            pairs = [(is_joined and joined_span(text)) or ends_of(text) for text in column.texts]
            starts, ends = map(list, zip(*pairs, strict=True))
        else:
            starts, ends = column.texts, []
        day_first = find_date_order(self.table, at, starts, self.dialect)
        moments = moments_s(starts, day_first)[column.codes]
        stamps = Stamps((at,), moments.real, moments.imag)
        if not any(ends):
            return stamps
        if CLOCK.fullmatch(next(filter(None, ends))):
            return _with_end_of_day(stamps, np.array(list(map(clock_s, ends)))[column.codes])
        moments = moments_s(ends, day_first)[column.codes]
        return replace(stamps, ends=Stamps((at,), moments.real, moments.imag))

    def _with_clock(self, day: Stamps, at: int) -> Stamps:
        column, midnight_s = self.columns[at], _filled_down(day.wall_s)
        since_s = column.each(lambda text: clock_s(start_of(text)))
        if np.isnan(since_s).all():
            zoned = column.each(lambda text: moment_s(f"1970-01-01 {text}", True), complex)
            return Stamps((*day.columns, at), midnight_s + zoned.real, zoned.imag)
        # A day's last row may be stamped 00:00 under that day's date.
        rises = np.diff(since_s, prepend=np.nan)
        wraps = (since_s == 0) & (rises < 0) & (np.diff(midnight_s, prepend=np.nan) == 0)
        if np.nanmedian(np.append(rises[rises != 0], 1)) < 0:  # the newest row is the first
            wraps = (since_s == 0) & (np.roll(rises, -1) > 0) & (np.diff(midnight_s, append=np.nan) == 0)
        since_s = since_s + DAY_S * wraps
        stamps = Stamps((*day.columns, at), midnight_s + since_s, self.no_offset, midnight_s)
        if column.mostly(lambda text: ends_of(text)[1]):
            return _with_end_of_day(stamps, column.each(lambda text: clock_s(ends_of(text)[1])))
        return stamps

    def _numbered(self, day: Stamps, *, is_day: bool) -> Iterator[Stamps]:
        """Rows that are numbered within their day, or from the start of their period."""
        if not is_day and len(np.unique(day.wall_s)) * 20 > len(day.wall_s):
            return
        midnight_s = _filled_down(day.wall_s)
        whole = {
            at: np.where(np.isnan(midnight_s), np.nan, column.each(_step_number))
            for at, column in self.columns.items()
            if at not in day.columns
            and not unit_of_flow(column.name)
            and column.mostly(lambda text: _step_number(text) >= 0, 0.8)
        }
        if parted := self._parts_of_hours(day, midnight_s, whole):
            yield parted
            return
        minutes = next((at for at in whole if said("minute", self.table.names[at])), None)
        named = [
            at for at in whole if said("hour", self.table.names[at]) or said("period", self.table.names[at])
        ]
        counting = [at for at, own in whole.items() if np.mean(np.abs(np.diff(own, prepend=0)) == 1) > 0.9]
        for at in [at for at in named or counting if at != minutes and len(self.columns[at].sample) > 1]:
            numbers, columns = whole[at], (*day.columns, at)
            if minutes is not None and np.nanmax(whole[minutes]) < 60:
                wall_s = midnight_s + numbers * HOUR_S + whole[minutes] * 60
                yield Stamps((*columns, minutes), wall_s, self.no_offset, midnight_s)
            elif step_s := self._numbered_step_s(at, np.nanmax(numbers)):
                yield Stamps(columns, midnight_s + numbers * step_s, day.offset_s, midnight_s, step_s)
            else:
                remedy = self.dialect.how_to_set("step_minutes")
                raise self.table.refusal(
                    f"{self.table.quoted([at])} numbers steps of no clear length; {remedy}."
                )

    def _parts_of_hours(self, day: Stamps, midnight_s: Floats, whole: dict[int, Floats]) -> Stamps | None:
        """An hour beside the number of a step in it, or beside minutes that are not those of a clock."""
        names = self.table.names
        for hour, part in permutations(whole, 2):
            hours, parts = whole[hour], whole[part]
            if not said("hour", names[hour]) or not (np.nanmin(hours) == 0 or 24 <= np.nanmax(hours) <= 25):
                continue
            kinds, which = np.unique(np.where(np.isnan(parts), np.nanmin(parts), parts), return_inverse=True)
            if said("minute", names[part]):
                is_part = kinds[-1] == 60 or (parts[hours == 24] > 0).any()
            else:
                is_part = bool(said("period", names[part])) and kinds[-1] <= len(kinds)
            if is_part and len(kinds) in _STEPS_AN_HOUR and np.nanmax(hours) <= 25:
                step_s = HOUR_S / len(kinds)
                wall_s = midnight_s + (hours - (np.nanmin(hours) > 0)) * HOUR_S + (which + 1) * step_s
                return Stamps(
                    (*day.columns, hour, part), wall_s + 0 * parts, day.offset_s, midnight_s, step_s
                )
        return None

    def _numbered_step_s(self, at: int, last: float) -> float | None:
        if self.dialect.step_minutes:
            return self.dialect.step_minutes * 60.0
        if last <= 25 and said("hour", self.table.names[at]):
            return HOUR_S
        counts = (count for count in _STEPS_A_DAY if -count / 24 - 1 <= last - count <= count / 24)
        return next((DAY_S / count for count in counts), None)

    def _date_in_parts(self) -> Iterator[Stamps]:
        names = self.table.names
        parts = [
            next((at for at in self.columns if said(part, names[at])), -1)
            for part in ("year", "month", "day")
        ]
        if -1 in parts:
            years = (at for at, own in self.columns.items() if own.mostly(re.compile(r"20\d\d").fullmatch))
            parts = next(([at, at + 1, at + 2] for at in years if at + 2 in self.columns), [])
        if len(set(parts)) == 3:
            cells = zip(*(self.columns[at].each(str, object) for at in parts), strict=True)
            wall_s = Column.of("", map("-".join, cells)).each(lambda text: moment_s(text, True).real)
            yield Stamps(tuple(parts), wall_s, self.no_offset)

    def _date_in_notes(self) -> Iterator[Stamps]:
        """The file of one day may have its date only in the title, or in its name."""
        text = " ".join(
            note for note in self.table.notes if not said("aside", note) and not said("neutral", note)
        )
        dates = set(filter(is_stamp, re.findall(r"\d{1,4}[-./]\d\d?[-./]\d{2,4}", text)))
        # One with a time after it is that of the download.
        in_name = re.findall(r"(?<!\d)(20\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?![-_ T]?\d)", self.table.label)
        dates = dates or set(filter(is_stamp, map("-".join, in_name)))
        if len(dates) == 1:
            day_first = find_date_order(self.table, 0, list(dates), self.dialect)
            yield Stamps(
                (), np.full(len(self.no_offset), moment_s(dates.pop(), day_first).real), self.no_offset
            )

    def _with_offsets(self, stamps: Stamps) -> Stamps:
        """A column may give each row's offset from UTC. Beside times in UTC, it is that of another clock."""
        if names_utc(stamps.name(self.table)):
            return stamps
        for column in self.columns.values():
            if (
                said("zone", column.name)
                and np.isnan(stamps.offset_s).all()
                and column.mostly(_offset_text, 1)
            ):
                return replace(stamps, offset_s=column.each(_offset_s))
        return stamps


def _step_number(text: str) -> float:
    """That of `7`, `7.0`, `H7`, `3B` or `H2Q3`."""
    if quarter := _QUARTER.fullmatch(text):
        return 4 * (int(quarter[1]) - 1) + int(quarter[2])
    number = float(found[1].replace(",", ".")) if (found := _NUMBERED.fullmatch(text)) else np.nan
    return number if number.is_integer() else np.nan


def _with_colons(column: Column) -> Column:
    """Times of day that are written as 08.15 or 815."""
    is_edge = is_only("start", column.name) or is_only("end", column.name)
    if not (is_edge or said("hour", column.name) or said("clock", column.name)):
        return column
    if column.mostly(re.compile(r"\d\d?\.[0-5][05](?:\.00)?").fullmatch, 0.9) and len(column.texts) > 22:
        return replace(column, texts=[text.replace(".", ":") for text in column.texts])
    if column.mostly(re.compile(r"(?:[12]?\d|0\d)?[0-5]?[05]").fullmatch, 0.9) and "2300" in column.texts:
        return replace(column, texts=[text and f"{text[:-2] or 0}:{text[-2:]:0>2}" for text in column.texts])
    return column


def _offset_text(text: str) -> bool:
    return bool(np.isfinite(_offset_s(text)))


def _offset_s(text: str) -> float:
    if re.fullmatch(r"0|-?(?:\d{2,3}00)", text) and not int(text) % 1800:
        return float(text)
    found = _OFFSET.fullmatch(text)
    return moment_s(f"2000-01-01 00:00 {text}", True).imag if found or text.isalpha() else np.nan


def _is_unix(column: Column) -> bool:
    """Beside times as text, it is the one that needs no zone."""
    return bool(said("unix", column.name)) and column.mostly(_UNIX.fullmatch, 0.9)


def _counts_time(column: Column) -> bool:
    """Unix time or a spreadsheet's days. A register may hold such numbers too, but has a unit or a name."""
    is_named = any(
        said(word, column.name) for word in ("meter", "serial", "register", "consumption", "import")
    )
    return not is_named and "wh" not in column.name.lower() and column.mostly(parse_stamp, 0.9)


def _filled_down(midnight_s: Floats) -> Floats:
    """Some tables have the date only in the first row of a day."""
    known = np.isfinite(midnight_s)
    if known.mean() > 0.5:
        return midnight_s
    return midnight_s[np.maximum.accumulate(np.where(known, np.arange(len(known)), 0))]


def _with_end_of_day(stamps: Stamps, end_since_midnight_s: Floats) -> Stamps:
    length_s = (end_since_midnight_s - stamps.wall_s) % DAY_S
    return replace(stamps, ends=Stamps(stamps.columns, stamps.wall_s + length_s, stamps.offset_s))
