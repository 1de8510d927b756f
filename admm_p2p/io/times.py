"""Time stamps to seconds since 1970 UTC. The computer's own zone never takes part."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np

from ..scenario import Floats
from .problems import Problems, quoted

_ISO = re.compile(r"(\d{4}-\d\d-\d\d)(?:[T ](\d\d?)(:\d\d.*))?")
_YEARS = range(1900, 2200)


def instants(text: str, zone: ZoneInfo) -> tuple[float, float]:
    """The two readings of a stamp: equal as a rule, rising in a repeated hour, falling in a skipped one."""
    try:
        if not (match := _ISO.fullmatch(text)):
            raise ValueError(text)
        moment = datetime.fromisoformat(f"{match[1]}T{match[2] or '':0>2}{match[3] or ':00'}")
        if moment.year not in _YEARS:
            raise ValueError(text)
    except ValueError:
        return np.nan, np.nan
    if moment.tzinfo:
        return moment.timestamp(), moment.timestamp()
    return moment.replace(tzinfo=zone).timestamp(), moment.replace(tzinfo=zone, fold=1).timestamp()


def time_problem(text: str, zone: ZoneInfo) -> str:
    """Why a stamp does not name one moment."""
    first_s, second_s = instants(text, zone)
    if first_s < second_s:
        choices = " or ".join(local_text(seconds, zone) for seconds in (first_s, second_s))
        return f"{quoted(text)} comes twice in {zone.key}, as the clocks go back; write {choices}."
    if first_s > second_s:
        return (
            f"{quoted(text)} does not exist in {zone.key}, as the clocks go forward; check it and the zone."
        )
    found = f"{quoted(text)} is not a time" if text else "the time is empty"
    return f"{found}; write it year first, as 2025-06-02T08:00 or 2025-06-02T08:00+02:00."


def local_text(seconds: float, zone: ZoneInfo) -> str:
    moment = datetime.fromtimestamp(seconds, UTC).astimezone(zone)
    precision = "auto" if moment.second or moment.microsecond else "minutes"
    return moment.isoformat(timespec=precision)


def parse_times(
    place: str,
    texts: Sequence[str],
    row_numbers: Sequence[int],
    zone: ZoneInfo,
    problems: Problems,
    *,
    in_sequence: bool = False,
) -> Floats:
    """A column of stamps, with NaN for each that was refused.

    With `in_sequence`, the order of the rows settles which pass of a repeated hour a stamp is in.
    """
    readings = {text: instants(text, zone) for text in set(texts)}
    first_s, second_s = np.array([readings[text] for text in texts]).reshape(-1, 2).T
    seconds = np.where(first_s == second_s, first_s, np.nan)
    if in_sequence:
        previous_s = -np.inf
        repeated = np.flatnonzero(first_s < second_s)
        for row in repeated:
            previous_s = seconds[row] = first_s[row] if first_s[row] > previous_s else second_s[row]
        if len(repeated) and (np.diff(seconds) < 0).any():
            seconds[repeated] = np.nan
    problems.add_each(
        place,
        np.flatnonzero(np.isnan(seconds)),
        lambda row: f", row {row_numbers[row]}: {time_problem(texts[row], zone)}",
    )
    return seconds
