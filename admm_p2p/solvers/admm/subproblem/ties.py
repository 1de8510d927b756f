"""The inequalities that a meter's own terms add to its programme. Series that count in one are *tied* to it.

SURPLUS_RULE   surplus <= supply
CHARGE_RULE    the battery's charge <= supply
PEAK           net <= free + the month's charge / price
DR_LEFT        under the `paper` rules, the far stretches and the release give up the same DR
"""

from __future__ import annotations

import numpy as np

from ....model.scenario import Floats, Ints
from ....model.table import Flags
from ..house_terms import FREE, FULL_LOAD, ON_PV, PEAKED, STAYS_HOME
from ..terms import FAR_UP, Tariffs
from .point import CHARGE_RULE, DR_LEFT, PEAK, SURPLUS_RULE, TIES
from .sites import Sites
from .storage_rules import is_ruled
from .stores import Stores

# What a kW of a series adds to the left of each inequality.
Weights = dict[int, Floats | float]
LESS_SUPPLY: Weights = {SURPLUS_RULE: 1.0, CHARGE_RULE: 1.0}


def tie_demands(sites: Sites, stores: Stores, tariffs: Tariffs) -> Floats:
    """The right-hand sides, shaped (site, tie, step), and infinite where there is no such inequality."""
    demand_kw = np.full((len(sites.kind), TIES, sites.base_kw.shape[1]), np.inf)
    dr_kw = sites.flex_kw[:, FAR_UP]
    supply_kw = np.maximum(sites.own_kw[:, FULL_LOAD] - dr_kw - sites.base_kw, 0)
    charges: Flags = np.zeros(supply_kw.shape, bool)
    on_pv: Ints = np.flatnonzero(sites.has[:, ON_PV])
    charges[on_pv] = stores.charge_kw[sites.first_store[on_pv]] > 0
    for tie, holds, right_kw in (
        (SURPLUS_RULE, sites.has[:, STAYS_HOME, None], supply_kw),
        (CHARGE_RULE, charges, supply_kw),
        (PEAK, sites.has[:, PEAKED, None] & (tariffs.peak > 0)[sites.tariff], sites.own_kw[:, FREE]),
        (DR_LEFT, tariffs.paper & is_ruled(sites)[:, None] & (dr_kw > 0), dr_kw),
    ):
        np.copyto(demand_kw[:, tie], right_kw, where=holds)
    return demand_kw
