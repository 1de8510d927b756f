"""A meter's storage rules and peak charge, put into its task as prices."""

from __future__ import annotations

from ....model.scenario import Floats
from ....runtime.jit.loop import compiled_inner
from ..house_terms import FREE, FULL_LOAD
from ..subproblem.point import CHARGE_RULE, PEAK, SELL, SURPLUS_RULE
from ..subproblem.sites import Sites
from ..terms import FAR_DOWN, FAR_UP, NEAR_UP
from .meter import CEILING, FLEX_KW, FLEX_VALUE, OVERSHOOT


@compiled_inner
def price_rules(sites: Sites, paper: bool, own_price: Floats, s: int, task: Floats) -> float:
    """Make supply earn the rules' prices, and a surplus pay its own. Returns what is earned in any case.

    The battery's side is in `Block.stores_at`.
    """
    earned, near, far = 0.0, FLEX_VALUE + NEAR_UP, FLEX_VALUE + FAR_UP
    for t in range(task.shape[1]):
        price, dr_kw = own_price[s, SURPLUS_RULE, t] + own_price[s, CHARGE_RULE, t], task[FLEX_KW + FAR_UP, t]
        earned += price * (sites.own_kw[s, FULL_LOAD, t] - dr_kw - sites.base_kw[s, t])
        task[SELL, t] -= own_price[s, SURPLUS_RULE, t]
        task[near, t] -= price
        gain = max(task[far, t] - task[near, t], 0.0)  # of a kW of DR that is released
        if paper:
            earned += gain * dr_kw
            task[far, t] -= gain
            task[FLEX_VALUE + FAR_DOWN, t] += gain - price
        elif gain > 0:  # DR now goes before PV
            task[near, t], task[far, t] = task[far, t], task[near, t]
            task[FLEX_KW + NEAR_UP, t], task[FLEX_KW + FAR_UP, t] = dr_kw, task[FLEX_KW + NEAR_UP, t]
    return earned


@compiled_inner
def price_peak(sites: Sites, own_price: Floats, s: int, task: Floats) -> None:
    """Charge each step its share of the peak's price, for what it draws above the free kW."""
    for t in range(task.shape[1]):
        task[CEILING, t], task[OVERSHOOT, t] = sites.own_kw[s, FREE, t], own_price[s, PEAK, t]
