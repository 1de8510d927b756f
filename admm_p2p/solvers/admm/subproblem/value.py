"""The fast path's statement of the objective: what a dispatch is worth."""

from __future__ import annotations

import numpy as np

from ....market.clearing import Quotes
from ....model.scenario import Floats
from ....runtime.jit.loop import compiled, compiled_inner, inlined
from ..house_terms import ON_PV, PEAKED, STAYS_HOME
from ..terms import FAR_UP, NEAR_DOWN, NEAR_UP, Tariffs
from .flex import shift_value
from .peaks import peak_charge
from .point import BUY, SELL, Dispatch, Duals, quote, site_nets
from .sites import GUESTS, METER, SELLERS, Sites
from .storage_rules import released
from .stores import Stores


@compiled
def value_with_grid(
    sites: Sites, stores: Stores, tariffs: Tariffs, dispatch: Dispatch
) -> tuple[Floats, Floats]:
    """Each community's value if it traded with the grid alone, and what each site has to trade."""
    grid_import, grid_export, welfare = tariffs.grid_import, tariffs.grid_export, tariffs.welfare
    net_kw, values = site_nets(sites, dispatch), np.zeros(len(sites.first) - 1)
    for c in range(len(values)):
        for s in range(sites.first[c], sites.first[c + 1]):
            k, value = sites.tariff[s], _inner_value(sites, stores, tariffs, dispatch, net_kw, s)
            if sites.kind[s] == GUESTS:
                net_kw[s] = 0.0
            for t in range(net_kw.shape[1]):
                net = net_kw[s, t]
                value -= (
                    max(net, 0.0) * (grid_import[k, t] + welfare[k, t]) + min(net, 0.0) * grid_export[k, t]
                )
            values[c] += value
    return values, net_kw


@compiled
def site_values(
    sites: Sites, stores: Stores, tariffs: Tariffs, duals: Duals, trade: bool, dispatch: Dispatch
) -> Floats:
    """Each site's value at these prices."""
    net_kw, values = site_nets(sites, dispatch), np.zeros(len(sites.kind))
    prices = np.empty((2, net_kw.shape[1]))
    for c in range(len(sites.first) - 1):
        for s in range(sites.first[c], sites.first[c + 1]):
            quote(sites, tariffs, duals, trade, c, s, prices)
            values[s] = _inner_value(sites, stores, tariffs, dispatch, net_kw, s)
            for t in range(net_kw.shape[1]):
                values[s] -= net_kw[s, t] * prices[BUY if net_kw[s, t] > 0 else SELL, t]
    return values


@compiled_inner
def _inner_value(
    sites: Sites, stores: Stores, tariffs: Tariffs, dispatch: Dispatch, net_kw: Floats, s: int
) -> float:
    """What a site's stores and flex earn less its peak charge, apart from the price of their power."""
    (shift_kw, flow_kw), flex_kw, k, value = dispatch, sites.flex_kw, sites.tariff[s], 0.0
    for n in range(sites.first_store[s], sites.first_store[s + 1]):
        for t in range(shift_kw.shape[1]):
            value += max(flow_kw[n, t], 0.0) * stores.charge_value[n, t]
            value -= min(flow_kw[n, t], 0.0) * stores.discharge_value[n, t]
    for t in range(shift_kw.shape[1]):
        if shift_kw[s, t] != 0:
            down, up = flex_kw[s, NEAR_DOWN, t], flex_kw[s, NEAR_UP, t]
            value += shift_value(shift_kw[s, t], down, up, tariffs.flex_value, k, t)
    for t in range(shift_kw.shape[1] if sites.has[s, STAYS_HOME] or sites.has[s, ON_PV] else 0):
        value += released(sites, dispatch, net_kw[s, t], s, t) * tariffs.flex_value[k, FAR_UP, t]
    if sites.has[s, PEAKED]:
        value -= peak_charge(sites, tariffs, s, net_kw[s])
    return value


@compiled
def trade_gains(sites: Sites, net_kw: Floats, quotes: Quotes, price: Floats) -> Floats:
    """What each community gains by trade, at home and on a market that takes any amount at this price.

    By duality that is the least gain at any price of its hub, and the least lies at an end or at a quote.
    """
    ask, bid, link_fee = quotes
    gains = np.zeros(len(sites.first) - 1)
    for c in range(len(gains)):
        for t in range(len(price)):
            least = _gain_at(sites, net_kw, quotes, c, t, price[t])
            for s in range(sites.first[c], sites.first[c + 1] if link_fee[t] > 0 else 0):
                if sites.kind[s] != METER:
                    hub = ask[sites.tariff[s], t] if sites.kind[s] == SELLERS else bid[sites.tariff[s], t]
                    hub = min(np.inf if sites.kind[s] == GUESTS else hub, price[t] + link_fee[t])
                    least = min(least, _gain_at(sites, net_kw, quotes, c, t, max(hub, price[t])))
            gains[c] += least
    return gains


@inlined
def _gain_at(sites: Sites, net_kw: Floats, quotes: Quotes, c: int, t: int, hub: float) -> float:
    gain = 0.0
    for s in range(sites.first[c], sites.first[c + 1]):
        k, net = sites.tariff[s], net_kw[s, t]
        gain += net * (max(quotes.bid[k, t] - hub, 0.0) if net > 0 else min(quotes.ask[k, t] - hub, 0.0))
    return gain
