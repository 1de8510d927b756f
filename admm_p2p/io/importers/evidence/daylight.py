"""What a curve's daily shape shows: whether it follows the sun, and where an inverter slept."""

from __future__ import annotations

from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from ....model.scenario import Flags, Floats
from .curve import Curve, joined
from .spelling import DAY_S, HOUR_S
from .zone import offsets_s, readings_s

_LONGEST_NIGHT_S = 20 * HOUR_S
_DUSK_OF_PEAK = 0.15  # the most that PV gives beside a night


def local_hours(moments_s: Floats, zone: ZoneInfo) -> Floats:
    """To within a clock change on the day itself."""
    days_s, which = np.unique(moments_s // DAY_S * DAY_S, return_inverse=True)
    return (moments_s + offsets_s(days_s + DAY_S / 2, zone)[which]) % DAY_S / HOUR_S


def is_night(hours: Floats) -> Flags:
    return (hours >= 23) | (hours < 3.5)


def night_and_noon(curve: Curve, zone: ZoneInfo) -> tuple[Floats, Floats] | None:
    """The values at night and around noon, if the curve is long and fine enough to have both."""
    if curve.end_s[-1] - curve.start_s[0] < DAY_S / 2 or curve.step_s > 2 * HOUR_S:
        return None
    hours, known = local_hours(curve.start_s + curve.length_s / 2, zone), np.isfinite(curve.values)
    noon = curve.values[known & (hours >= 10) & (hours < 15)]
    return (curve.values[known & is_night(hours)], noon) if len(noon) else None


def follows_sun(curve: Curve, zone: ZoneInfo) -> bool | None:
    """Whether there is next to nothing at night, and something at noon. None if it cannot be seen."""
    if not (found := night_and_noon(curve, zone)):
        return None
    night, noon = found
    return bool(noon.mean() > 0 and np.abs(night).sum() <= noon.mean() * len(night) / 200)


def with_nights(curve: Curve, zone: ZoneInfo) -> tuple[Curve, int]:
    """PV with 0 for the nights in which an inverter logs nothing, and how many those were."""
    awake = curve.keeping(~curve.blanks())
    if len(awake.values) < 2 or not follows_sun(awake, zone):
        return curve, 0
    ends_s = np.array([awake.start_s[0], awake.end_s[-1]])
    days = (ends_s + offsets_s(ends_s, zone)) / DAY_S
    first_s, last_s = readings_s(np.array([np.floor(days[0]), np.ceil(days[1])]) * DAY_S, zone)[0]
    from_s, to_s = np.append(first_s, awake.end_s), np.append(awake.start_s, last_s)
    is_dim = np.concatenate([[True], awake.values <= _DUSK_OF_PEAK * np.nanmax(awake.values), [True]])
    hours, length_h = local_hours(from_s, zone), (to_s - from_s) / HOUR_S
    has_midnight = (hours + length_h >= 24) | (hours < 1)
    asleep = has_midnight & (length_h > 1) & (to_s - from_s < _LONGEST_NIGHT_S) & is_dim[:-1] & is_dim[1:]
    asleep &= ((hours >= 14) | (hours < 1)) & ((hours + length_h) % 24 <= 11)
    # An inverter that logs on most nights has a gap where it does not.
    if not asleep.any() or is_night(local_hours(awake.start_s, zone)).mean() > 0.1:
        return curve, 0
    count = int(asleep.sum())
    nights = replace(
        awake,
        start_s=from_s[asleep],
        length_s=(to_s - from_s)[asleep],
        values=np.zeros(count),
        row_numbers=np.zeros(count, np.int64),
        spread_s=(),
    )
    return joined([awake, nights]), count
