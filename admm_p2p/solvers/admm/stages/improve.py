"""Close what is left of the gap with better prices and with exact problems of one community each.

Every stage has a budget of work rather than of time, so the answer is the same on any machine.
"""

from __future__ import annotations

import numpy as np

from ....model.devices import store_houses
from ....model.scenario import NO_HOUSE, Floats, Ints
from ..bounds.price_search import Prices, lower_bound
from ..exact.community import Ladder, Request
from ..parking.spot_schedules import list_pairs
from ..subproblem.model import LINK
from ..subproblem.part import Subproblems, part_of
from ..subproblem.point import Duals
from .column_generation import Auction
from .feasibility import offers_to, with_plans
from .search import Search

_MOST_COMMUNITIES = 16  # that get exact problems
_MOST_STORE_STEPS = 1_500  # of a community that gets one, offers to guests included
_PRICE_WORK, _SHAKE_WORK = 3e6, 3e5  # store-steps, over all evaluations or trials
_MOST_TRIALS, _IDLE_TRIALS, _LEAST_EVALUATIONS, _AUCTION_MILPS, _MOST_SWEEPS = 120, 50, 20, 64, 6
_NOISE, _SHAKE_FINE, _SETTLE_FINE = 0.03, 0.01, 0.05  # typical prices
_MOST_PRICED = 500_000  # store-steps of a scenario whose prices are searched
# Past the first gap the search starts afresh, and past the second it moves the market's price too.
_DOUBTFUL_GAP, _WIDE_GAP = 1e-3, 3e-3
_MOST_PAIRS = 600  # of a guest and a spot


