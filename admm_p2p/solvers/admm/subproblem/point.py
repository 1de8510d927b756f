"""A point of the subproblems: the physical decisions, and the prices that go with them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....model.scenario import Floats
from ....runtime.jit.loop import compiled, compiled_inner
from ..terms import Tariffs
from .sites import GUESTS, Sites

BUY, SELL = range(2)
TIES = 4  # the inequalities of `ties.py`; all but the last have a price in `Duals`
SURPLUS_RULE, CHARGE_RULE, PEAK, DR_LEFT = range(TIES)


class Dispatch(NamedTuple):
    """The physical decisions. Consumption is positive."""

    shift_kw: Floats  # (site, step)
    flow_kw: Floats  # (store, step): charge less discharge

    def copy(self) -> Dispatch:
        return Dispatch(self.shift_kw.copy(), self.flow_kw.copy())


class Duals(NamedTuple):
    """Prices a step, on top of the market's."""

    hub: Floats  # (community, step): of trade at home, between the market's price and that plus the link fee
    limit: Floats  # (community, step): positive on the import limit, negative on the export limit
    # (site, step): what a meter's further stores pay it for a kW, and what more they get for one.
    site: Floats
    spread: Floats
    own: Floats  # (site, tie, step), not negative; with no steps unless some house has terms of its own


@compiled_inner
def quote(sites: Sites, tariffs: Tariffs, duals: Duals, trade: bool, c: int, s: int, prices: Floats) -> None:
    """Set the rows BUY and SELL to the prices at which site s of community c can do so."""
    k, hub, limit, guests = sites.tariff[s], duals.hub, duals.limit, sites.kind[s] == GUESTS
    welfare, fee = tariffs.welfare, tariffs.p2p_fee
    for t in range(prices.shape[1]):
        buy, sell = tariffs.grid_import[k, t] + welfare[k, t], tariffs.grid_export[k, t]
        if guests:
            buy = sell = 0.0
        elif trade:
            buy, sell = min(buy, hub[c, t] + fee[t] + welfare[k, t]), max(sell, hub[c, t] + welfare[k, t])
        prices[BUY, t], prices[SELL, t] = buy + limit[c, t], sell + limit[c, t]


@compiled
def site_nets(sites: Sites, dispatch: Dispatch) -> Floats:
    """Each site's net consumption."""
    (shift_kw, flow_kw), base_kw, first_store = dispatch, sites.base_kw, sites.first_store
    net_kw = np.empty_like(base_kw)
    for s in range(len(base_kw)):
        for t in range(base_kw.shape[1]):
            net_kw[s, t] = base_kw[s, t] + shift_kw[s, t]
        for n in range(first_store[s], first_store[s + 1]):
            for t in range(base_kw.shape[1]):
                net_kw[s, t] += flow_kw[n, t]
    return net_kw
