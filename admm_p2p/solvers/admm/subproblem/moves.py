"""The moves of the repair. None of them makes the breach of any limit or rule worse."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....model.scenario import Floats
from ....runtime.jit.loop import as_int, compiled_inner, inlined
from ..house_terms import LEAST, MOST, OWN_TERMS
from ..terms import FAR_DOWN, FAR_UP, NEAR_DOWN, NEAR_UP
from .point import Dispatch
from .sites import Sites
from .storage_rules import SHIFT, rule_room
from .stores import Stores, flow_for, rise


class Mending(NamedTuple):
    """A dispatch that is being mended."""

    dispatch: Dispatch
    net_kw: Floats  # (site, step)
    most_kw: Floats  # of a meter with terms of its own: its limit, or the peak that it is held to
    room: Floats  # (2, step): how much less, and how much more, the present community may draw
    scratch: Floats  # (8, step)


@inlined
def draw(draft: Mending, s: int, t: int, move: float) -> None:
    draft.net_kw[s, t] += move
    draft.room[0, t] += move
    draft.room[1, t] -= move


@inlined
def own_room(sites: Sites, draft: Mending, s: int, n: int, t: int) -> tuple[float, float]:
    """How much less, and how much more, site s lets its store n or its SHIFT draw."""
    if not sites.has[s, OWN_TERMS]:
        return np.inf, np.inf
    net = draft.net_kw[s, t]
    less, more = rule_room(sites, draft.dispatch, net, s, n, t)
    return min(less, net - sites.own_kw[s, LEAST, t]), min(more, draft.most_kw[s, t] - net)


@compiled_inner
def breach(sites: Sites, draft: Mending, s: int) -> float:
    """The most kW by which a meter misses its own limits or rules."""
    worst = 0.0
    for t in range(draft.net_kw.shape[1]):
        net = draft.net_kw[s, t]
        less, more = rule_room(sites, draft.dispatch, net, s, sites.first_store[s], t)
        worst = max(worst, -less, -more, sites.own_kw[s, LEAST, t] - net, net - sites.own_kw[s, MOST, t])
    return worst


@compiled_inner
def stretch(flex_kw: Floats, s: int, j: int, t: int) -> tuple[float, float]:
    """The shifts at which a stretch begins and ends."""
    near = -flex_kw[s, NEAR_DOWN, t] if j == FAR_DOWN else flex_kw[s, NEAR_UP, t] if j == FAR_UP else 0.0
    return (near - flex_kw[s, j, t], near) if j <= NEAR_DOWN else (near, near + flex_kw[s, j, t])


@compiled_inner
def shift_within(sites: Sites, draft: Mending, s: int, t: int, lowest: int, highest: int) -> None:
    """Where a meter lacks room, shift down to the start of stretch `lowest` or up to the end of `highest`."""
    less, more = own_room(sites, draft, s, as_int(SHIFT), t)
    if min(less, more) < 0:
        move = min(-less, _free(sites, draft, s, highest, t, as_int(0))) if less < 0 else 0.0
        move -= min(-more, _free(sites, draft, s, lowest, t, as_int(1))) if more < 0 else 0.0
        draft.dispatch.shift_kw[s, t] += move
        draw(draft, s, t, move)


@compiled_inner
def shift_pro_rata(sites: Sites, draft: Mending, first: int, end: int, lowest: int, highest: int) -> None:
    """As `shift_within`, for all the sites of a community that lacks room."""
    room = draft.room
    for t in range(room.shape[1]):
        side = 0 if room[0, t] < 0 else 1
        for j in range(FAR_DOWN, highest + 1) if side == 0 else range(FAR_UP, lowest - 1, -1):
            if room[side, t] >= 0:
                break
            free = 0.0
            for s in range(first, end):
                free += _free(sites, draft, s, j, t, side)
            share = min(1.0, -room[side, t] / free) if free > 0 else 0.0
            for s in range(first, end):
                move = share * _free(sites, draft, s, j, t, side) * (1 - 2 * side)
                draft.dispatch.shift_kw[s, t] += move
                draw(draft, s, t, move)


@compiled_inner
def _free(sites: Sites, draft: Mending, s: int, j: int, t: int, side: int) -> float:
    """How far a site can shift up (side 0) to the end of stretch j, or down (side 1) to its start."""
    (begin, finish), shift = stretch(sites.flex_kw, s, j, t), draft.dispatch.shift_kw[s, t]
    less, more = own_room(sites, draft, s, as_int(SHIFT), t)
    return max(min(finish - shift, more) if side == 0 else min(shift - begin, less), 0.0)


@compiled_inner
def reschedule(sites: Sites, stores: Stores, draft: Mending, s: int, n: int) -> None:
    """Move a store's energy out of steps that lack room into steps that have it."""
    flow_kw, room, scratch = draft.dispatch.flow_kw[n], draft.room, draft.scratch
    low, high, keep, steps = stores.low, stores.high, stores.keep, len(flow_kw)
    # Rows 0 to 3 bound the rise in a step, and rows 4 to 7 the level after it: first the least and most
    # that keep the limits, then the least and most that only do no harm.
    for t in range(steps):
        less, more = own_room(sites, draft, s, n, t)
        flow, less, more = flow_kw[t], min(less, room[0, t]), min(more, room[1, t])
        less, more = max(less, -max(more, 0.0)), max(more, -max(less, 0.0))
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
        draw(draft, s, t, move)