def polish(search: Search, gaps: Floats) -> None:
    """`gaps` says how much of the gap lies in each community."""
    scenario, coordinator = search.scenario, search.coordinator
    houses, count, steps = scenario.houses, len(scenario.communities), scenario.horizon.steps
    owners = store_houses(scenario)
    size = steps * (1 + np.bincount(houses.community[owners], minlength=count))
    pairs = len(scenario.guests) * int(np.count_nonzero(houses.charger_kw))
    work = size.sum() + steps * min(pairs, len(scenario.guests))
    chosen = np.argsort(-gaps, kind="stable")
    chosen = np.sort(chosen[size[chosen] <= _MOST_STORE_STEPS][:_MOST_COMMUNITIES])
    if len(chosen) < count and gaps[chosen].sum() < 0.5 * (coordinator.bound - coordinator.objective):
        chosen = chosen[:0]

    trials = min(_MOST_TRIALS, int(_SHAKE_WORK / work))
    evaluations = max(int(_PRICE_WORK / (size.sum() + steps * pairs)), _LEAST_EVALUATIONS)
    rounds, prices, auction = _AUCTION_MILPS // max(count, 4), None, None
    if pairs <= _MOST_PAIRS and size.sum() <= _MOST_PRICED and (search.fixed or len(chosen) == count):
        prices, ladders = _better_prices(search, evaluations)
        auction = Auction(search, prices, ladders) if len(chosen) == count else None
        _shake(search, prices, max(trials // 10, 1), auction)
        if auction:
            auction.hold(rounds, search.tolerance, move_market=False)
            auction.gamble(trials // 10)
        elif search.planner is None:
            _bound_exactly(search, prices, ladders, chosen)
    _improve(search, prices, trials, chosen, auction)
    if auction and coordinator.gap > _DOUBTFUL_GAP:
        before = coordinator.objective
        auction.hold(rounds, _WIDE_GAP, move_market=True)
        auction.gamble(trials // 4)
        if coordinator.objective > before + search.allowance:
            _improve(search, prices, trials // 2, chosen, auction)


def _improve(
    search: Search, prices: Prices | None, trials: int, chosen: Ints, auction: Auction | None
) -> None:
    """Take turns at sweeps and shakes while either gains."""
    gain = _sweep(search, chosen)
    for _ in range(_MOST_SWEEPS):
        if gain + _shake(search, prices, trials, auction) <= 0.1 * search.tolerance:
            return
        gain, trials = _sweep(search, chosen), trials // 2
        if gain <= max(0.5 * search.tolerance, 0.02 * search.coordinator.gap):
            return


def _better_prices(search: Search, evaluations: int) -> tuple[Prices, list[Ladder]]:
    """Prices that prove a lower bound, and the market that each community faces at them."""
    scenario, coordinator = search.scenario, search.coordinator
    parked = np.flatnonzero(scenario.guests.house != NO_HOUSE)
    block = Subproblems(part_of(scenario, 0, len(scenario.communities)), search.terms).hosting(
        parked, scenario.guests.house[parked]
    )
    duals = Duals(*coordinator.gather("duals"))
    guest_price = search.planner.guest_price if search.planner else np.zeros(0)
    start = Prices(coordinator.kept_price, duals, guest_price, coordinator.fixed_bounds)
    pairs = None if search.offers is None else list_pairs(scenario, search.offers)
    enough = min(0.005 * (coordinator.bound - coordinator.objective), 2 * search.allowance)
    prices = lower_bound(block, pairs, start, enough, evaluations, search.clock)
    coordinator.tighten(prices.bound)
    # No community can trade more than all the others could.
    series = block.model.series
    sale_kw, purchase_kw = np.zeros((2, *duals.hub.shape))
    links = series.kind == LINK
    sale_kw[series.community[links]], purchase_kw[series.community[links]] = (
        series.up_kw[links],
        series.down_kw[links],
    )
    room_kw = (np.maximum(own_kw.sum(axis=0) - own_kw, 0) for own_kw in (purchase_kw, sale_kw))
    return prices, [Ladder.at(prices.market, *sides) for sides in zip(*room_kw, strict=True)]


def _shake(search: Search, prices: Prices | None, trials: int, auction: Auction | None) -> float:
    """Let some sites answer prices near those of the bound, and keep what ADMM makes better of it.

    This finds moves that pay only when houses of several communities make them together. Returns the gain.
    """
    rng, idle, total = np.random.default_rng(search.clock.rounds), 0, 0.0
    for trial in range(trials):
        if prices is None or not search.fixed or search.done or idle > _IDLE_TRIALS:
            break
        noise = rng.normal(0, _NOISE * search.terms.unit_price, len(prices.market))
        share = rng.choice([0.25, 0.5, 1]) if trial else 1.0
        search.revise(_SHAKE_FINE * rng.lognormal(), share, (prices.duals.hub + noise, prices.duals.limit))
        gain = search.converge("shake", 0.3 * search.tolerance)
        search.revise(_SETTLE_FINE, 0.5)
        gain += search.converge("shake", 0.3 * search.tolerance)
        idle, total = 0 if gain > 0.1 * search.tolerance else idle + 1, total + gain
        if auction:
            auction.catalogue.add(search.plans(np.arange(len(search.scenario.communities)), latest=True))
    return total + (auction.recombine() if auction else 0.0)


def _bound_exactly(search: Search, prices: Prices, ladders: list[Ladder], chosen: Ints) -> None:
    """Replace each chosen community's bound by that of its MILP at the market's price."""
    if search.done or len(chosen) == 0:
        return
    allowance, bounds = 0.3 * search.allowance / len(chosen), prices.by_community.copy()
    replies = search.solve({c: Request(ladders[c], allowance=allowance) for c in chosen.tolist()})
    for c, reply in replies.items():
        bounds[c] = min(bounds[c], reply.bound)
    search.coordinator.tighten(bounds.sum())
    if not search.done:
        search.adopt({c: reply.plan for c, reply in replies.items() if reply.plan is not None})


def _sweep(search: Search, chosen: Ints) -> float:
    """Let each chosen community in turn do its best against everyone else's book. Returns the gain."""
    scenario, quotes, best = search.scenario, search.terms.quotes, search.coordinator.best
    if search.done or best is None:
        return 0.0
    plans, book, host, changed = search.plans(chosen), best.book, search.best_host, {}
    community = np.append(scenario.houses.community, -1)
    allowance = 0.3 * search.allowance / max(len(chosen), 1)
    for c in chosen.tolist():
        if search.clock.stop:
            break
        others = np.maximum(book - plans[c].book, 0)
        # The guests that are still looking for a spot, as far as the problem stays small.
        waiting = (host == NO_HOUSE) & (np.cumsum(host == NO_HOUSE) <= 12)
        offers = offers_to(scenario, search.offers, c, waiting | (community[host] == c))
        if len(offers[0]) * scenario.horizon.steps > 4 * _MOST_STORE_STEPS:
            continue
        plan = search.solve({c: Request(Ladder.of(others, quotes), *offers, allowance=allowance)})[c].plan
        if plan is not None:
            gain = plan.value + search.terms.market.gain(others + plan.book)
            if gain - plans[c].value - search.terms.market.gain(book) > 0.1 * allowance:
                changed[c], book, host = plan, others + plan.book, with_plans(scenario, host, {c: plan})
    return search.adopt(changed) if changed else 0.0
