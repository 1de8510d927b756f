"""Mend a dispatch that is nearly feasible, so that it keeps the limits and the storage rules."""

from __future__ import annotations

import numpy as np

from ....model.scenario import Flags, Floats
from ....runtime.jit.loop import as_int, compiled, compiled_inner
from .. import tuning
from ..house_terms import MOST, OWN_TERMS, PEAKED
from ..terms import FAR_DOWN, FAR_UP, NEAR_DOWN, NEAR_UP, Tariffs
from .block import Block
from .moves import Mending, breach, draw, own_room, reschedule, shift_pro_rata, shift_within, stretch
from .peaks import peak_ceiling
from .point import BUY, CHARGE_RULE, PEAK, SELL, SURPLUS_RULE, Dispatch, Duals, quote, site_nets
from .sites import Sites
from .storage_rules import SHIFT
from .stores import Stores

# A limit may be passed by this much, plus rounding: a hundredth of what the model allows.
LIMIT_SLACK_KW = 1e-8


def repair(block: Block, dispatch: Dispatch, duals: Duals | None = None, awake: Flags | None = None) -> Flags:
    """Make the dispatch keep the limits, in place, and say in which communities that worked."""
    terms = block.terms
    band = np.inf if duals is None else tuning.CLEAR_GAIN * terms.unit_price
    duals = duals or block.duals_at(terms.lowest_price)
    duals = duals._replace(limit=np.zeros_like(duals.limit))
    awake = np.ones(len(duals.hub), bool) if awake is None else awake
    return _keep_limits(block.sites, block.stores, terms.tariffs, duals, terms.trade, band, awake, dispatch)


@compiled
def _keep_limits(
    sites: Sites,
    stores: Stores,
    tariffs: Tariffs,
    duals: Duals,
    trade: bool,
    band: float,
    awake: Flags,
    dispatch: Dispatch,
) -> Flags:
    """Mend the dispatch in place, the cheapest means first, and say which communities now keep their limits.

    Flex is also moved where that gains more than `band` a kW. `duals` must carry no limit price.
    """
    shift_kw, flex_kw, least_kw, most_kw = dispatch.shift_kw, sites.flex_kw, sites.least_kw, sites.most_kw
    steps = flex_kw.shape[2]
    for s in range(len(flex_kw)):
        for t in range(steps):
            shift = max(shift_kw[s, t], -flex_kw[s, FAR_DOWN, t] - flex_kw[s, NEAR_DOWN, t])
            shift_kw[s, t] = min(shift, flex_kw[s, NEAR_UP, t] + flex_kw[s, FAR_UP, t])
    net_kw = site_nets(sites, dispatch)
    draft = Mending(
        dispatch, net_kw, sites.own_kw[:, MOST].copy(), np.empty((2, steps)), np.empty((8, steps))
    )
    room, task, kept = draft.room, np.empty((2, steps)), np.ones(len(awake), np.bool_)
    for c in range(len(awake)):
        if not awake[c]:
            continue
        first, end = sites.first[c], sites.first[c + 1]
        for s in range(first, end):
            if sites.has[s, OWN_TERMS]:
                _mend_meter(sites, stores, draft, s)
            if sites.has[s, PEAKED]:
                if band < np.inf:
                    quote(sites, tariffs, duals, trade, c, s, task)
                    _level_peak(sites, stores, tariffs, duals.own[s, PEAK], task, band, draft, s)
                _hold_peak(sites, tariffs, task[0, :0], draft, s)
        for t in range(steps):
            total = 0.0
            for s in range(first, end):
                total += net_kw[s, t]
            room[0, t], room[1, t] = total - least_kw[c, t], most_kw[c, t] - total
        _mend_community(sites, stores, draft, first, end)
        if _broken(room, LIMIT_SLACK_KW) and sites.own_kw.shape[2] > 0:  # peaks give way to limits
            for s in range(first, end):
                for t in range(steps):
                    draft.most_kw[s, t] = sites.own_kw[s, MOST, t]
            _mend_community(sites, stores, draft, first, end)
        kept[c] = not _broken(room, LIMIT_SLACK_KW)
        for s in range(first, end - 1):
            quote(sites, tariffs, duals, trade, c, s, task)
            _take_gains(sites, tariffs.flex_value, duals.own, task, band, draft, s)
            if sites.has[s, OWN_TERMS] and breach(sites, draft, s) > LIMIT_SLACK_KW:
                kept[c] = False
    return kept


