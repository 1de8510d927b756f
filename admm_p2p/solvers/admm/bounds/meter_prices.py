"""Lower the bound of meters with several stores, by moving the prices at which those trade with the meter.

Given a community's prices each meter is on its own, so this needs no other house, and skips most meters.
"""

from __future__ import annotations

import numpy as np

from .. import tuning
from ..subproblem.block import Block
from ..subproblem.point import Dispatch, Duals
from ..subproblem.sites import METER
from ..subproblem.value import site_values
from .descent import Rprop
from .lagrangian import OVERDRAWN, OVERFED, site_bounds


def tighten_meters(block: Block, duals: Duals, dispatch: Dispatch, least_slack: float) -> Duals:
    """Better prices for each meter whose bound exceeds the dispatch's value by more than `least_slack`."""
    sites, terms = block.sites, block.terms
    attained = site_values(sites, block.stores, terms.tariffs, duals, terms.trade, dispatch)
    rows = np.flatnonzero((sites.kind == METER) & (np.diff(sites.first_store) > 1))
    best_prices = np.stack([duals.site, duals.site + duals.spread])
    record, search = (
        np.full((1, len(rows)), np.inf),
        Rprop(best_prices[:, rows], tuning.METER_STEP * terms.unit_price),
    )
    while len(rows) and len(record) <= tuning.METER_EVALUATIONS:
        search.x[1] = np.maximum(*search.x)
        subgradient = np.zeros(search.x.shape)
        own = duals._replace(site=search.x[0].copy(), spread=search.x[1] - search.x[0], own=duals.own[rows])
        values = site_bounds(block.of_sites(rows), own, subgradient=subgradient)
        better = values < record[-1]
        best_prices[:, rows[better]] = search.x[:, better]
        record = np.vstack([record, np.minimum(values, record[-1])])
        search.step(np.stack([-subgradient[OVERDRAWN], subgradient[OVERFED]]), 1e-9 * terms.unit_kw)
        gain = record[max(len(record) - 1 - tuning.METER_PATIENCE, 0)] - record[-1]
        going = np.minimum(record[-1] - attained[rows], 2 * gain) > least_slack
        rows, record = rows[going], record[:, going]
        search.keep((slice(None), going))
    return duals._replace(site=best_prices[0], spread=best_prices[1] - best_prices[0])
