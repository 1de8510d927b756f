"""Communities' own MILPs at the market price, for the gap that houses' prices cannot close."""

from __future__ import annotations

import logging

import numpy as np

from ....model.scenario import Floats, Ints
from .. import tuning
from ..exact.community import Plan, Request, ResidualMarket
from .best_responses import finish, improve
from .feasibility import offers_to
from .master import Master

log = logging.getLogger("admm_p2p")


def solve_communities(master: Master) -> None:
    """Go through the communities, those with most to gain first, and again with a longer search each time."""
    count, nodes = master.census.communities, tuning.FIRST_NODES
    price, closed = master.bound_price, np.zeros(count, bool)
    bounds, enough = master.workers.standings(price)[0], tuning.MILP_ALLOWANCE * master.allowance / count
    attained = np.full(count, -np.inf)
    while not master.done:
        worth = np.maximum(master.workers.standings(price)[1], attained)
        queue = np.argsort(worth - bounds, kind="stable")
        queue = queue[((bounds - worth > enough) & ~closed)[queue]]
        if len(queue) == 0:
            return
        plans: dict[int, Plan] = {}
        gap = (bounds - worth).sum()
        for first in range(0, len(queue), tuning.MILP_BATCH):
            log.info("exact: %d of %d communities", first, len(queue), extra={"progress": True})
            batch = queue[first : first + tuning.MILP_BATCH]
            for c, reply in master.solve(_requests(master, price, batch, enough, nodes)).items():
                closed[c] = reply.closed
                if master.offers is None or c not in master.offers.community:
                    bounds[c] = min(bounds[c], reply.bound)
                if reply.plan is not None and reply.value > worth[c]:
                    plans[c], worth[c], attained[c] = reply.plan, reply.value, reply.value
            master.coordinator.tighten_bound(bounds.sum() + (master.planner.bound if master.planner else 0))
            within_reach = (bounds - worth).sum() < 0.7 * master.allowance < gap
            if master.done or within_reach:
                break
        else:
            nodes = min(nodes * tuning.NODE_GROWTH, 2**30)
        _take_up(master, plans)


def _requests(master: Master, price: Floats, batch: Ints, allowance: float, nodes: int) -> dict[int, Request]:
    """Each community may keep its guests, but takes no new ones."""
    scenario, market = master.lot, ResidualMarket.at(price)
    community = np.append(scenario.houses.community, -1)[master.best_host]
    return {
        c: Request(
            market, *offers_to(scenario, master.offers, c, community == c), allowance=allowance, nodes=nodes
        )
        for c in batch.tolist()
    }


def _take_up(master: Master, plans: dict[int, Plan]) -> None:
    """The plans need not balance the market, so the other stages go over them again."""
    if plans:
        master.adopt(plans)
        for stage in (improve, finish):
            if not master.done:
                stage(master)