@compiled_inner
def _mend_community(sites: Sites, stores: Stores, draft: Mending, first: int, end: int) -> None:
    if _broken(draft.room, 0.0):
        shift_pro_rata(sites, draft, first, end, as_int(NEAR_UP), as_int(NEAR_UP))
        for s in range(end - 1, first - 1, -1):
            for n in range(sites.first_store[s], sites.first_store[s + 1]):
                if _broken(draft.room, 0.0):
                    reschedule(sites, stores, draft, s, n)
        shift_pro_rata(sites, draft, first, end, as_int(FAR_DOWN), as_int(FAR_UP))


@compiled_inner
def _mend_meter(sites: Sites, stores: Stores, draft: Mending, s: int) -> None:
    """Make a meter keep its own limits and rules, whatever that does to its community."""
    draft.room[:] = np.inf
    for lowest, highest in ((NEAR_UP, NEAR_UP), (FAR_DOWN, FAR_UP)):
        for n in range(sites.first_store[s], sites.first_store[s + 1] if lowest == FAR_DOWN else 0):
            if breach(sites, draft, s) > 0:
                reschedule(sites, stores, draft, s, n)
        for t in range(draft.room.shape[1]):
            shift_within(sites, draft, s, t, lowest, highest)


@compiled_inner
def _level_peak(
    sites: Sites,
    stores: Stores,
    tariffs: Tariffs,
    shares: Floats,
    prices: Floats,
    band: float,
    draft: Mending,
    s: int,
) -> None:
    """Bring the steps that set the peak down to their mean, since the least overshoot costs the whole price.

    Load is shed for that only where the step's share of the price about pays for it.
    """
    _hold_peak(sites, tariffs, shares, draft, s)
    for t in range(len(shares)):
        shift_within(sites, draft, s, t, as_int(NEAR_UP), as_int(NEAR_UP))
    for n in range(sites.first_store[s], sites.first_store[s + 1]):
        reschedule(sites, stores, draft, s, n)
    for t in range(len(shares)):
        for j in range(NEAR_DOWN, FAR_DOWN - 1, -1):
            if tariffs.flex_value[sites.tariff[s], j, t] < prices[BUY, t] + shares[t] + band:
                shift_within(sites, draft, s, t, j, as_int(NEAR_UP))


@compiled_inner
def _hold_peak(sites: Sites, tariffs: Tariffs, shares: Floats, draft: Mending, s: int) -> None:
    most_kw = draft.most_kw[s]
    peak_ceiling(sites, tariffs, s, draft.net_kw[s], shares, most_kw)
    for t in range(len(most_kw)):
        most_kw[t] = min(most_kw[t], sites.own_kw[s, MOST, t])


@compiled_inner
def _broken(room: Floats, slack: float) -> bool:
    least = 0.0
    for t in range(room.shape[1]):
        least = min(least, room[0, t], room[1, t])
    return least < -slack


@compiled_inner
def _take_gains(
    sites: Sites, worth: Floats, own_price: Floats, task: Floats, band: float, draft: Mending, s: int
) -> None:
    """Shift a site, without changing its side, while the prices clearly call for it and there is room."""
    flex_kw, k, shift_kw, room = sites.flex_kw, sites.tariff[s], draft.dispatch.shift_kw, draft.room
    for t in range(room.shape[1]):
        if sites.has[s, OWN_TERMS] and own_price[s, SURPLUS_RULE, t] + own_price[s, CHARGE_RULE, t] > band:
            continue
        for j in range(4):
            if flex_kw[s, j, t] == 0:
                continue
            net, move = draft.net_kw[s, t], 0.0
            begin, finish = stretch(flex_kw, s, j, t)
            if shift_kw[s, t] < finish and worth[k, j, t] > task[BUY if net >= 0 else SELL, t] + band:
                more = min(room[1, t], own_room(sites, draft, s, as_int(SHIFT), t)[1])
                move = max(min(finish - shift_kw[s, t], more, np.inf if net >= 0 else -net), 0.0)
            elif shift_kw[s, t] > begin and worth[k, j, t] < task[BUY if net > 0 else SELL, t] - band:
                less = min(room[0, t], own_room(sites, draft, s, as_int(SHIFT), t)[0])
                move = -max(min(shift_kw[s, t] - begin, less, net if net > 0 else np.inf), 0.0)
            shift_kw[s, t] += move
            draw(draft, s, t, move)
