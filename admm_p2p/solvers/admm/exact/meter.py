"""One meter with at most one store, solved exactly, binaries and all, by dynamic programming.

The best value so far is a piecewise-linear function of the level. Each step convolves it with
that step's reward, which need not be concave: a role and charge-or-discharge are just kinks in it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....model.scenario import Floats, Ints
from ....runtime.jit.loop import as_int, compiled, compiled_inner
from ..house_terms import FORGIVEN_KW, LEAST, MOST
from ..subproblem.point import BUY, SELL
from ..subproblem.sites import Sites
from ..subproblem.stores import Stores, flow_for, rise
from ..terms import FAR_DOWN, FAR_UP, NEAR_DOWN, NEAR_UP, Tariffs
from .pwl import ROW_POINTS, SCRATCH_ROWS, append, best_split, convolve, restrict, value_at

# A task is an array shaped (TASK_ROWS, step). The meter consumes BASE + FLOW + SHIFT + EXTRA, pays BUY for a
# deficit and gets SELL for a surplus, and pays a proximal penalty for each kW outside [AIM_LOW, AIM_HIGH].
# EXTRA stands for other stores: a range, in which their draw earns EXTRA_BUY and their feed costs EXTRA_SELL,
# which is no lower. FLOW, SHIFT and EXTRA are the answer.
# Each kW outside [LEAST_NET, MOST_NET] costs BARRIER, and each above CEILING costs OVERSHOOT. A limit that
# is only dear can still not make a bound false, and leaves no function without a domain.
FLEX_KW, FLEX_VALUE, TASK_ROWS = 2, 6, 25
BASE, AIM_LOW, AIM_HIGH, EXTRA_DOWN, EXTRA_UP, EXTRA_BUY, EXTRA_SELL, FLOW, SHIFT, EXTRA = range(10, 20)
LEAST_NET, MOST_NET, BARRIER, CEILING, OVERSHOOT = range(20, TASK_ROWS)
NO_STORE = -1
_EXCHANGE, _FLEX, _EXTRA, _LEEWAY, _NET, _SPARE, _FIRST_STEP = range(SCRATCH_ROWS, SCRATCH_ROWS + 7)


class Workspace(NamedTuple):
    """The piecewise-linear functions of a solve, and their counts of points."""

    pool: Floats
    counts: Ints


@compiled
def workspace(steps: int) -> tuple[Floats, Workspace]:
    """An empty task, and room to solve it in."""
    rows = _FIRST_STEP + 2 * steps + 1
    return np.zeros((TASK_ROWS, steps)), Workspace(np.empty((rows, ROW_POINTS, 2)), np.zeros(rows, np.int64))


@compiled_inner
def describe(sites: Sites, tariffs: Tariffs, s: int, task: Floats) -> None:
    """Give the task the natural consumption, the flex and the limits of site s."""
    base_kw, flex_kw, flex_value, k = sites.base_kw, sites.flex_kw, tariffs.flex_value, sites.tariff[s]
    for t in range(task.shape[1]):
        task[BASE, t] = base_kw[s, t]
    for j in range(4):
        for t in range(task.shape[1]):
            task[FLEX_KW + j, t], task[FLEX_VALUE + j, t] = flex_kw[s, j, t], flex_value[k, j, t]
    for t in range(sites.own_kw.shape[2]):
        task[LEAST_NET, t] = sites.own_kw[s, LEAST, t]
        task[MOST_NET, t] = sites.own_kw[s, MOST, t] + FORGIVEN_KW
        task[BARRIER, t], task[OVERSHOOT, t] = tariffs.barrier, 0.0


@compiled_inner
def solve_meter(task: Floats, penalty: float, stores: Stores, n: int, work: Workspace, trace: bool) -> float:
    """The best value of the task with store n. With `trace`, also fills in the answer."""
    return solve_steps(task, penalty, stores, n, as_int(0), task.shape[1], work, trace)


@compiled_inner
def solve_steps(
    task: Floats, penalty: float, stores: Stores, n: int, begin: int, end: int, work: Workspace, trace: bool
) -> float:
    """As `solve_meter`, over some steps that include the store's span."""
    (pool, counts), total, spare = work, 0.0, as_int(_SPARE)
    first, last = (0, 0) if n == NO_STORE else (stores.span[n, 0], stores.span[n, 1])
    for t in range(begin, end):
        if not first <= t < last:
            net = _best_by_net(task, t, penalty, 0.0, 0.0, pool, counts)
            total += value_at(pool, net, counts[net], task[BASE, t])
            task[FLOW, t] = 0.0
            if trace:
                _trace_shift(task, t, pool, counts)

    # A step has two rows: the best value before it by the level that it keeps, and its reward by its rise.
    row = _FIRST_STEP + 2 * first
    pool[row, 0, 0], pool[row, 0, 1], counts[row] = 0.0, total, 1
    for t in range(first, last):
        before, reward, after = _FIRST_STEP + 2 * t, _FIRST_STEP + 2 * t + 1, _FIRST_STEP + 2 * t + 2
        down, up, base = stores.discharge_kw[n, t], stores.charge_kw[n, t], task[BASE, t]
        net = _best_by_net(task, t, penalty, down, up, pool, counts)
        count = as_int(0)
        for least, most, worth in (
            (-down, 0.0, -stores.discharge_value[n, t]),
            (0.0, up, stores.charge_value[n, t]),
        ):
            for i in range(restrict(pool, net, counts[net], base + least, base + most, spare)):
                flow = min(max(pool[spare, i, 0] - base, least), most)
                count = append(
                    pool, reward, count, rise(stores, n, t, flow), pool[spare, i, 1] + flow * worth
                )
        counts[reward] = count
        for i in range(counts[before] if stores.keep[n, t] < 1 else 0):
            pool[before, i, 0] *= stores.keep[n, t]
        count = convolve(pool, before, counts[before], reward, count, spare)
        counts[after] = restrict(pool, spare, count, stores.low[n, t], stores.high[n, t], after)

    row, top = _FIRST_STEP + 2 * last, 0
    for i in range(counts[row]):
        if pool[row, i, 1] > pool[row, top, 1]:
            top = i
    level = pool[row, top, 0]
    for t in range(last - 1 if trace else -1, first - 1, -1):
        before, reward = _FIRST_STEP + 2 * t, _FIRST_STEP + 2 * t + 1
        kept = best_split(pool, before, counts[before], reward, counts[reward], level)
        task[FLOW, t] = flow_for(stores, n, t, level - kept)
        _best_by_net(task, t, penalty, stores.discharge_kw[n, t], stores.charge_kw[n, t], pool, counts)
        _trace_shift(task, t, pool, counts)
        level = kept / stores.keep[n, t]
    return pool[row, top, 1]


