"""One meter with at most one storage, solved exactly, binaries and all, by dynamic programming.

The best value so far is a piecewise-linear function of the stored energy. Each step convolves it with
that step's reward, which need not be concave: a role and charge-or-discharge are just kinks in it.
"""

from __future__ import annotations

import numpy as np

from ....model.scenario import Floats, Ints
from ....runtime.jit.loop import as_int, compiled, compiled_inner
from ..subproblem.stores import Stores
from ..terms import FAR_DOWN, FAR_UP, NEAR_DOWN, NEAR_UP
from .pwl import ROW_POINTS, SCRATCH_ROWS, append, best_split, convolve, restrict, value_at

# A task is an array shaped (TASK_ROWS, step). The meter consumes BASE + FLOW + SHIFT + EXTRA, pays BUY
# for a deficit and gets SELL for a surplus, and is fined for each kW outside [AIM_LOW, AIM_HIGH].
# EXTRA stands for other storages, as a range with a worth. The last three rows are the answer.
FLEX_KW, FLEX_VALUE = 0, 4
BASE, BUY, SELL, AIM_LOW, AIM_HIGH, EXTRA_DOWN, EXTRA_UP, EXTRA_VALUE, FLOW, SHIFT, EXTRA = range(8, 19)
TASK_ROWS = 19
NO_STORE = -1
_EXCHANGE, _FLEX, _EXTRA, _LEEWAY, _NET, _SPARE, _FIRST_STEP = range(SCRATCH_ROWS, SCRATCH_ROWS + 7)


@compiled
def workspace(steps: int) -> tuple[Floats, Floats, Ints]:
    """An empty task, and the pool and point counts that `solve_meter` works in."""
    rows = _FIRST_STEP + 2 * steps + 1
    return np.zeros((TASK_ROWS, steps)), np.empty((rows, ROW_POINTS, 2)), np.zeros(rows, np.int64)


@compiled_inner
def solve_meter(
    task: Floats, fine: float, stores: Stores, n: int, pool: Floats, counts: Ints, trace: bool
) -> float:
    """The best value of the task with store n. With `trace`, also fills in the answer."""
    steps = task.shape[1]
    charge_kw, discharge_kw, low, high, start, efficiency, charge_value, discharge_value = stores
    if n == NO_STORE:
        total = 0.0
        for t in range(steps):
            net = _best_by_net(task, t, fine, 0.0, 0.0, pool, counts)
            total += value_at(pool, net, counts[net], task[BASE, t])
            task[FLOW, t] = 0.0
            if trace:
                _trace_shift(task, t, pool, counts)
        return total

    eta, spare = efficiency[n], as_int(_SPARE)
    pool[_FIRST_STEP, 0, 0], pool[_FIRST_STEP, 0, 1], counts[_FIRST_STEP] = start[n], 0.0, 1
    for t in range(steps):
        before, reward, after = _FIRST_STEP + 2 * t, _FIRST_STEP + 2 * t + 1, _FIRST_STEP + 2 * t + 2
        down, up, base = discharge_kw[n, t], charge_kw[n, t], task[BASE, t]
        net = _best_by_net(task, t, fine, down, up, pool, counts)
        count = as_int(0)
        for begin, end, stored, worth in (
            (-down, 0.0, 1 / eta, -discharge_value[n, t]),
            (0.0, up, eta, charge_value[n, t]),
        ):
            for i in range(restrict(pool, net, counts[net], base + begin, base + end, spare)):
                flow = min(max(pool[spare, i, 0] - base, begin), end)
                count = append(pool, reward, count, flow * stored, pool[spare, i, 1] + flow * worth)
        counts[reward] = count
        count = convolve(pool, before, counts[before], reward, count, spare)
        counts[after] = restrict(pool, spare, count, low[n, t], high[n, t], after)

    last, top = _FIRST_STEP + 2 * steps, 0
    for i in range(counts[last]):
        if pool[last, i, 1] > pool[last, top, 1]:
            top = i
    energy = pool[last, top, 0]
    for t in range(steps - 1 if trace else -1, -1, -1):
        before, reward = _FIRST_STEP + 2 * t, _FIRST_STEP + 2 * t + 1
        earlier = best_split(pool, before, counts[before], reward, counts[reward], energy)
        task[FLOW, t] = (energy - earlier) / eta if energy > earlier else (energy - earlier) * eta
        _best_by_net(task, t, fine, discharge_kw[n, t], charge_kw[n, t], pool, counts)
        _trace_shift(task, t, pool, counts)
        energy = earlier
    return pool[last, top, 1]


