"""A small market is thin: one price describes it badly, and a single house's choice matters.

So a small scenario gets a search over all its prices and perturbations. A tiny one also gets exact problems
of one community each. The smaller it is, the more of each it gets for the same work.
"""

from __future__ import annotations

import numpy as np

from ....model.devices import store_houses
from ....model.scenario import NO_HOUSE
from .. import tuning
from ..bounds.price_search import DualPoint, search_prices
from ..exact.community import Request, ResidualMarket
from ..parking.spot_schedules import list_pairs
from ..subproblem.model import LINK
from ..subproblem.part import Subproblems, part_of
from .column_generation import ColumnGeneration
from .feasibility import offers_to, with_plans
from .master import Master
from .perturbation import perturb


def polish_small_market(master: Master) -> None:
    scenario, coordinator = master.scenario, master.coordinator
    count, steps, guests = len(scenario.communities), scenario.horizon.steps, len(scenario.guests)
    size = steps * (count + len(store_houses(scenario)))
    pairs = guests * int(np.count_nonzero(scenario.houses.charger_kw))
    if size > tuning.SMALL_STORE_STEPS or coordinator.best is None:
        return
    tiny = size <= tuning.MOST_EXACT_STORE_STEPS and count <= tuning.MOST_EXACT_COMMUNITIES
    trials = min(tuning.MOST_TRIALS, int(tuning.TRIAL_WORK / (size + steps * min(pairs, guests))))
    columns = None
    if pairs <= tuning.MOST_PAIRS and (master.nonconvex or tiny):
        prices, markets = _better_prices(master, int(tuning.PRICE_WORK / (size + steps * pairs)))
        columns = ColumnGeneration(master, prices, markets) if tiny else None
    rounds = tuning.COLUMN_MILPS // max(count, 4)
    if columns:
        _perturb(master, max(trials // 10, 1), columns)
        columns.run(rounds, master.tolerance, move_market=False)
        columns.restart(trials // 10)
    _improve(master, trials, tiny, columns)
    if columns and coordinator.gap > tuning.DOUBTFUL_GAP:
        before = coordinator.objective
        columns.run(rounds, tuning.WIDE_GAP, move_market=True)
        columns.restart(trials // 4)
        if coordinator.objective > before + master.allowance:
            _improve(master, trials // 2, tiny, columns)


def _improve(master: Master, trials: int, exactly: bool, columns: ColumnGeneration | None) -> None:
    """Take turns at sweeps and perturbations while either gains."""
    gain = _sweep(master) if exactly else 0.0
    for _ in range(tuning.MOST_SWEEPS):
        if gain + _perturb(master, trials, columns) <= 0.1 * master.tolerance or not exactly:
            return
        gain, trials = _sweep(master), trials // 2
        if gain <= max(0.5 * master.tolerance, 0.02 * master.coordinator.gap):
            return


def _perturb(master: Master, trials: int, columns: ColumnGeneration | None) -> float:
    if columns is None:
        return perturb(master, trials)
    return perturb(master, trials, columns.collect) + columns.recombine()


def _better_prices(master: Master, evaluations: int) -> tuple[DualPoint, list[ResidualMarket]]:
    """Prices that prove a lower bound, and the market that each community faces at them."""
    scenario, coordinator = master.scenario, master.coordinator
    parked = np.flatnonzero(scenario.guests.house != NO_HOUSE)
    problems = Subproblems(part_of(scenario, 0, len(scenario.communities)), master.terms)
    block = problems.hosting(parked, scenario.guests.house[parked])
    guest_price = master.planner.guest_price if master.planner else np.zeros(0)
    start = DualPoint(master.bound_price, master.workers.bound_duals(), guest_price, master.bounds)
    pairs = None if master.offers is None else list_pairs(scenario, master.offers)
    enough = min(0.005 * (coordinator.bound - coordinator.objective), 2 * master.allowance)
    prices = search_prices(block, pairs, start, enough, evaluations, master.clock)
    coordinator.tighten_bound(prices.bound)
    master.workers.keep_bound_duals(prices.duals)
    if pairs is None:
        master.bound_price, master.bounds = prices.market, prices.by_community
    # No community can trade more than all the others could.
    series = block.model.series
    links, (sale_kw, purchase_kw) = series.kind == LINK, np.zeros((2, *start.duals.hub.shape))
    sale_kw[series.community[links]] = series.up_kw[links]
    purchase_kw[series.community[links]] = series.down_kw[links]
    room_kw = (np.maximum(own_kw.sum(axis=0) - own_kw, 0) for own_kw in (purchase_kw, sale_kw))
    return prices, [ResidualMarket.at(prices.market, *sides) for sides in zip(*room_kw, strict=True)]


def _sweep(master: Master) -> float:
    """Let each community in turn do its best against everyone else's book. Returns the gain."""
    scenario, quotes, best = master.scenario, master.terms.quotes, master.coordinator.best
    if master.done or best is None:
        return 0.0
    chosen = np.arange(len(scenario.communities))
    plans, book, host, changed = master.workers.plans(chosen), best.book, master.best_host, {}
    community = np.append(scenario.houses.community, -1)
    allowance = tuning.MILP_ALLOWANCE * master.allowance / len(chosen)
    for c in chosen.tolist():
        if master.clock.stop:
            break
        others = np.maximum(book - plans[c].book, 0)
        # The guests that are still looking for a spot, as far as the problem stays small.
        waiting = (host == NO_HOUSE) & (np.cumsum(host == NO_HOUSE) <= tuning.MOST_WAITING_GUESTS)
        offers = offers_to(scenario, master.offers, c, waiting | (community[host] == c))
        if len(offers[0]) * scenario.horizon.steps > 4 * tuning.MOST_EXACT_STORE_STEPS:
            continue
        plan = master.solve({c: Request(ResidualMarket.of(others, quotes), *offers, allowance=allowance)})[
            c
        ].plan
        if plan is not None:
            gain = plan.value + master.terms.market.gain(others + plan.book)
            if gain - plans[c].value - master.terms.market.gain(book) > 0.1 * allowance:
                changed[c], book, host = plan, others + plan.book, with_plans(scenario, host, {c: plan})
    return master.adopt(changed) if changed else 0.0
