"""Lower the bound of meters that have a peak charge and binaries, by branching on the size of the charge.

At a price alone, a meter may answer with a mix of days that draw far above its peak and days that sell.
Within a range of the charge it may not. The best of ranges that cover every charge is still a bound.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ....model.scenario import Floats
from .. import tuning
from ..house_terms import FREE, MOST, PEAKED
from ..subproblem.block import Block
from ..subproblem.point import Dispatch, Duals, site_nets
from .lagrangian import site_bounds


def gain_by_ranges(block: Block, duals: Duals, dispatch: Dispatch) -> Floats:
    """What each community's bound falls by, with ranges around the dispatch's charge in its dearest month."""
    rows = np.flatnonzero(block.sites.has[:, PEAKED] & block.nonconvex_sites)
    if len(rows) == 0:
        return np.zeros(len(duals.hub))
    meters, tariffs = block.of_sites(rows), block.terms.tariffs
    sites, price = meters.sites, tariffs.peak[meters.sites.tariff]
    duals = duals._replace(site=duals.site[rows], spread=duals.spread[rows], own=duals.own[rows])
    charges = price * (site_nets(block.sites, dispatch)[rows] - sites.own_kw[:, FREE])
    charged = (price > 0) & (
        tariffs.month == tariffs.month[np.where(price > 0, charges, -np.inf).argmax(axis=1), None]
    )
    price = np.where(charged, price, 1.0)
    unit = block.terms.unit_kw * (price * charged).max(axis=1, keepdims=True)
    present, best = charges.max(axis=1, keepdims=True), np.full(len(rows), -np.inf)
    edges = [np.maximum(present + offset * unit, 0) for offset in (-np.inf, *tuning.PEAK_RANGES, np.inf)]
    for least, most in pairwise(edges):
        own_kw = sites.own_kw.copy()
        own_kw[:, MOST] = np.minimum(
            own_kw[:, MOST], np.where(charged, own_kw[:, FREE] + most / price, np.inf)
        )
        own_kw[:, FREE] += charged * least / price
        within = replace(meters, sites=sites._replace(own_kw=own_kw))
        best = np.maximum(best, site_bounds(within, duals) - least[:, 0])
    gain = np.maximum(site_bounds(meters, duals) - best, 0)
    return np.bincount(meters.site_community, gain, len(duals.hub)).astype(float)
