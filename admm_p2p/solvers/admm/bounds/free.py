"""Each community's bound over all its binaries, whichever guests come."""

from __future__ import annotations

import numpy as np

from ....model.scenario import Floats
from ..parking.windfall import windfall
from ..subproblem.part import Subproblems
from ..subproblem.point import Dispatch, Duals
from .lagrangian import lagrangian
from .peak_ranges import gain_by_ranges


def free_bounds(problems: Subproblems, duals: Duals, best: Dispatch) -> Floats:
    """With the parking's own bound, these add up to a bound on the whole problem. `best` has no guests."""
    block, scenario = problems.empty, problems.part.scenario
    bounds = lagrangian(block, duals).houses - gain_by_ranges(block, duals, best)
    if len(scenario.guests) == 0:
        return bounds
    bounds = bounds + windfall(scenario, duals.limit)
    # A limit's price tempts guests that could ease it, so a community may prove more without that price.
    for most in (np.inf, 0.0):
        limit = np.clip(duals.limit, 0, most)
        changed = (limit != duals.limit).any(axis=1)
        clipped = duals._replace(limit=limit, site=duals.site + (limit - duals.limit)[block.site_community])
        others = lagrangian(block, clipped, changed).houses + windfall(scenario, limit)
        bounds = np.where(changed, np.minimum(bounds, others), bounds)
    return bounds
