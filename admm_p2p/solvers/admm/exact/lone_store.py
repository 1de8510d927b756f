"""A store with no house around it, at given prices."""

from __future__ import annotations

import numpy as np

from ....model.scenario import Floats
from ....runtime.jit.loop import as_bool, compiled, compiled_inner
from ..subproblem.point import BUY, SELL
from ..subproblem.stores import Stores
from .meter import Workspace, solve_meter, workspace

_STEEP = 1e100


@compiled
def store_values(stores: Stores, price: Floats) -> Floats:
    """The exact best value of each store at one price a step."""
    task, work = workspace(len(price))
    values, slopes = np.zeros(len(stores.low)), np.empty((2, 2 * len(price)))
    for t in range(len(price)):
        task[BUY, t] = task[SELL, t] = price[t]
    for n in range(len(values)):
        values[n] = store_bound(task, stores, n, 0.0, work, slopes)
    return values


@compiled_inner
def store_bound(task: Floats, stores: Stores, n: int, slack: float, work: Workspace, slopes: Floats) -> float:
    """The best value of a task that has only prices, or at most `slack` more for each kW-step of range.

    `slopes` is scratch space shaped (2, 2 * steps).
    """
    value, burnt = _relaxed_value(task, stores, n, slopes)
    middle = (stores.span[n, 0] + stores.span[n, 1]) // 2
    if burnt <= slack * (stores.high[n, middle] - stores.low[n, middle]):
        return value
    return solve_meter(task, 0.0, stores, n, work, as_bool(False))


@compiled_inner
def _relaxed_value(task: Floats, stores: Stores, n: int, slopes: Floats) -> tuple[float, float]:
    """The best value if the store may charge and discharge at once, and what that may add.

    The value function is then concave: a sorted list of slopes, trimmed to the bounds at both ends.
    This is ten times quicker than `solve_meter`.
    """
    charge_kw, discharge_kw, low, high, keep, gain, drain, charge_value, discharge_value, span = stores
    least = most = value = burnt = 0.0
    first = end = 0
    for t in range(span[n, 0], span[n, 1]):
        if keep[n, t] < 1:
            least, most = least * keep[n, t], most * keep[n, t]
            for i in range(first, end):
                slopes[0, i], slopes[1, i] = slopes[0, i] / keep[n, t], slopes[1, i] * keep[n, t]
            # Stretches that have all but vanished are settled, before their slopes overflow.
            while first < end and slopes[0, first] > _STEEP:
                value, first = value + slopes[0, first] * slopes[1, first], first + 1
            while first < end and slopes[0, end - 1] < -_STEEP:
                end -= 1
        earns, costs = task[SELL, t] + discharge_value[n, t], task[BUY, t] - charge_value[n, t]
        given, taken = discharge_kw[n, t] * drain[n, t], charge_kw[n, t] * gain[n, t]
        value += earns * discharge_kw[n, t]
        earns, costs = earns / drain[n, t], costs / gain[n, t]
        burnt += max(earns - costs, 0.0) * min(given, taken)
        least, most = least - given, most + taken
        for slope, length in ((-earns, given), (-costs, taken)):
            if length > 0:
                i = end
                while i > first and slopes[0, i - 1] < slope:
                    slopes[0, i], slopes[1, i] = slopes[0, i - 1], slopes[1, i - 1]
                    i -= 1
                slopes[0, i], slopes[1, i] = slope, length
                end += 1
        while least < low[n, t] and first < end:
            cut = min(low[n, t] - least, slopes[1, first])
            value += cut * slopes[0, first]
            slopes[1, first] -= cut
            if slopes[1, first] > 0:
                break
            least, first = least + cut, first + 1
        while most > high[n, t] and first < end:
            cut = min(most - high[n, t], slopes[1, end - 1])
            slopes[1, end - 1] -= cut
            if slopes[1, end - 1] > 0:
                break
            most, end = most - cut, end - 1
        least, most = max(least, low[n, t]), min(most, high[n, t])
    for i in range(first, end):
        value += max(slopes[0, i], 0.0) * slopes[1, i]
    return value, burnt
