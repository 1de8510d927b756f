"""The Lagrangian bound: at fixed prices every site is on its own, and is solved exactly."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....model.scenario import Flags, Floats, Ints
from ....runtime.jit.loop import as_int, compiled, compiled_inner
from .. import tuning
from ..exact import meter
from ..exact.lone_store import store_bound
from ..exact.meter import NO_STORE, Workspace, describe, solve_meter, solve_steps, workspace
from ..exact.own_prices import price_peak, price_rules
from ..house_terms import OWN_TERMS
from ..subproblem.block import Block
from ..subproblem.point import BUY, SELL, Duals, quote
from ..subproblem.sites import GUESTS, METER, SELLERS, Sites
from ..subproblem.stores import Stores, takes_turn
from ..terms import Tariffs


class Bounds(NamedTuple):
    """Shaped (community,)."""

    houses: Floats
    guests: Floats  # those that it hosts


# The rows of a subgradient: what a meter's further stores draw, and feed, beyond what the meter would like.
OVERDRAWN, OVERFED = range(2)


def lagrangian(
    block: Block, duals: Duals, awake: Flags | None = None, barrier: Floats | None = None
) -> Bounds:
    """The bounds of the communities that are awake."""
    sites, values = block.sites, site_bounds(block, duals, awake, barrier)
    edge_kw = np.where(duals.limit > 0, sites.most_kw, np.where(duals.limit < 0, sites.least_kw, 0))
    houses = np.bincount(block.site_community, values * (sites.kind != GUESTS), len(duals.hub))
    houses = houses + block.fixed_value + (duals.limit * edge_kw).sum(axis=1)
    return Bounds(houses, values[sites.first[1:] - 1] + block.fees)


def site_bounds(
    block: Block,
    duals: Duals,
    awake: Flags | None = None,
    barrier: Floats | None = None,
    subgradient: Floats | None = None,
) -> Floats:
    """The best value of each site at these prices.

    A `barrier` holds meters to their roles: a positive entry is added to the price of buying and a negative
    one to that of selling. A `subgradient` of zeros, shaped (row, site, step), is filled in.
    """
    sites, terms, steps = block.sites, block.terms, block.sites.base_kw.shape[1]
    awake = np.ones(len(duals.hub), bool) if awake is None else awake
    barrier = np.zeros((0, steps)) if barrier is None else barrier
    answer = np.zeros((2, 0, steps)) if subgradient is None else subgradient
    slack = tuning.QUICK_BOUND_SLACK * terms.unit_price
    return _solve_sites(
        sites, block.stores_at(duals), terms.tariffs, duals, terms.trade, slack, awake, barrier, answer
    )


@compiled
def _solve_sites(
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
    """A meter is solved with one store at a time. Its further stores trade with it at its own prices."""
    steps, trace = sites.base_kw.shape[1], answer.shape[1] > 0
    task, work = workspace(steps)
    lone, slopes, values = np.zeros_like(task), np.empty((2, 2 * steps)), np.zeros(len(sites.kind))
    own = np.empty(steps, np.int64)
    for c in range(len(awake)):
        for s in range(sites.first[c], sites.first[c + 1] if awake[c] else 0):
            first, end, whole = sites.first_store[s], sites.first_store[s + 1], sites.kind[s] == METER
            if sites.kind[s] == GUESTS and first == end:
                continue
            quote(sites, tariffs, duals, trade, c, s, task)
            describe(sites, tariffs, s, task)
            if sites.has[s, OWN_TERMS]:
                values[s] += price_rules(sites, tariffs.paper, duals.own, s, task)
                price_peak(sites, duals.own, s, task)
            for t in range(steps if len(barrier) else 0):
                task[BUY if barrier[s, t] > 0 else SELL, t] += barrier[s, t]
            for t in range(steps):
                own[t], task[meter.EXTRA_DOWN, t], task[meter.EXTRA_UP, t] = NO_STORE, 0.0, 0.0
                task[meter.EXTRA_BUY, t] = lone[BUY, t] = duals.site[s, t] if whole else task[BUY, t]
                task[meter.EXTRA_SELL, t] = lone[SELL, t] = lone[BUY, t] + duals.spread[s, t] * whole
            for n in range(first, end):
                if whole and takes_turn(stores, n, own):
                    continue
                if trace:
                    values[s] += solve_meter(lone, 0.0, stores, n, work, trace)
                else:
                    values[s] += store_bound(lone, stores, n, slack, work, slopes)
                for t in range(steps if trace else 0):
                    answer[OVERDRAWN, s, t] += max(lone[meter.FLOW, t], 0.0)
                    answer[OVERFED, s, t] -= min(lone[meter.FLOW, t], 0.0)
                for t in range(steps if whole else 0):
                    task[meter.EXTRA_DOWN, t] += stores.discharge_kw[n, t]
                    task[meter.EXTRA_UP, t] += stores.charge_kw[n, t]
            if not whole:
                values[s] += _one_price_value(task, SELL if sites.kind[s] == SELLERS else BUY)
                continue
            values[s] += _solve_in_turns(task, stores, own, work, trace)
            for t in range(steps if trace else 0):
                answer[OVERDRAWN, s, t] -= max(task[meter.EXTRA, t], 0.0)
                answer[OVERFED, s, t] += min(task[meter.EXTRA, t], 0.0)
    return values


@compiled_inner
def _solve_in_turns(task: Floats, stores: Stores, own: Ints, work: Workspace, trace: bool) -> float:
    value, begin = 0.0, as_int(0)
    for end in range(1, len(own) + 1):
        if end == len(own) or own[end] != own[begin]:
            value += solve_steps(task, 0.0, stores, own[begin], begin, end, work, trace)
            begin = end
    return value


@compiled_inner
def _one_price_value(task: Floats, row: int) -> float:
    """The best value of a task with no store, whose every kW has the price in that row."""
    value = 0.0
    for t in range(task.shape[1]):
        price = task[row, t]
        value -= price * task[meter.BASE, t]
        for j in range(2):
            value += max(price - task[meter.FLEX_VALUE + j, t], 0.0) * task[meter.FLEX_KW + j, t]
            value += max(task[meter.FLEX_VALUE + 2 + j, t] - price, 0.0) * task[meter.FLEX_KW + 2 + j, t]
    return value
