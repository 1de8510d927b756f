"""Choose roles and directions: sites answer prices exactly, and ADMM settles the flows around that."""

from __future__ import annotations

import numpy as np

from .. import tuning
from ..heuristics.best_response import Revision
from .convergence import Goal
from .master import Master


def fix_binaries(master: Master) -> None:
    """Round the relaxation: each site answers its prices, and makes up for what those before it left."""
    if master.nonconvex:
        master.revise(Revision("iterate", tuning.ROUNDING_PENALTY))
        master.sample("revise", tuning.PASS_ROUNDS)


def tighten_meters(master: Master) -> None:
    """Lower the bound of houses with several stores or terms of their own, each by its own prices."""
    if master.coordinator.best is not None:
        master.workers.tighten_meters(tuning.METER_SLACK * master.allowance / master.census.houses)
        master.bound(master.bound_price)


def improve(master: Master) -> None:
    """Local search. At the bound's market price communities are independent, so each keeps its own best."""
    if not master.nonconvex:
        return
    gaps = [master.lagrangian - master.workers.keep_own_best(master.bound_price)]
    for passes in range(tuning.MOST_PASSES):
        penalty, afresh = tuning.PASS_PENALTY * tuning.PASS_COOLING**passes, passes < tuning.REBUILD_PASSES
        master.revise(Revision("own best", penalty, tuning.PASS_SHARE, tuning.PASS_BLEND, afresh=afresh))
        master.sample("revise", tuning.PASS_ROUNDS)
        gaps.append(master.lagrangian - master.workers.keep_own_best(master.bound_price))
        # Together the communities' own best leave the market a little short, which `finish` mends.
        near = gaps[-1] < tuning.NEAR_ENOUGH * master.allowance
        if master.done or near or (passes and gaps[-1] > (1 - tuning.PASS_GAIN) * gaps[-2]):
            return


def finish(master: Master) -> None:
    """Solve the best fixing closely. Its prices may also prove more than the relaxation's."""
    coordinator = master.coordinator
    if master.nonconvex or master.planner:
        master.revise(Revision("own best", 0.0, share=0.0))
        gap = min(tuning.FINISH_GAP * coordinator.gap, tuning.MOST_FINISH_GAP)
        # Where the gap is wide, its last few per cent are not worth a long run.
        rounds = (
            tuning.FINISH_ROUNDS if coordinator.gap > 3 * master.tolerance and coordinator.best else np.inf
        )
        master.converge(Goal("finish", max(tuning.CLOSE_GAP * master.tolerance, gap), rounds=rounds))
        master.bound()
