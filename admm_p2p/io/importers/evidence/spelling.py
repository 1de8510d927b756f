"""Times in cells, as seconds on the clock that wrote them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache

import numpy as np

from ...tables.stamps import looks_like_stamp, parse_stamp

DAY_S, HOUR_S = 86_400, 3600
CLOCK = re.compile(
    r"(\d\d?)(?:[ab]?:|h)(\d\d)(?::(\d\d)(?:\.0+)?)? ?(?:([ap])\.?m\.?|uhr|h)?|(\d\d?)()() ?([ap])m",
    re.IGNORECASE,
)
_TIME_OF_DAY = r"\d\d?(?:[:.h]\d\d(?::\d\d)?)?(?: ?[ap]m)?"
_UNTIL = "to|bis|tot|till?|[aà]|au|hasta|até|às|alle"
CLOCK_SPAN = re.compile(
    rf"({_TIME_OF_DAY})h?\s*(?:[-–~～〜]|{_UNTIL})\s*({_TIME_OF_DAY})(?: ?uhr|h)?", re.IGNORECASE
)
_BETWEEN = re.compile(rf"\s+(?:[-–~]|{_UNTIL})\s+|(?<=[\dZ])/(?=\d{{4}}-\d\d-)")
# In 08:00-09:00 the second time could be an offset; after a T or seconds, it is.
_JOINED = re.compile(r"(.*\d,? (\d\d?):\d\d)[-–]((\d\d?):\d\d)")
_HOURS = re.compile(r"([\d./-]{8,10}),? (?:kl\.? ?)?(\d\d?) ?[-–] ?(\d\d?)(?: ?uhr|h)?", re.IGNORECASE)
_EPOCH = datetime(1970, 1, 1)
_DATE_AND_CLOCK = re.compile(r"(\d{1,4}[-./]\d\d?[-./]\d{1,4})[T ](\d\d?:\d\d.*)", re.ASCII)


def ends_of(text: str) -> tuple[str, str]:
    """The start and end of a span in one cell. A single time has no end."""
    if len(text) > 100:
        return text, ""
    if span := CLOCK_SPAN.fullmatch(text):
        start, end = (part if CLOCK.fullmatch(part) else f"{part}:00"[:5] for part in span.groups())
        return start.replace(".", ":"), end.replace(".", ":")
    if len(parts := _BETWEEN.split(text)) == 2:
        is_date_and_clock = ":" not in parts[0] and CLOCK.fullmatch(parts[1])
        return (" ".join(parts), "") if is_date_and_clock else (parts[0], parts[1])
    return text, ""


def joined_span(text: str) -> tuple[str, str] | None:
    """The ends of `17.06.2025 08:00-08:15`, or of `17.06.2025 08-09`."""
    if found := _HOURS.fullmatch(text):
        return f"{found[1]} {found[2]}:00", f"{found[3]}:00"
    found = _JOINED.fullmatch(text)
    return (found[1], found[3]) if found and (int(found[4]) - int(found[2])) % 24 in (0, 1) else None


def start_of(text: str) -> str:
    return (joined_span(text) or ends_of(text))[0]


def is_stamp(text: str) -> bool:
    return looks_like_stamp(start_of(text))


def is_counted_time(text: str) -> bool:
    """A bare number that could be a time or a year."""
    return text[:1].isdigit() and bool(re.fullmatch(r"(?:19|20)\d\d", text) or parse_stamp(text))


def clock_s(text: str) -> float:
    """Seconds since midnight, up to the 25:00 of a long day."""
    if not (found := CLOCK.fullmatch(text)):
        return np.nan
    hour, minute, second, half = found.groups()[:4] if found[1] else found.groups()[4:]
    hours = int(hour) % 12 + 12 * (half.lower() == "p") if half else int(hour)
    seconds = hours * HOUR_S + int(minute or 0) * 60 + int(second or 0)
    return seconds if seconds <= 25 * HOUR_S and int(minute or 0) < 60 else np.nan


def moments_s(texts: Sequence[str], day_first: bool) -> np.ndarray:
    """`moment_s` of each text."""
    return _moments_s("\0".join(texts), day_first)


@lru_cache(8)  # the files of one portal share their stamps
def _moments_s(joined: str, day_first: bool) -> np.ndarray:
    """A year of stamps has few different dates, and few different times of day."""
    texts = joined.split("\0")
    parts = [found.groups() if (found := _DATE_AND_CLOCK.fullmatch(text)) else (text, "") for text in texts]
    dates = {date: moment_s(date, day_first) for date in {date for date, _ in parts}}
    clocks = {clock: moment_s(f"1970-01-01 {clock}", True) for clock in {clock for _, clock in parts} - {""}}
    own = np.array([dates[date] for date, _ in parts], complex)
    since = np.array([clocks[clock] if clock else 0 for _, clock in parts], complex)
    own.imag = np.where([bool(clock) for _, clock in parts], since.imag, own.imag)
    own.real += since.real
    return own


def moment_s(text: str, day_first: bool) -> complex:
    """The clock's reading as the real part, and its offset from UTC, or NaN, as the imaginary one."""
    if (moment := parse_stamp(text, day_first)) is None:
        return complex(np.nan, np.nan)
    offset = moment.utcoffset()
    wall_s = (moment.replace(tzinfo=None) - _EPOCH).total_seconds()
    return complex(wall_s, np.nan if offset is None else offset.total_seconds())


def wall_text(wall_s: float) -> str:
    return str(np.datetime64(round(wall_s), "s"))[:16].replace("T", " ")
