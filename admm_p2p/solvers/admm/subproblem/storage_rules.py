"""The storage rules of a meter: its surplus, and its battery's charge, may not exceed its supply.

A shift takes the flex in merit order. Where that leaves too little supply, the house *releases* DR, which
raises its served load and its supply alike. So a dispatch keeps the rules if it does so with no DR at all:

    net >= -pv   and   Σ flows >= -full load        storage_export = no
    base + shift + battery's flow <= full load      battery_grid_charging = no

The first is part of the meter's limits. A battery is the first store of its meter.
"""

from __future__ import annotations

import numpy as np

from ....model.scenario import Floats
from ....model.table import Flags
from ....runtime.jit.loop import compiled, compiled_inner
from ..house_terms import FULL_LOAD, ON_PV, STAYS_HOME
from ..terms import FAR_UP, NEAR_DOWN, NEAR_UP
from .point import Dispatch
from .sites import Sites
from .stores import Stores, with_discharge

SHIFT = -1  # in place of a store


def is_ruled(sites: Sites) -> Flags:
    return np.asarray(sites.has[:, STAYS_HOME] | sites.has[:, ON_PV])


def held_at_home(sites: Sites, stores: Stores) -> Stores:
    """The stores, with no more discharge than their house could take where none may leave it."""
    if not sites.has[:, STAYS_HOME].any():
        return stores
    site = np.repeat(np.arange(len(sites.kind)), np.diff(sites.first_store))
    taken_kw = sites.own_kw[:, FULL_LOAD].copy()
    np.add.at(taken_kw, site, stores.charge_kw)
    others_kw = np.maximum(taken_kw[site] - stores.charge_kw, sites.own_kw[site, FULL_LOAD])
    most_kw = np.where(sites.has[site, STAYS_HOME, None], others_kw, np.inf)
    return with_discharge(stores, np.minimum(stores.discharge_kw, most_kw))


@compiled_inner
def rule_room(sites: Sites, dispatch: Dispatch, net: float, s: int, n: int, t: int) -> tuple[float, float]:
    """How much less, and how much more, the rules let store n or the SHIFT of site s draw."""
    unstored, full = sites.base_kw[s, t] + dispatch.shift_kw[s, t], sites.own_kw[s, FULL_LOAD, t]
    less = more = np.inf
    if sites.has[s, STAYS_HOME] and n != SHIFT:
        less = net - unstored + full
    if sites.has[s, ON_PV] and n <= sites.first_store[s]:
        more = full - unstored - dispatch.flow_kw[sites.first_store[s], t]
    return less, more


@compiled_inner
def released(sites: Sites, dispatch: Dispatch, net: float, s: int, t: int) -> float:
    """The DR that a dispatch which keeps the rules gives up for them."""
    flex_kw, shift = sites.flex_kw, dispatch.shift_kw[s, t]
    served = sites.own_kw[s, FULL_LOAD, t] - flex_kw[s, FAR_UP, t]
    served += max(shift - flex_kw[s, NEAR_UP, t], 0.0) - min(max(-shift, 0.0), flex_kw[s, NEAR_DOWN, t])
    needed = -net if sites.has[s, STAYS_HOME] else 0.0
    if sites.has[s, ON_PV]:
        needed = max(needed, dispatch.flow_kw[sites.first_store[s], t])
    return min(max(needed - (served - sites.base_kw[s, t] - shift), 0.0), flex_kw[s, FAR_UP, t])


@compiled
def releases(sites: Sites, dispatch: Dispatch, net_kw: Floats) -> Floats:
    released_kw = np.zeros_like(net_kw)
    for s in range(len(net_kw)):
        for t in range(net_kw.shape[1] if sites.has[s, STAYS_HOME] or sites.has[s, ON_PV] else 0):
            released_kw[s, t] = released(sites, dispatch, net_kw[s, t], s, t)
    return released_kw
