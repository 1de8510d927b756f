"""Looks at an imported house as a person would, and warns of what seems misread."""

from __future__ import annotations

from zoneinfo import ZoneInfo

import numpy as np

from ..problems import Problems, quoted
from .evidence.daylight import follows_sun, is_night, local_hours
from .placing import NewColumn

_LEAST_MEAN_KW = 0.01  # a refrigerator takes more
_LEAST_PV_PEAK_KW = 0.02
_MOST_MEAN_KW, _MOST_PEAK_KW = 50, 500
_NOON_H = (10, 15)  # the sun's, by any clock


def second_look(table: str, column: NewColumn, zone: ZoneInfo, problems: Problems) -> None:
    curve = column.curve.keeping(np.abs(column.curve.values) < 1e100)
    if not curve.values.any():
        return
    what = f"{curve.label}: the {'PV' if table == 'pv' else 'load'} of {quoted(column.name)}"
    kwh = curve.values * curve.length_s / 3600
    mean_kw, peak_kw = kwh.sum() * 3600 / curve.length_s.sum(), curve.values.max()
    if table == "pv":
        hours = local_hours(curve.start_s + curve.length_s / 2, zone)
        is_long = curve.length_s.sum() >= 86_400 and curve.step_s <= 3600
        at_night = kwh[(hours < 5) | (hours >= 21)].sum() > kwh.sum() / 4
        if at_night or (is_long and kwh[is_night(hours)].sum() > kwh.sum() / 50):
            problems.warn(
                f"{what} comes at night in {zone.key}; check --zone and --as. If it is from elsewhere, "
                f"--zone {zone.key} reads its times as local."
            )
        elif (
            is_long and kwh.sum() > 0 and not _NOON_H[0] <= (noon_h := hours @ kwh / kwh.sum()) <= _NOON_H[1]
        ):
            problems.warn(
                f"{what} has its middle at {int(noon_h):02}:{int(noon_h % 1 * 60):02}; check --zone."
            )
    elif table == "load" and follows_sun(curve, zone):
        problems.warn(f"{what} is 0 at night and follows the sun; if it is feed-in, give --as pv.")
    steps = np.diff(curve.values)
    if len(steps) >= 12 and steps.min() >= 0 < steps.max() and curve.values[0] > 10 * steps.max():
        problems.warn(f"{what} only rises, like a register taken for a flow; check --column and --unit.")
    elif mean_kw > _MOST_MEAN_KW or peak_kw > _MOST_PEAK_KW:
        problems.warn(f"{what} is {mean_kw:,.0f} kW on average and reaches {peak_kw:,.0f}; check --unit.")
    elif peak_kw < _LEAST_PV_PEAK_KW if table == "pv" else mean_kw < _LEAST_MEAN_KW:
        problems.warn(f"{what} is only {1000 * mean_kw:.2g} W on average; check --unit.")
    if curve.step_s > 3 * 3600:
        problems.warn(
            f"{what} has one value for {curve.step_s / 3600:.3g} hours, which hides the course of a day."
        )