@compiled_inner
def _best_by_net(
    task: Floats, t: int, fine: float, down: float, up: float, pool: Floats, counts: Ints
) -> int:
    """The pool's row that holds the step's best value as a function of BASE + FLOW."""
    exchange, flex, extra, leeway = as_int(_EXCHANGE), as_int(_FLEX), as_int(_EXTRA), as_int(_LEEWAY)
    less = task[FLEX_KW + FAR_DOWN, t] + task[FLEX_KW + NEAR_DOWN, t]
    more = task[FLEX_KW + NEAR_UP, t] + task[FLEX_KW + FAR_UP, t]
    least = task[BASE, t] - down - less - task[EXTRA_DOWN, t]
    most = task[BASE, t] + up + more + task[EXTRA_UP, t]
    aim_low, aim_high = (task[AIM_LOW, t], task[AIM_HIGH, t]) if fine > 0 else (0.0, 0.0)
    count = as_int(0)
    for kink in (least, min(aim_low, 0.0), min(max(aim_low, 0.0), aim_high), max(aim_high, 0.0), most):
        net = min(max(kink, least), most)
        if count == 0 or net > pool[exchange, count - 1, 0]:
            value = -net * task[BUY if net > 0 else SELL, t] - fine * max(aim_low - net, net - aim_high, 0.0)
            count = append(pool, exchange, count, net, value)
    counts[exchange], counts[leeway] = count, 0
    if less + more + task[EXTRA_DOWN, t] + task[EXTRA_UP, t] == 0:
        return exchange

    # Flex and extra enter mirrored, as the consumption that they give up.
    given_up = -more
    value = task[FLEX_KW + NEAR_UP, t] * task[FLEX_VALUE + NEAR_UP, t]
    value += task[FLEX_KW + FAR_UP, t] * task[FLEX_VALUE + FAR_UP, t]
    count = append(pool, flex, as_int(0), given_up, value)
    for stretch in range(FAR_UP, FAR_DOWN - 1, -1):
        if task[FLEX_KW + stretch, t] > 0:
            given_up += task[FLEX_KW + stretch, t]
            value -= task[FLEX_KW + stretch, t] * task[FLEX_VALUE + stretch, t]
            count = append(pool, flex, count, given_up, value)
    counts[flex], counts[extra] = count, 0
    for given_up in (-task[EXTRA_UP, t], task[EXTRA_DOWN, t]):
        counts[extra] = append(pool, extra, counts[extra], given_up, -given_up * task[EXTRA_VALUE, t])
    counts[leeway] = convolve(pool, flex, count, extra, counts[extra], leeway)
    counts[_NET] = convolve(pool, exchange, counts[exchange], leeway, counts[leeway], as_int(_NET))
    return as_int(_NET)


@compiled_inner
def _trace_shift(task: Floats, t: int, pool: Floats, counts: Ints) -> None:
    """Fill in SHIFT and EXTRA, straight after `_best_by_net` for the same step."""
    exchange, flex, extra, leeway = as_int(_EXCHANGE), as_int(_FLEX), as_int(_EXTRA), as_int(_LEEWAY)
    task[SHIFT, t] = task[EXTRA, t] = 0.0
    if counts[leeway]:
        fixed = task[BASE, t] + task[FLOW, t]
        given_up = fixed - best_split(pool, exchange, counts[exchange], leeway, counts[leeway], fixed)
        task[EXTRA, t] = -best_split(pool, extra, counts[extra], flex, counts[flex], given_up)
        task[SHIFT, t] = -given_up - task[EXTRA, t]


@compiled_inner
def relaxed_store_value(stores: Stores, n: int, price: Floats, slopes: Floats) -> tuple[float, float]:
    """A store's best value at one price a step if it may charge and discharge at once, and what that may add.

    The value function is then concave: a sorted list of slopes, trimmed to the corridor at both ends.
    This is ten times quicker than `solve_meter`. `slopes` is scratch space shaped (2, 2 * steps).
    """
    charge_kw, discharge_kw, low, high, start, efficiency, charge_value, discharge_value = stores
    eta, drain = efficiency[n], 1 / efficiency[n]
    least = most = start[n]
    value = burnt = 0.0
    first = end = 0
    for t in range(len(price)):
        earns, costs = price[t] + discharge_value[n, t], price[t] - charge_value[n, t]
        given, taken = discharge_kw[n, t] * drain, charge_kw[n, t] * eta
        burnt += max(earns * eta - costs * drain, 0.0) * min(given, taken)
        value += earns * discharge_kw[n, t]
        least, most = least - given, most + taken
        for slope, length in ((-earns * eta, given), (-costs * drain, taken)):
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
