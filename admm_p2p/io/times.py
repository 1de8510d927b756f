"""Time stamps to seconds since 1970 UTC. The computer's own zone never takes part."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import UTC, datetime
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from ..scenario import Floats
from .problems import quoted, suggestion
from .stamps import parse_stamp


def zone_named(name: str) -> ZoneInfo | None:
    """A zone of the IANA database, or a fixed offset of whole hours such as UTC+10."""
    if fixed := re.fullmatch(r"(?:UTC|GMT)?([+-])0?(\d\d?)(?::00)?", name):
        name = f"Etc/GMT{'-' if fixed[1] == '+' else '+'}{fixed[2]}"  # these names have the sign reversed
    try:
        # The capital keeps out "localtime", the computer's own zone.
        return ZoneInfo(name) if re.fullmatch(r"[A-Z][\w+/-]*", name) else None
    except (KeyError, ValueError, OSError):
        return None


def zone_problem(name: str) -> str:
    zones = sorted(available_timezones() - {"localtime"})
    cities = [zone for zone in zones if zone.casefold().endswith(f"/{name.casefold()}")]
    remedy = suggestion(cities[0] if cities else name, zones, "give a name such as 'Europe/Berlin'.")
    return f"is {quoted(name)}, which is no time zone; {remedy}"


def instants(moment: datetime | None, zone: ZoneInfo) -> tuple[float, float]:
    """The two readings of a stamp: equal as a rule, rising in a repeated hour, falling in a skipped one."""
    if moment is None:
        return np.nan, np.nan
    if moment.tzinfo:
        return moment.timestamp(), moment.timestamp()
    return moment.replace(tzinfo=zone).timestamp(), moment.replace(tzinfo=zone, fold=1).timestamp()


def time_problem(text: str, zone: ZoneInfo, day_first: bool | None = None) -> str:
    """Why a stamp does not name one moment."""
    first_s, second_s = instants(parse_stamp(text, day_first), zone)
    if first_s < second_s:
        choices = " or ".join(local_text(seconds, zone) for seconds in (first_s, second_s))
        return f"{quoted(text)} comes twice in {zone.key}, as the clocks go back; write {choices}."
    if first_s > second_s:
        return (
            f"{quoted(text)} does not exist in {zone.key}, as the clocks go forward; check it and the zone."
        )
    found = f"{quoted(text)} is not a time" if text else "the time is empty"
    if day_first is None and parse_stamp(text, True):
        found = f"{quoted(text)} could have the day or the month first"
    return f"{found}; write it year first, as 2025-06-02T08:00 or 2025-06-02T08:00+02:00."


def local_time(seconds: float, zone: ZoneInfo) -> datetime:
    return datetime.fromtimestamp(seconds, UTC).astimezone(zone)


def local_text(seconds: float, zone: ZoneInfo) -> str:
    moment = local_time(seconds, zone)
    precision = "auto" if moment.second or moment.microsecond else "minutes"
    return moment.isoformat(timespec=precision)


def to_seconds(moments: Sequence[datetime | None], zone: ZoneInfo, *, in_sequence: bool = False) -> Floats:
    """NaN for each stamp that does not name one moment.

    With `in_sequence`, rows that run forwards or backwards in time settle the passes of a repeated hour.
    """
    first_s, second_s = np.array([instants(moment, zone) for moment in moments]).reshape(-1, 2).T
    seconds = np.where(first_s == second_s, first_s, np.nan)
    if not in_sequence or not len(repeated := np.flatnonzero(first_s < second_s)):
        return seconds
    for direction in (1, -1):
        settled, previous_s = seconds.copy(), -np.inf
        for row in repeated[::direction]:
            previous_s = settled[row] = first_s[row] if first_s[row] > previous_s else second_s[row]
        if not (np.diff(settled[~np.isnan(settled)]) * direction < 0).any():
            return settled
    return seconds
