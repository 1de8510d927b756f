"""The kernel's compiled round, on the arrays that `Kernel` packs.

A community takes all of a round's steps before the next begins, so its data stays in the first-level cache.
"""

from __future__ import annotations

import numpy as np

from ....model.scenario import Flags, Floats, Ints
from ....runtime.jit.loop import as_bool, as_int, compiled, compiled_inner, inlined
from ..subproblem.model import NONE
from ..tuning import (
    KERNEL_STEPS,
    LEAST_PRIMAL_WEIGHT,
    MOST_PRIMAL_WEIGHT,
    RELAXATION,
    WEIGHT_DEAD_BAND,
    WEIGHT_MEMORY,
    WEIGHT_RATE,
)
from .kernel_moves import move_prices, move_series, move_stores, share_peak
from .packed import DEMAND, IN, OUT, STORE_FIELDS, SUM, WORTH, Links, State, Steps, Ties, X
from .simd import LANES, load, splat, store, total


@compiled
def run_round(
    links: Links,
    ties: Ties,
    state: State,
    steps: Steps,
    market: Floats,
    target_kw: Floats,
    penalty: Floats,
    awake: Flags,
    sale_kw: Floats,
) -> None:
    first, series_rows, market_row = links.first, links.series_rows, links.market_row
    rows, series, weight = state.rows, state.series, steps.primal_weight
    most = np.zeros(3, np.int64)
    for c in range(len(awake)):
        for k in range(3):
            most[k] = max(most[k], first[c + 1, k] - first[c, k])
    before = np.empty((most[0] + most[1] + 3 * most[2], rows.shape[2]), np.float32)
    width, scratch = rows.shape[2], np.empty(rows.shape[2], np.float32)
    for c in range(len(awake)):
        if not awake[c]:
            continue
        link = market_row[c]
        for t in range(target_kw.shape[1] if link != NONE else 0):
            rows[link, DEMAND, t] = target_kw[c, t]
        for r in range(first[c, 0], first[c + 1, 0]):
            for at in range(3 * r * width, (3 * r + 1) * width, LANES):
                store(rows, at + SUM * width, load(rows, at + DEMAND * width))
        _distances(state, steps, first, c, before)
        _take_round(links, ties, state, steps, market, penalty[c], c, scratch)
        primal, dual = _distances(state, steps, first, c, before)
        if primal + dual > 0:
            tilt = np.log((dual / weight[c] + 1e-30) / (primal * weight[c] + 1e-30)) / 2
            tilt = np.sign(tilt) * min(max(abs(tilt) - WEIGHT_DEAD_BAND, 0.0), WEIGHT_DEAD_BAND)
            weight[c] = min(
                max(weight[c] ** WEIGHT_MEMORY * np.exp(WEIGHT_RATE * tilt), LEAST_PRIMAL_WEIGHT),
                MOST_PRIMAL_WEIGHT,
            )
        for j in range(first[c, 1], first[c + 1, 1] if link != NONE else 0):
            for t in range(target_kw.shape[1] if series_rows[j, 1] == link else 0):
                sale_kw[c, t] = series[j, X, t]


@compiled_inner
def _take_round(
    links: Links,
    ties: Ties,
    state: State,
    steps: Steps,
    market: Floats,
    penalty: float,
    c: int,
    scratch: Floats,
) -> None:
    """An inner loop is spared reference counts, and each branch gets its own code, one without any ties."""
    if ties.rows.shape[1] > 0:
        _take_steps(links, ties, state, steps, market, penalty, c, scratch, as_bool(True))
    else:
        _take_steps(links, ties, state, steps, market, penalty, c, scratch, as_bool(False))


@inlined
def _take_steps(
    links: Links,
    ties: Ties,
    state: State,
    steps: Steps,
    market: Floats,
    penalty: float,
    c: int,
    scratch: Floats,
    with_ties: bool,
) -> None:
    first, link, rows, weight = links.first, links.market_row[c], state.rows, steps.primal_weight[c]
    row, row_end = first[c, 0], first[c + 1, 0]
    for iteration in range(KERNEL_STEPS):
        # Over-relaxed iterates may leave their bounds, so the last step is a plain one.
        relax = RELAXATION if iteration < KERNEL_STEPS - 1 else 1.0
        move_series(links, ties, state, steps.series, scratch, c, relax, 1 / weight, with_ties)
        move_stores(links, state, steps.chains, scratch, c, relax, weight, with_ties)
        for r in range(row, row_end if with_ties else row):
            if ties.peak_tariff[r] != NONE:
                share_peak(rows, r, weight * steps.row[r], ties.months, ties.peak_tariff[r])
        move_prices(rows, steps.row, steps.most_price, market, link, penalty, row, row_end, relax, weight)


@compiled_inner
def _distance(values: Floats, at: int, before: Floats, slot: int) -> float:
    """The squared distance of a series from its copy in `before`, which is then renewed."""
    width, squares = before.shape[1], splat(0.0)
    for t in range(0, width, LANES):
        now = load(values, at * width + t)
        change = now - load(before, slot * width + t)
        squares += change * change
        store(before, slot * width + t, now)
    return total(squares)


@compiled_inner
def _distances(state: State, steps: Steps, first: Ints, c: int, before: Floats) -> tuple[float, float]:
    """How far community c's flows, and its prices, have moved since the last call, each by its step size."""
    (rows, series, stores, _, _, _), (row_step, series_step, chains, _, _) = state, steps
    primal = dual = 0.0
    slot = as_int(0)
    for r in range(first[c, 0], first[c + 1, 0]):
        dual += _distance(rows, 3 * r, before, slot) / row_step[r]
        slot += 1
    for j in range(first[c, 1], first[c + 1, 1]):
        primal += _distance(series, 3 * j, before, slot) / series_step[j]
        slot += 1
    for n in range(first[c, 2], first[c + 1, 2]):
        step = chains[n, 2, 3]
        primal += _distance(stores, STORE_FIELDS * n + IN, before, slot) / step
        primal += _distance(stores, STORE_FIELDS * n + OUT, before, slot + 1) / step
        dual += _distance(stores, STORE_FIELDS * n + WORTH, before, slot + 2) * 4 * step
        slot += 3
    return primal, dual
