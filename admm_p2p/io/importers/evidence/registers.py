"""Registers that count up: how to know one, and the power between its readings."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....model.scenario import Flags, Floats, Ints
from .spelling import HOUR_S

_LEAST_RISES = 12  # for a series to be taken for a register by its shape alone
_FAR_ABOVE = 50  # times its largest rise
_SPREAD_S = 3 * HOUR_S  # the longest gap that is bridged unasked
_JUMP = 1000  # times the usual rate: another meter was put in


@dataclass(frozen=True)
class Rises:
    """For each span between the readings `rows`: its kWh, NaN where that is unknown."""

    rows: Ints
    kwh: Floats
    is_spread: Flags
    resets: int


def counts_up(readings: Floats, *, is_named: bool, from_zero: bool) -> bool:
    """Whether the readings, in order of time, only rise, but for a rare reset. A flow falls as often."""
    readings = readings[np.isfinite(readings)]
    steps = np.diff(readings)
    if len(steps) < 1 or readings.min() < 0:
        return False
    rises, falls = steps[steps > 0], np.flatnonzero(steps < 0)
    if not len(rises):
        return is_named and not len(falls) and readings[0] > _FAR_ABOVE
    if len(falls) > len(rises) / 6:
        return False
    if np.median(readings) > _FAR_ABOVE * np.median(rises) and readings.max() > 100:
        return is_named or (len(steps) >= _LEAST_RISES and len(rises) >= 3)
    # From near zero, a counter restarts at once. An even ramp is more likely a flow.
    restarts = (readings[falls + 1] <= 2 * rises.max()).all()
    is_uneven = np.ptp(rises) > 1e-6 * rises.max()
    return bool(from_zero and restarts and len(rises) >= _LEAST_RISES and (is_named or is_uneven))


def counts_both_ways(readings: Floats) -> bool:
    """Whether the readings creep up and down far above 0, as those of a meter that runs backwards."""
    readings = readings[np.isfinite(readings)]
    steps = np.diff(readings)
    is_both = min((steps > 0).sum(), (steps < 0).sum()) >= _LEAST_RISES
    return bool(is_both and readings.min() > max(100, 4 * _FAR_ABOVE * np.abs(steps).max()))


def rises_of(moments_s: Floats, readings_kwh: Floats, *, spread_all: bool) -> Rises:
    rows = np.flatnonzero(np.isfinite(readings_kwh))
    rows = rows[np.append(np.diff(moments_s[rows]) > 0, True)]
    rows = rows[~_dropouts(readings_kwh[rows])]
    readings, gaps_s = readings_kwh[rows], np.diff(moments_s[rows])
    kwh = np.diff(readings).round(9)
    if not len(kwh):
        return Rises(rows, kwh, np.zeros(0, bool), 0)
    rising = kwh > 0
    usual_kwh = np.median(kwh[rising]) if rising.any() else 0.0
    most_kw = np.quantile((kwh / gaps_s)[rising], 0.9) * HOUR_S if rising.any() else 0.0
    falls = np.flatnonzero(kwh < 0)
    for at in falls.tolist():
        before, after, room_kwh = readings[at], readings[at + 1], 3 * most_kw * gaps_s[at] / HOUR_S
        to_rollover = 10 ** np.ceil(np.log10(before)) - before if before > 999 else np.inf
        kwh[at] = np.nan if after > room_kwh else after + (to_rollover if to_rollover <= room_kwh else 0)
    kwh[kwh / gaps_s * HOUR_S > max(_JUMP * most_kw, 100)] = np.nan
    # A logger that writes on each change is silent while nothing flows.
    is_regular = np.mean(np.abs(gaps_s - np.median(gaps_s)) <= 60) > 0.9
    silence_s = 1.5 * np.median(gaps_s) if is_regular else max(HOUR_S, 4 * np.median(gaps_s))
    is_gap = (gaps_s > silence_s) & (kwh > (0 if is_regular else 2 * usual_kwh))
    if not spread_all:
        kwh[is_gap & (gaps_s > _SPREAD_S)] = np.nan
    return Rises(rows, kwh, is_gap & ~np.isnan(kwh), len(falls))


def _dropouts(readings: Floats) -> Flags:
    """Readings below an earlier one, after which the register goes on where it was."""
    dropped = np.zeros(len(readings), bool)
    for at in np.flatnonzero(np.diff(readings) < 0).tolist():
        ahead = readings[at + 1 : at + 200]
        if not dropped[at] and (back := np.flatnonzero(ahead >= readings[at])).size:
            # A counter that restarted climbs back; one that dropped out leaps.
            low = ahead[: back[0]]
            if np.ptp(low) <= (readings[at] - low[0]) / 100 or readings[at] - low[0] < readings[at] / 1000:
                dropped[at + 1 : at + 1 + back[0]] = True
    return dropped
