"""Sites answer prices exactly, which is how their binaries get chosen."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from ....model.scenario import Flags, Floats
from ....runtime.jit.loop import as_bool, compiled
from .. import tuning
from ..exact import meter
from ..exact.meter import NO_STORE, describe, solve_meter, workspace
from ..exact.own_prices import price_rules
from ..house_terms import OWN_TERMS, PEAKED
from ..subproblem.block import Block
from ..subproblem.peaks import peak_ceiling
from ..subproblem.point import Dispatch, Duals, quote
from ..subproblem.sites import METER, Sites
from ..subproblem.stores import Stores
from ..subproblem.value import site_values
from ..terms import Tariffs


class Revision(NamedTuple):
    """Which sites answer which prices."""

    origin: Literal["iterate", "latest", "own best", "best"]  # the dispatch that they start from
    penalty: float  # proximal, in typical prices
    share: float = 1.0  # of the non-convex sites
    blend: float = 0.0  # the weight of the bound's prices beside the latest
    noise: Floats | float = 0.0  # on the price of every hub
    seed: int = 0
    afresh: bool = False  # whether meters with several stores are also rebuilt

    def prices(self, latest: Duals, of_bound: Duals) -> Duals:
        hub, limit = (
            new + self.blend * (old - new) for new, old in zip(latest[:2], of_bound[:2], strict=True)
        )
        return latest._replace(hub=hub + self.noise, limit=limit)

    def chosen(self, block: Block, first_community: int) -> Flags:
        """Multiples of the golden ratio pick evenly, and the same sites however the work is split."""
        community = block.site_community
        place = (
            (first_community + community) * 1009 + np.arange(len(community)) - block.sites.first[community]
        )
        return block.nonconvex_sites & (
            (place * 0.6180339887498949 + self.seed * 0.7548776662466927) % 1 < self.share
        )


def rebuild(block: Block, dispatch: Dispatch, duals: Duals, chosen: Flags) -> None:
    """Plan the chosen meters that have several stores afresh, in place, where that clearly gains.

    One store at a time is easily stuck: a car that trickles all night keeps the battery from ever selling.
    So the first store goes as if alone, the others fit in around it, and all go once more.
    """
    sites, terms = block.sites, block.terms
    several = chosen & (sites.kind == METER) & (np.diff(sites.first_store) > 1)
    if not several.any():
        return
    fresh = Dispatch(dispatch.shift_kw.copy(), dispatch.flow_kw * ~several[block.store_site, None])
    for _ in range(tuning.REBUILD_SWEEPS):
        respond(block, fresh, duals, several, 0.0)
    old, new = (
        site_values(sites, block.stores, terms.tariffs, duals, terms.trade, d) for d in (dispatch, fresh)
    )
    better = several & (new > old + tuning.REBUILD_GAIN * terms.unit_price * terms.unit_kw)
    dispatch.shift_kw[better] = fresh.shift_kw[better]
    dispatch.flow_kw[better[block.store_site]] = fresh.flow_kw[better[block.store_site]]


def respond(block: Block, dispatch: Dispatch, duals: Duals, chosen: Flags, penalty: float) -> None:
    """Move the chosen sites, in place and a store at a time, to their best answer to the prices.

    Each kW by which a community leaves its present total costs `penalty` typical prices. So a later store
    makes up for an earlier one where that is cheap, and they do not all rush into the same step.
    A meter pays the whole price of its peak for each kW above the present one.
    """
    terms = block.terms
    if chosen.any():
        _respond(
            block.sites,
            block.stores_at(duals),
            terms.tariffs,
            duals,
            terms.trade,
            penalty * terms.unit_price,
            chosen,
            dispatch,
        )


@compiled
def _respond(
    sites: Sites,
    stores: Stores,
    tariffs: Tariffs,
    duals: Duals,
    trade: bool,
    penalty: float,
    chosen: Flags,
    dispatch: Dispatch,
) -> None:
    shift_kw, flow_kw = dispatch
    steps = sites.base_kw.shape[1]
    task, work = workspace(steps)
    lone, moved, present = np.zeros_like(task), np.empty(steps), np.empty(steps)
    for c in range(len(sites.first) - 1):
        moved[:] = 0.0
        for s in range(sites.first[c], sites.first[c + 1]):
            first, end, whole = sites.first_store[s], sites.first_store[s + 1], sites.kind[s] == METER
            if not chosen[s] or (first == end and not whole):
                continue
            own = task if whole else lone
            quote(sites, tariffs, duals, trade, c, s, own)
            if whole:
                describe(sites, tariffs, s, own)
            if sites.has[s, OWN_TERMS]:
                price_rules(sites, tariffs.paper, duals.own, s, own)
            if sites.has[s, PEAKED]:
                for t in range(steps):
                    own[meter.OVERSHOOT, t] = tariffs.peak[sites.tariff[s], t]
                    present[t] = sites.base_kw[s, t] + shift_kw[s, t]
                    for n in range(first, end):
                        present[t] += flow_kw[n, t]
                peak_ceiling(sites, tariffs, s, present, present[:0], own[meter.CEILING])
            for n in range(first, max(end, first + 1)):
                for t in range(steps):
                    base = sites.base_kw[s, t] * whole
                    for other in range(first, end if whole else first):
                        base += flow_kw[other, t] * (other != n)
                    present[t] = base + shift_kw[s, t] * whole + (flow_kw[n, t] if n < end else 0.0)
                    own[meter.BASE, t] = base
                    own[meter.AIM_LOW, t] = own[meter.AIM_HIGH, t] = present[t] - moved[t]
                solve_meter(own, penalty, stores, n if n < end else NO_STORE, work, as_bool(True))
                for t in range(steps):
                    moved[t] += own[meter.BASE, t] + own[meter.FLOW, t] + own[meter.SHIFT, t] - present[t]
                    if whole:
                        shift_kw[s, t] = own[meter.SHIFT, t]
                    if n < end:
                        flow_kw[n, t] = own[meter.FLOW, t]
