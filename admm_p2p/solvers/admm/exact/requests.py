"""Exact problems of one community in a worker's part."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....model.scenario import Floats
from ..subproblem.block import NOT_A_GUEST, Block
from ..subproblem.part import Subproblems
from ..subproblem.point import Dispatch
from ..tuning import PRESENT_SALE_SPREAD
from .community import Reply, Request, ResidualMarket, solve_community


def solve_request(problems: Subproblems, c: int, request: Request) -> Reply:
    scenario = problems.part.scenario
    block = problems.hosting(request.guest, request.house, c)
    return solve_community(block, request, scenario.guests, scenario.communities.max_guests[c])


def dispatch_near(
    problems: Subproblems, block: Block, c: int, price: Floats, sale_kw: Floats
) -> Dispatch | None:
    """Community c's best dispatch at this price, or None if it has none with its present guests.

    A narrow spread around its present sale keeps the community from upsetting the market.
    """
    alone, spread, endless = (
        block.only(c),
        PRESENT_SALE_SPREAD * block.terms.unit_price,
        np.full(len(price), np.inf),
    )
    market = ResidualMarket(
        np.stack([price - spread, price + spread, price + np.sign(sale_kw) * spread]),
        np.stack([endless, 0 * sale_kw, np.maximum(sale_kw, 0)]),
        np.stack([0 * sale_kw, endless, np.maximum(-sale_kw, 0)]),
    )
    request = Request(market, aim="relaxed")
    reply = solve_community(alone, request, problems.part.scenario.guests, np.inf)
    guests = alone.owners.guest != NOT_A_GUEST
    if reply.plan is None and reply.bound > -np.inf:  # the LP kept a limit by burning energy
        offers = alone.owners.guest[guests], alone.owners.house[guests]
        reply = solve_request(problems, c, replace(request, aim="exact", guest=offers[0], house=offers[1]))
    if reply.plan is None or len(reply.plan.guest) < guests.sum():
        return None
    assert isinstance(reply.plan.dispatch, Dispatch)
    return reply.plan.dispatch
