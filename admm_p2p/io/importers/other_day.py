"""Lets another day of a download stand in for the scenario's."""

from __future__ import annotations

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from ...errors import InputError
from ...model.scenario import Floats, Horizon
from ...model.zones import zone_info
from ..problems import counted
from ..tables.times import local_time
from .reading import Reading, day_to_move


def shift(reading: Reading, horizon: Horizon, zone: ZoneInfo) -> tuple[float, str]:
    """The seconds that take `from_day` to the horizon's first day, and a line that says so.

    A file on a local clock keeps its times of day. One on a fixed offset moves by whole days.
    """
    if (day := day_to_move(reading)) is None:
        return 0.0, "none"
    first = horizon.time_at(0).date()
    if zone.utcoffset(None) is not None:
        shift_s = (first - day).total_seconds()
    else:
        there = datetime.combine(day, time(), zone)
        shift_s = datetime.combine(first, time(), zone_info(horizon.zone)).timestamp() - there.timestamp()
    return shift_s, f"{day:%A %Y-%m-%d} of the file is put on {first:%A %Y-%m-%d}"


def misses_horizon(
    label: str, reading: Reading, start_s: Floats, horizon: Horizon, zone: ZoneInfo
) -> InputError:
    """Offers the file's day that is nearest in season, and of those in year."""
    first = horizon.time_at(0).date()
    hours_s = np.unique(start_s // 3600) * 3600
    days = sorted({local_time(seconds, zone).date() for seconds in hours_s.tolist()})
    offered = min(days, key=lambda day: (_days_apart_in_season(day, first), abs(day - first)))
    span = " to ".join(
        f"{local_time(edge_s, zone):%Y-%m-%d %H:%M}" for edge_s in (start_s.min(), start_s.max())
    )
    missed = day_to_move(reading) or f"the horizon, from {horizon.time_at(0):%Y-%m-%d %H:%M}"
    return InputError(
        f"{label}: the file has {counted(len(days), 'day')} from {span}, and "
        f"nothing for {missed}; to use another day, give one such as --from-day {offered}."
    )


def _days_apart_in_season(day: date, other: date) -> int:
    apart = abs(day.replace(year=2000) - other.replace(year=2000))
    return min(apart, timedelta(366) - apart).days
