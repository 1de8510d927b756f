"""What sites do at given prices: the Lagrangian bound, and the choice of binaries.

At fixed prices every site is on its own and is solved exactly, so any prices give a valid bound.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....model.scenario import Flags, Floats
from ....runtime.jit.loop import as_bool, compiled, compiled_inner
from ..exact import meter
from ..exact.meter import NO_STORE, relaxed_store_value, solve_meter, workspace
from ..subproblem.sites import GUESTS, METER, SELLERS, Sites
from ..subproblem.stores import Stores
from ..terms import Tariffs


class Duals(NamedTuple):
    """Prices a step, on top of the market's."""

    hub: Floats  # (community, step): of trade at home, between the market's price and that plus the link fee
    limit: Floats  # (community, step): positive on the import limit, negative on the export limit
    site: Floats  # (site, step): of a kW inside a meter; it ties a meter's further storages to its first


class Dispatch(NamedTuple):
    """The physical decisions. Consumption is positive."""

    shift_kw: Floats  # (site, step)
    flow_kw: Floats  # (store, step): charge less discharge


@compiled_inner
def quote(sites: Sites, tariffs: Tariffs, duals: Duals, trade: bool, c: int, s: int, task: Floats) -> None:
    """Set the task's prices to those at which site s of community c can buy and sell."""
    k, hub, limit, guests = sites.tariff[s], duals.hub, duals.limit, sites.kind[s] == GUESTS
    grid_import, grid_export, welfare, fee = (
        tariffs.grid_import,
        tariffs.grid_export,
        tariffs.welfare,
        tariffs.p2p_fee,
    )
    for t in range(task.shape[1]):
        buy, sell = grid_import[k, t] + welfare[k, t], grid_export[k, t]
        if guests:
            buy = sell = 0.0
        elif trade:
            buy, sell = min(buy, hub[c, t] + fee[t] + welfare[k, t]), max(sell, hub[c, t] + welfare[k, t])
        task[meter.BUY, t], task[meter.SELL, t] = buy + limit[c, t], sell + limit[c, t]


@compiled_inner
def _describe(sites: Sites, tariffs: Tariffs, s: int, task: Floats) -> None:
    base_kw, flex_kw, flex_value, k = sites.base_kw, sites.flex_kw, tariffs.flex_value, sites.tariff[s]
    for t in range(task.shape[1]):
        task[meter.BASE, t] = base_kw[s, t]
    for j in range(4):
        for t in range(task.shape[1]):
            task[meter.FLEX_KW + j, t], task[meter.FLEX_VALUE + j, t] = flex_kw[s, j, t], flex_value[k, j, t]


@compiled_inner
def _one_price_value(task: Floats, row: int) -> float:
    """The best value of a task with no storage, whose every kW has the price in that row."""
    value = 0.0
    for t in range(task.shape[1]):
        price = task[row, t]
        value -= price * task[meter.BASE, t]
        for j in range(2):
            value += max(price - task[meter.FLEX_VALUE + j, t], 0.0) * task[meter.FLEX_KW + j, t]
            value += max(task[meter.FLEX_VALUE + 2 + j, t] - price, 0.0) * task[meter.FLEX_KW + 2 + j, t]
    return value


