"""The fast path's statement of the objective: what a dispatch is worth before any trade."""

from __future__ import annotations

import numpy as np

from ....model.scenario import Floats
from ....runtime.jit.loop import compiled
from ..terms import NEAR_DOWN, NEAR_UP, Tariffs
from .flex import shift_value
from .point import Dispatch, site_nets
from .sites import GUESTS, Sites
from .stores import Stores


@compiled
def value_with_grid(
    sites: Sites, stores: Stores, tariffs: Tariffs, dispatch: Dispatch
) -> tuple[Floats, Floats]:
    """Each community's value if it traded with the grid alone, and what each site has to trade."""
    (shift_kw, flow_kw), flex_kw, worth = dispatch, sites.flex_kw, tariffs.flex_value
    grid_import, grid_export, welfare = tariffs.grid_import, tariffs.grid_export, tariffs.welfare
    charge_value, discharge_value = stores.charge_value, stores.discharge_value
    net_kw, values = site_nets(sites, dispatch), np.zeros(len(sites.first) - 1)
    for c in range(len(values)):
        value = 0.0
        for s in range(sites.first[c], sites.first[c + 1]):
            k = sites.tariff[s]
            for n in range(sites.first_store[s], sites.first_store[s + 1]):
                for t in range(net_kw.shape[1]):
                    value += max(flow_kw[n, t], 0.0) * charge_value[n, t]
                    value -= min(flow_kw[n, t], 0.0) * discharge_value[n, t]
            if sites.kind[s] == GUESTS:
                net_kw[s] = 0.0
                continue
            for t in range(net_kw.shape[1]):
                net = net_kw[s, t]
                value -= (
                    max(net, 0.0) * (grid_import[k, t] + welfare[k, t]) + min(net, 0.0) * grid_export[k, t]
                )
                if shift_kw[s, t] != 0:
                    value += shift_value(
                        shift_kw[s, t], flex_kw[s, NEAR_DOWN, t], flex_kw[s, NEAR_UP, t], worth, k, t
                    )
        values[c] = value
    return values, net_kw
