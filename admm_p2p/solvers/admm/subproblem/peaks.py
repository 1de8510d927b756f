"""The peak charge of a meter: in each month, the most of price·(net - free) in any step, or nothing.

Shares of the price, one a step, that add up to at most the whole of it in each month make a linear charge
that is nowhere higher. They are the multipliers of the bound.
"""

from __future__ import annotations

import numpy as np

from ....model.scenario import Floats
from ....runtime.jit.loop import as_int, compiled_inner
from ..house_terms import FREE
from ..terms import Tariffs
from .sites import Sites


def month_weights(tariffs: Tariffs) -> Floats:
    """One over the price in each month's own steps and else zero, shaped (tariff, month, step)."""
    inverse = np.divide(1, tariffs.peak, out=np.zeros_like(tariffs.peak), where=tariffs.peak > 0)
    return inverse[:, None] * (tariffs.month == np.arange(tariffs.month[-1] + 1)[:, None])


def valid_shares(sites: Sites, tariffs: Tariffs, shares: Floats) -> Floats:
    """Shares that are not negative, shaped (site, step), scaled down where they exceed the price."""
    whole = np.einsum("smt,st->sm", month_weights(tariffs)[sites.tariff], shares)
    return np.asarray(shares * (tariffs.peak > 0)[sites.tariff] / np.maximum(whole, 1)[:, tariffs.month])


@compiled_inner
def peak_charge(sites: Sites, tariffs: Tariffs, s: int, net_kw: Floats) -> float:
    total = charge = 0.0
    for t in range(len(net_kw)):
        if t > 0 and tariffs.month[t] != tariffs.month[t - 1]:
            total, charge = total + charge, 0.0
        charge = max(charge, tariffs.peak[sites.tariff[s], t] * (net_kw[t] - sites.own_kw[s, FREE, t]))
    return total + charge


@compiled_inner
def peak_ceiling(
    sites: Sites, tariffs: Tariffs, s: int, net_kw: Floats, shares: Floats, ceiling_kw: Floats
) -> None:
    """Fill in what the meter may draw for its present charge, or given any `shares`, for their linear one."""
    price, month, k, begin, charge = tariffs.peak, tariffs.month, sites.tariff[s], as_int(0), 0.0
    for t in range(len(net_kw)):
        above_kw = net_kw[t] - sites.own_kw[s, FREE, t]
        charge = charge + shares[t] * above_kw if len(shares) else max(charge, price[k, t] * above_kw)
        if t + 1 == len(net_kw) or month[t + 1] != month[t]:
            for i in range(begin, t + 1):
                paid_kw = max(charge, 0.0) / price[k, i] if price[k, i] > 0 else np.inf
                ceiling_kw[i] = sites.own_kw[s, FREE, i] + paid_kw
            begin, charge = t + 1, 0.0