@compiled
def site_bounds(
    sites: Sites,
    stores: Stores,
    tariffs: Tariffs,
    duals: Duals,
    trade: bool,
    slack: float,
    awake: Flags,
    barrier: Floats,
    answer: Floats,
) -> Floats:
    """The best value of each site of the communities that are awake.

    `slack` is what a store's bound may give away, per kW-step of its range, to take the quick path.
    If `barrier` has rows, it holds meters to their roles: a positive entry is added to the price of
    buying and a negative one to that of selling. If `answer` has rows, it gets the bound's subgradient,
    shaped (2, site, step): each site's net consumption, and how far its further storages disagree with it.
    """
    steps, trace = sites.base_kw.shape[1], answer.shape[1] > 0
    task, pool, counts = workspace(steps)
    lone, slopes = np.zeros_like(task), np.empty((2, 2 * steps))
    values = np.zeros(len(sites.kind))
    for c in range(len(awake)):
        for s in range(sites.first[c], sites.first[c + 1] if awake[c] else 0):
            first, end, kind = sites.first_store[s], sites.first_store[s + 1], sites.kind[s]
            if kind == GUESTS and first == end:
                continue
            quote(sites, tariffs, duals, trade, c, s, task)
            _describe(sites, tariffs, s, task)
            for t in range(steps if len(barrier) else 0):
                task[meter.BUY if barrier[s, t] > 0 else meter.SELL, t] += barrier[s, t]
            own = first if kind == METER and first < end else NO_STORE
            for t in range(steps):
                task[meter.EXTRA_DOWN, t] = task[meter.EXTRA_UP, t] = 0.0
                task[meter.EXTRA_VALUE, t] = duals.site[s, t] if kind == METER else task[meter.BUY, t]
            price = task[meter.EXTRA_VALUE]
            for n in range(first + (own != NO_STORE), end):
                value, burnt = relaxed_store_value(stores, n, price, slopes)
                if trace or burnt > slack * (stores.high[n, steps // 2] - stores.low[n, steps // 2]):
                    for t in range(steps):
                        lone[meter.BUY, t] = lone[meter.SELL, t] = price[t]
                    value = solve_meter(lone, 0.0, stores, n, pool, counts, trace)
                values[s] += value
                for t in range(steps if trace else 0):
                    answer[1 if kind == METER else 0, s, t] += lone[meter.FLOW, t]
                for t in range(steps if kind == METER else 0):
                    task[meter.EXTRA_DOWN, t] += stores.discharge_kw[n, t]
                    task[meter.EXTRA_UP, t] += stores.charge_kw[n, t]
            if kind != METER and not trace:
                values[s] += _one_price_value(task, meter.SELL if kind == SELLERS else meter.BUY)
                continue
            values[s] += solve_meter(task, 0.0, stores, own, pool, counts, trace)
            for t in range(steps if trace else 0):
                answer[0, s, t] += (
                    task[meter.BASE, t] + task[meter.FLOW, t] + task[meter.SHIFT, t] + task[meter.EXTRA, t]
                )
                answer[1, s, t] -= task[meter.EXTRA, t]
    return values


@compiled
def respond(
    sites: Sites,
    stores: Stores,
    tariffs: Tariffs,
    duals: Duals,
    trade: bool,
    fine: float,
    chosen: Flags,
    dispatch: Dispatch,
) -> None:
    """Move the chosen sites, a storage at a time, to their best answer to the prices.

    Each kW by which a community leaves its present total is fined. So a later storage makes up for an
    earlier one where that is cheap, and they do not all rush into the same step.
    """
    shift_kw, flow_kw = dispatch
    steps = sites.base_kw.shape[1]
    task, pool, counts = workspace(steps)
    lone, moved, present = np.zeros_like(task), np.empty(steps), np.empty(steps)
    for c in range(len(sites.first) - 1):
        moved[:] = 0.0
        for s in range(sites.first[c], sites.first[c + 1]):
            first, end, whole = sites.first_store[s], sites.first_store[s + 1], sites.kind[s] == METER
            if not chosen[s] or (first == end and not whole):
                continue
            own = task if whole else lone
            quote(sites, tariffs, duals, trade, c, s, own)
            if whole:
                _describe(sites, tariffs, s, own)
            for n in range(first, max(end, first + 1)):
                for t in range(steps):
                    base = sites.base_kw[s, t] * whole
                    for other in range(first, end if whole else first):
                        base += flow_kw[other, t] * (other != n)
                    present[t] = base + shift_kw[s, t] * whole + (flow_kw[n, t] if n < end else 0.0)
                    own[meter.BASE, t] = base
                    own[meter.AIM_LOW, t] = own[meter.AIM_HIGH, t] = present[t] - moved[t]
                solve_meter(own, fine, stores, n if n < end else NO_STORE, pool, counts, as_bool(True))
                for t in range(steps):
                    moved[t] += own[meter.BASE, t] + own[meter.FLOW, t] + own[meter.SHIFT, t] - present[t]
                    if whole:
                        shift_kw[s, t] = own[meter.SHIFT, t]
                    if n < end:
                        flow_kw[n, t] = own[meter.FLOW, t]
