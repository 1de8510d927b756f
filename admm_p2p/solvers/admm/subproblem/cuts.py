"""Valid inequalities that make the relaxation of a meter's role nearly its convex hull.

Without them a meter in a non-convex step buys and sells its whole rating at once. With them it can only
split the step between the two roles, as it could by taking turns from step to step. So the relaxation's
prices are close to the best for the Lagrangian bound, and its flows close to a schedule's.

    surplus <= natural surplus + shed + Σ stores (sold·discharge - spent·charge)
    charge/charge_kw + discharge/discharge_kw <= 1
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....model.scenario import Flags, Floats
from ....runtime.jit.loop import compiled
from .sites import Sites
from .stores import Stores, takes_turn


class Cuts(NamedTuple):
    """The secants of a meter's surplus, from idle stores to full power."""

    sold: Floats  # (store, step): the share of full discharge that leaves the house
    spent: Floats  # the share of full charge that comes out of the natural surplus
    further: Floats  # (2, site, step): `spent` and `sold` of a store that is not the meter's own in that step


@compiled
def role_cuts(sites: Sites, stores: Stores, nonconvex_role: Flags) -> Cuts:
    """Each store takes up what those before it leave of the load or the surplus."""
    steps = sites.base_kw.shape[1]
    sold, spent = np.zeros_like(stores.low), np.zeros_like(stores.low)
    further, own = np.zeros((2, len(sites.kind), steps)), np.empty(steps, np.int64)
    for s in range(len(sites.kind)):
        own[:] = -1
        for n in range(sites.first_store[s], sites.first_store[s + 1]):
            takes_turn(stores, n, own)
        for t in range(steps):
            load_kw, surplus_kw = max(sites.base_kw[s, t], 0.0), max(-sites.base_kw[s, t], 0.0)
            for n in range(sites.first_store[s], sites.first_store[s + 1] if nonconvex_role[s, t] else 0):
                out_kw, in_kw = stores.discharge_kw[n, t], stores.charge_kw[n, t]
                if out_kw > 0:
                    sold[n, t], load_kw = max(1 - load_kw / out_kw, 0.0), max(load_kw - out_kw, 0.0)
                if in_kw > 0:
                    spent[n, t], surplus_kw = min(surplus_kw / in_kw, 1.0), max(surplus_kw - in_kw, 0.0)
                if n != own[t]:
                    further[0, s, t] = max(further[0, s, t], spent[n, t])
                    further[1, s, t] = max(further[1, s, t], sold[n, t], further[0, s, t])
    return Cuts(sold, spent, further)
