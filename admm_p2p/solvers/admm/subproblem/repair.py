"""Mend a dispatch that is nearly feasible, so that it keeps the connections' limits."""

from __future__ import annotations

import numpy as np

from ....model.scenario import Flags, Floats
from ....runtime.jit.loop import as_int, compiled, compiled_inner, inlined
from .. import tuning
from ..terms import FAR_DOWN, FAR_UP, NEAR_DOWN, NEAR_UP, Tariffs
from .block import Block
from .point import BUY, SELL, Dispatch, Duals, quote, site_nets
from .sites import Sites
from .stores import Stores, flow_for, rise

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
    (shift_kw, flow_kw), flex_kw, least_kw, most_kw = dispatch, sites.flex_kw, sites.least_kw, sites.most_kw
    steps = flex_kw.shape[2]
    for s in range(len(flex_kw)):
        for t in range(steps):
            shift = max(shift_kw[s, t], -flex_kw[s, FAR_DOWN, t] - flex_kw[s, NEAR_DOWN, t])
            shift_kw[s, t] = min(shift, flex_kw[s, NEAR_UP, t] + flex_kw[s, FAR_UP, t])
    net_kw = site_nets(sites, dispatch)
    room, task = np.empty((2, steps)), np.empty((8, steps))  # room: to draw less, and more
    kept = np.ones(len(awake), np.bool_)
    for c in range(len(awake)):
        if not awake[c]:
            continue
        first, end = sites.first[c], sites.first[c + 1]
        for t in range(steps):
            total = 0.0
            for s in range(first, end):
                total += net_kw[s, t]
            room[0, t], room[1, t] = total - least_kw[c, t], most_kw[c, t] - total
        if _broken(room, 0.0):
            _shift_pro_rata(flex_kw, first, end, as_int(NEAR_UP), as_int(NEAR_UP), shift_kw, net_kw, room)
            for s in range(end - 1, first - 1, -1):
                for n in range(sites.first_store[s], sites.first_store[s + 1]):
                    if _broken(room, 0.0):
                        _reschedule(stores, n, flow_kw[n], net_kw[s], room, task)
            _shift_pro_rata(flex_kw, first, end, as_int(FAR_DOWN), as_int(FAR_UP), shift_kw, net_kw, room)
            kept[c] = not _broken(room, LIMIT_SLACK_KW)
        for s in range(first, end - 1):
            quote(sites, tariffs, duals, trade, c, s, task)
            _take_gains(flex_kw, tariffs.flex_value, s, sites.tariff[s], task, band, shift_kw, net_kw, room)
    return kept


@compiled_inner
def _broken(room: Floats, slack: float) -> bool:
    least = 0.0
    for t in range(room.shape[1]):
        least = min(least, room[0, t], room[1, t])
    return least < -slack


@compiled_inner
def _stretch(flex_kw: Floats, s: int, j: int, t: int) -> tuple[float, float]:
    """The shifts at which a stretch begins and ends."""
    near = -flex_kw[s, NEAR_DOWN, t] if j == FAR_DOWN else flex_kw[s, NEAR_UP, t] if j == FAR_UP else 0.0
    return (near - flex_kw[s, j, t], near) if j <= NEAR_DOWN else (near, near + flex_kw[s, j, t])


@compiled_inner
def _shift_pro_rata(
    flex_kw: Floats,
    first: int,
    end: int,
    lowest: int,
    highest: int,
    shift_kw: Floats,
    net_kw: Floats,
    room: Floats,
) -> None:
    """Where a limit is broken, shift down to the start of stretch `lowest` or up to the end of `highest`."""
    for t in range(room.shape[1]):
        side = 0 if room[0, t] < 0 else 1
        for j in range(FAR_DOWN, highest + 1) if side == 0 else range(FAR_UP, lowest - 1, -1):
            if room[side, t] >= 0:
                break
            free = 0.0
            for s in range(first, end):
                begin, finish = _stretch(flex_kw, s, j, t)
                free += max(finish - shift_kw[s, t] if side == 0 else shift_kw[s, t] - begin, 0.0)
            share = min(1.0, -room[side, t] / free) if free > 0 else 0.0
            for s in range(first, end):
                begin, finish = _stretch(flex_kw, s, j, t)
                move = share * (
                    max(finish - shift_kw[s, t], 0.0) if side == 0 else min(begin - shift_kw[s, t], 0.0)
                )
                shift_kw[s, t] += move
                _draw(net_kw[s], room, t, move)


@compiled_inner
def _take_gains(
    flex_kw: Floats,
    worth: Floats,
    s: int,
    k: int,
    task: Floats,
    band: float,
    shift_kw: Floats,
    net_kw: Floats,
    room: Floats,
) -> None:
    """Shift a site, without changing its side, while the prices clearly call for it and there is room."""
    for t in range(room.shape[1]):
        for j in range(4):
            if flex_kw[s, j, t] == 0:
                continue
            net, move = net_kw[s, t], 0.0
            begin, finish = _stretch(flex_kw, s, j, t)
            if shift_kw[s, t] < finish and worth[k, j, t] > task[BUY if net >= 0 else SELL, t] + band:
                move = max(min(finish - shift_kw[s, t], room[1, t], np.inf if net >= 0 else -net), 0.0)
            elif shift_kw[s, t] > begin and worth[k, j, t] < task[BUY if net > 0 else SELL, t] - band:
                move = -max(min(shift_kw[s, t] - begin, room[0, t], net if net > 0 else np.inf), 0.0)
            shift_kw[s, t] += move
            _draw(net_kw[s], room, t, move)


@compiled_inner
def _reschedule(
    stores: Stores, n: int, flow_kw: Floats, net_kw: Floats, room: Floats, scratch: Floats
) -> None:
    """Move a store's energy out of steps that break a limit into steps with room, making none worse."""
    low, high, keep, steps = stores.low, stores.high, stores.keep, len(flow_kw)
    # Rows 0 to 3 bound the rise in a step, and rows 4 to 7 the level after it: first the least and most
    # that keep the limits, then the least and most that only do no harm.
    for t in range(steps):
        flow, less, more = flow_kw[t], room[0, t], room[1, t]
        for row, edge in enumerate((flow - less, flow + more, flow - max(less, 0.0), flow + max(more, 0.0))):
            scratch[row, t] = rise(
                stores, n, t, min(max(edge, -stores.discharge_kw[n, t]), stores.charge_kw[n, t])
            )
    for row in range(4):
        level = low[n, steps - 1] if row % 2 == 0 else high[n, steps - 1]
        for t in range(steps - 1, -1, -1):
            scratch[4 + row, t] = level = min(max(level, low[n, t]), high[n, t])
            level = (level - scratch[row ^ 1, t]) / keep[n, t]
    level = 0.0
    for t in range(steps):
        kept = keep[n, t] * level
        level = kept + rise(stores, n, t, flow_kw[t])
        level = min(max(level, scratch[4, t]), scratch[5, t])
        level = min(max(level, kept + scratch[0, t]), kept + scratch[1, t])
        level = min(max(level, scratch[6, t]), scratch[7, t])
        move = flow_for(stores, n, t, level - kept) - flow_kw[t]
        flow_kw[t] += move
        _draw(net_kw, room, t, move)


@inlined
def _draw(net_kw: Floats, room: Floats, t: int, move: float) -> None:
    net_kw[t] += move
    room[0, t] += move
    room[1, t] -= move