@compiled_inner
def _best_by_net(
    task: Floats, t: int, penalty: float, down: float, up: float, pool: Floats, counts: Ints
) -> int:
    """The pool's row that holds the step's best value as a function of BASE + FLOW."""
    exchange, flex, extra, leeway = as_int(_EXCHANGE), as_int(_FLEX), as_int(_EXTRA), as_int(_LEEWAY)
    less = task[FLEX_KW + FAR_DOWN, t] + task[FLEX_KW + NEAR_DOWN, t]
    more = task[FLEX_KW + NEAR_UP, t] + task[FLEX_KW + FAR_UP, t]
    least = task[BASE, t] - down - less - task[EXTRA_DOWN, t]
    most = task[BASE, t] + up + more + task[EXTRA_UP, t]
    aim_low, aim_high = (task[AIM_LOW, t], task[AIM_HIGH, t]) if penalty > 0 else (0.0, 0.0)
    floor, roof, ceiling = task[LEAST_NET, t], task[MOST_NET, t], task[CEILING, t]
    count, net = as_int(0), least
    while True:
        value = -net * task[BUY if net > 0 else SELL, t] - penalty * max(aim_low - net, net - aim_high, 0.0)
        if task[BARRIER, t] > 0:
            value -= task[BARRIER, t] * (max(floor - net, 0.0) + max(net - roof, 0.0))
            value -= task[OVERSHOOT, t] * max(net - ceiling, 0.0)
        count = append(pool, exchange, count, net, value)
        if not net < most:
            break
        last, net = net, most
        for kink in (0.0, aim_low, aim_high, floor, roof, ceiling):
            net = kink if last < kink < net else net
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
    for given_up in (-task[EXTRA_UP, t], 0.0, task[EXTRA_DOWN, t]):
        price = task[EXTRA_SELL if given_up > 0 else EXTRA_BUY, t]
        counts[extra] = append(pool, extra, counts[extra], given_up, -given_up * price)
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
