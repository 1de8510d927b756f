"""A line for each house with its mean day, on which a wrong unit, zone or direction is plain to see."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...model.scenario import Floats, Ints, Scenario
from ..problems import harmless

_BARS = " ▁▂▃▄▅▆▇█"
_MOST_HOUSES = 60
_AXIS = "0h    6h    12h   18h   "


def overview(scenario: Scenario, houses: Sequence[str]) -> list[str]:
    """Of many houses, those with the least and the most load, where a misreading would put one."""
    horizon, row_of = scenario.horizon, {name: row for row, name in enumerate(scenario.houses.names)}
    rows = np.array([row_of[name] for name in houses])
    if len(rows) > _MOST_HOUSES:
        order = np.argsort(scenario.load_kw.sum(axis=1)[rows], kind="stable")
        rows = rows[np.concatenate([order[:10], order[-10:]])]
    names = [harmless(scenario.houses.names[row]) for row in rows]
    hours = np.array([horizon.time_at(step * horizon.step_h).hour for step in range(horizon.steps)])
    present, filled = (own(names, horizon) for own in (scenario.metering.present, scenario.metering.filled))
    width = max(5, *map(len, names))
    lines = [f"{'House':<{width}}  {'':4}  kWh a day  peak kW  {_AXIS}".rstrip()]
    for name, row, steps, gaps in zip(names, rows, present, filled, strict=True):
        series = {"load": scenario.load_kw[row] + scenario.interruptible_kw[row], "PV": scenario.pv_kw[row]}
        shown = [label for label, power_kw in series.items() if power_kw.any()] or ["load"]
        for label in shown:
            power_kw, is_first = series[label][steps], label == shown[0]
            figures = f"{24 * power_kw.sum() / max(len(power_kw), 1):9,.2f}  {power_kw.max(initial=0):7,.2f}"
            note = f"  {gaps.sum():,} filled" if gaps.any() and is_first else ""
            bars = _mean_day(power_kw, hours[steps])
            lines.append(f"{name * is_first:<{width}}  {label:4}  {figures}  {bars}{note}".rstrip())
    if len(rows) < len(houses):
        lines.append(f"These are the least and the greatest loads of {len(houses):,} houses.")
    return lines


def _mean_day(power_kw: Floats, hours: Ints) -> str:
    mean_kw = np.bincount(hours, power_kw, 24) / np.maximum(np.bincount(hours, minlength=24), 1)
    heights = np.ceil(mean_kw / (mean_kw.max() or 1) * (len(_BARS) - 1) - 0.02)
    return "".join(_BARS[int(height)] for height in heights)
