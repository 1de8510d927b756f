"""Lower the bound of meters by moving the prices inside them: of their further stores, and own terms.

Given a community's prices each meter is on its own, so this needs no other house, and skips most meters.
"""

from __future__ import annotations

import numpy as np

from .. import tuning
from ..house_terms import OWN_TERMS
from ..subproblem.block import Block
from ..subproblem.point import Dispatch, Duals
from ..subproblem.sites import METER
from ..subproblem.value import site_values
from .descent import Rprop
from .lagrangian import OVERDRAWN, OVERFED, SUBGRADIENT_ROWS, site_bounds
from .own_slopes import OwnPrices


def tighten_meters(block: Block, duals: Duals, dispatch: Dispatch, least_slack: float) -> Duals:
    """Better prices for each meter whose bound exceeds the dispatch's value by more than `least_slack`."""
    sites, terms = block.sites, block.terms
    attained = site_values(sites, block.stores, terms.tariffs, duals, terms.trade, dispatch)
    several = (sites.kind == METER) & (np.diff(sites.first_store) > 1)
    rows = np.flatnonzero(several | (sites.has[:, OWN_TERMS] & block.nonconvex_sites))
    site, spread, own = duals.site.copy(), duals.spread.copy(), duals.own.copy()
    inner = site - OwnPrices.passed_on(own)
    start = np.concatenate([np.stack([inner, inner + spread], axis=1), *[own] * terms.own_terms], axis=1)
    record, search = np.full((1, len(rows)), np.inf), Rprop(start[rows], tuning.METER_STEP * terms.unit_price)
    while len(rows) and len(record) <= tuning.METER_EVALUATIONS:
        meters, x = block.of_sites(rows), search.x
        own_prices, trial = OwnPrices(meters), x[:, 2:].reshape(len(rows), *own.shape[1:])
        x[:, 1], x[:, 2:] = np.maximum(x[:, 0], x[:, 1]), np.maximum(x[:, 2:], 0)
        valid, subgradient = own_prices.valid(trial), np.zeros((SUBGRADIENT_ROWS, *x[:, 0].shape))
        tried = duals._replace(
            site=x[:, 0] + own_prices.passed_on(valid), spread=x[:, 1] - x[:, 0], own=valid
        )
        values = site_bounds(meters, tried, subgradient=subgradient)
        better = values < record[-1]
        for best, latest in ((site, tried.site), (spread, tried.spread), (own, tried.own)):
            best[rows[better]] = latest[better]
        record = np.vstack([record, np.minimum(values, record[-1])])
        slope = np.stack([-subgradient[OVERDRAWN], subgradient[OVERFED]], axis=1)
        if terms.own_terms:
            by_own = own_prices.slopes(trial, valid, subgradient, slope.sum(axis=1))
            slope = np.concatenate([slope, np.where(trial > 0, by_own, np.minimum(by_own, 0))], axis=1)
        search.step(slope, 1e-9 * terms.unit_kw)
        gain = record[max(len(record) - 1 - tuning.METER_PATIENCE, 0)] - record[-1]
        going = np.minimum(record[-1] - attained[rows], 2 * gain) > least_slack
        rows, record = rows[going], record[:, going]
        search.keep(going)
    return duals._replace(site=site, spread=spread, own=own)
