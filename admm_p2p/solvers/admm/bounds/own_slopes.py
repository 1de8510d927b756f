"""What a search needs to move the prices of meters' own terms: which may move, and the bound's slope."""

from __future__ import annotations

import numpy as np

from ....model.scenario import Flags, Floats
from ..house_terms import FREE, FULL_LOAD
from ..subproblem.block import Block
from ..subproblem.peaks import month_weights, valid_shares
from ..subproblem.point import CHARGE_RULE, DR_LEFT, PEAK, SURPLUS_RULE
from ..subproblem.ties import tie_demands
from ..terms import FAR_UP, NEAR_DOWN, NEAR_UP
from .lagrangian import NET, OWN_FLOW, SHIFTED


class OwnPrices:
    """A search moves *trial* prices, shaped as `Duals.own`, which need not be valid."""

    def __init__(self, block: Block) -> None:
        sites, tariffs = self._sites, self._tariffs = block.sites, block.terms.tariffs
        self.movable: Flags = np.zeros((len(sites.kind), DR_LEFT, 0), bool)
        if block.terms.own_terms:
            self.movable = np.isfinite(tie_demands(sites, block.stores, tariffs)[:, :DR_LEFT])
            # Without PV the meter's limits say it all, and curtailing PV while charging is a way to dump.
            self.movable[:, SURPLUS_RULE] &= sites.flex_kw[:, NEAR_UP] + sites.flex_kw[:, FAR_UP] > 0
            self.movable[:, CHARGE_RULE] &= block.terms.dumping_pays

    def valid(self, trial: Floats) -> Floats:
        own = np.maximum(trial, 0)
        if own.size:
            own[:, PEAK] = valid_shares(self._sites, self._tariffs, own[:, PEAK])
        return own

    def passed_on(self, own: Floats) -> Floats | float:
        """What the price of a meter's further stores should move with."""
        return own[:, PEAK] if own.size else 0.0

    def slopes(self, trial: Floats, own: Floats, subgradient: Floats, passed_kw: Floats) -> Floats:
        """The slope by the trial prices, which made `own`. `passed_kw` is the slope by `passed_on`."""
        sites, tariffs, slopes = self._sites, self._tariffs, np.zeros_like(own)
        if own.size == 0:
            return slopes
        net_kw, free_kw = subgradient[NET], sites.own_kw[:, FREE]
        supply_kw = self._supply(own, subgradient[SHIFTED])
        slopes[:, SURPLUS_RULE] = supply_kw + np.minimum(net_kw, 0)
        slopes[:, CHARGE_RULE] = supply_kw - np.maximum(subgradient[OWN_FLOW], 0)
        by_share = passed_kw - np.maximum(net_kw - free_kw, 0)
        # Once the whole price is shared out, a step can only take from the others of its month.
        weights = month_weights(tariffs)[sites.tariff]
        whole = np.einsum("smt,st->sm", weights, np.maximum(trial[:, PEAK], 0))
        others = np.einsum("smt,st->sm", weights > 0, by_share * own[:, PEAK]) * (whole >= 1 - 1e-4)
        by_share -= np.einsum("smt,sm->st", weights, np.minimum(others, 0))
        slopes[:, PEAK] = by_share / np.maximum(whole, 1)[:, tariffs.month]
        return np.asarray(slopes * self.movable)

    def _supply(self, own: Floats, shift_kw: Floats) -> Floats:
        """The supply that goes with a shift, in the merit order that `price_rules` makes of these prices."""
        sites, tariffs = self._sites, self._tariffs
        dr_kw, up_kw = sites.flex_kw[:, FAR_UP], np.maximum(shift_kw, 0)
        in_order_kw = -np.minimum(up_kw, sites.flex_kw[:, NEAR_UP])
        if tariffs.paper:
            in_order_kw += np.maximum(-shift_kw - sites.flex_kw[:, NEAR_DOWN], 0)
        released_kw = dr_kw - up_kw if tariffs.paper else np.minimum(dr_kw - up_kw, 0)
        releases = own[:, SURPLUS_RULE] + own[:, CHARGE_RULE] > -tariffs.flex_value[sites.tariff, FAR_UP]
        natural_kw = sites.own_kw[:, FULL_LOAD] - dr_kw - sites.base_kw
        return np.asarray(natural_kw + np.where(releases, released_kw, in_order_kw))
