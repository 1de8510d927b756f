"""A small market is thin: one price describes it badly, and a single house's choice matters.

So a small scenario gets perturbations, and a tiny one also column generation over its communities'
MILPs. The smaller it is, the more of each it gets for the same work.
"""

from __future__ import annotations

import numpy as np

from ....model.scenario import NO_HOUSE
from .. import tuning
from ..exact.community import Request, ResidualMarket
from .column_generation import ColumnGeneration
from .feasibility import offers_to, with_plans
from .master import Master
from .perturbation import perturb


def polish_small_market(master: Master) -> None:
    lot, coordinator, count = master.lot, master.coordinator, master.census.communities
    steps, pairs = lot.horizon.steps, len(lot.guests) * len(lot.houses)
    size = steps * (count + master.census.stores)
    if size > tuning.SMALL_STORE_STEPS or coordinator.best is None:
        return
    # Guests' choices are few and large, so they repay exact problems for longer.
    most = tuning.MOST_EXACT_STORE_STEPS * (tuning.GUESTS_FACTOR if pairs and not master.nonconvex else 1)
    tiny = size <= most and count <= tuning.MOST_EXACT_COMMUNITIES
    trials = min(tuning.MOST_TRIALS, int(tuning.TRIAL_WORK / (size + steps * min(pairs, len(lot.guests)))))
    columns = ColumnGeneration(master) if tiny and pairs <= tuning.MOST_PAIRS else None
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


def _sweep(master: Master) -> float:
    """Let each community in turn do its best against everyone else's book. Returns the gain."""
    scenario, quotes, best = master.lot, master.terms.quotes, master.coordinator.best
    if master.done or best is None:
        return 0.0
    chosen = np.arange(master.census.communities)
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
        reply = master.solve(
            {c: Request(ResidualMarket.of(others, quotes), *offers, allowance=allowance)}
        ).get(c)
        plan = reply.plan if reply else None
        if plan is not None:
            gain = plan.value + master.terms.market.gain(others + plan.book)
            if gain - plans[c].value - master.terms.market.gain(book) > 0.1 * allowance:
                changed[c], book, host = plan, others + plan.book, with_plans(scenario, host, {c: plan})
    return master.adopt(changed) if changed else 0.0
