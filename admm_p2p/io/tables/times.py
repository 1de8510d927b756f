"""Time stamps to seconds since 1970 UTC. The computer's own zone never takes part."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from ...model.scenario import Floats
from ...model.zones import zone_info
from ..problems import quoted, suggestion
from .stamps import parse_stamp


def zone_named(name: str) -> ZoneInfo | None:
    """A zone of the IANA database, or a fixed offset such as UTC+10 or +05:30."""
    if fixed := re.fullmatch(r"(?:UTC|GMT)?([+-])(\d\d?)(?::?([0-5]\d))?", name):
        sign, hours, minutes = fixed[1], int(fixed[2]), int(fixed[3] or 0)
        if minutes:
            return zone_info(f"{sign}{hours:02}:{minutes:02}") if hours < 15 else None
        name = f"Etc/GMT{'-' if sign == '+' else '+'}{hours}"  # these names have the sign reversed
    try:
        # The capital keeps out "localtime", the computer's own zone.
        return zone_info(name) if re.fullmatch(r"[A-Z][\w+/-]*", name) else None
    except (KeyError, ValueError, OSError):
        return None


def zone_name(zone: tzinfo | None) -> str | None:
    """The name of a zone of `zoneinfo`, `datetime`, pytz or dateutil, if it has one."""
    if zone is None:
        return None
    # dateutil knows a zone only by its file.
    file = re.fullmatch(r"tzfile\('(?:.*zoneinfo/)?(.+)'\)", repr(zone))
    name = getattr(zone, "key", None) or getattr(zone, "zone", None) or (file and file[1])
    if name and zone_named(name):
        return name
    offset = zone.utcoffset(None)
    return None if offset is None else offset_name(offset)


def offset_name(offset: timedelta) -> str:
    hours, minutes = divmod(abs(offset) // timedelta(minutes=1), 60)
    return f"UTC{'-' if offset < timedelta() else '+'}{hours:02}:{minutes:02}" if offset else "UTC"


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
