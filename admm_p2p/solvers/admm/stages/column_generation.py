"""Column generation, for a few communities whose binaries or guests interact.

Each community answers prices for the market and for guests in its own MILP. That proves a bound, and its
answer goes in the column pool, which sets the next prices and picks the plans that go best together.
"""

from __future__ import annotations

import numpy as np

from ....model.scenario import NO_HOUSE, Flags
from .. import tuning
from ..bounds.column_pool import ColumnPool, MasterPrices
from ..exact.community import Plan, Reply, Request, ResidualMarket
from ..heuristics.best_response import Revision
from .convergence import Goal
from .feasibility import offers_to
from .master import Master


class ColumnGeneration:
    def __init__(self, master: Master) -> None:
        self._master, self._communities = master, np.arange(master.census.communities)
        # No community can trade more than all the others could.
        purchase_kw, sale_kw = (np.maximum(kw.sum(axis=0) - kw, 0) for kw in master.workers.link_ranges())
        markets = [
            ResidualMarket.at(master.bound_price, *kw) for kw in zip(sale_kw, purchase_kw, strict=True)
        ]
        self.pool = ColumnPool(master.terms, markets)
        guest_price = master.planner.guest_price if master.planner else np.zeros(0)
        self._centre, self._lowest = MasterPrices(master.bound_price, guest_price), np.inf
        self._free = master.lot.guests.house == NO_HOUSE
        money = master.terms.unit_kw * master.terms.unit_price
        self._guest_width = tuning.GUEST_BOX * max(guest_price.sum() / max(len(self._free), 1), money)
        self._present()

    def run(self, most_rounds: int, good_gap: float, move_market: bool) -> None:
        """Go on until the gap is good, or new prices promise too little."""
        master, reach = self._master, 1.0
        for _ in range(most_rounds):
            if master.done or master.coordinator.gap <= good_gap:
                return
            quote, reach = self._next(reach, move_market)
            if quote is None:
                return
            bound = self._ask(quote)
            if self._lowest < np.inf:
                reach *= 1.5 if bound < self._lowest else 0.7
            if bound < self._lowest:
                self._centre, self._lowest = quote, bound
            self.recombine()

    def recombine(self) -> float:
        """Try the known plans that go best together. Returns the gain."""
        master = self._master
        if master.done:
            return 0.0
        present = self._present()
        picked, value = self.pool.pick(self._centre, present, 0.3 * master.allowance)
        changed = {c: plan for c, plan in picked.items() if plan is not present[c]}
        return master.adopt(changed) if changed and value > master.coordinator.objective else 0.0

    def restart(self, trials: int) -> float:
        """Start again from what communities would like best at noisy prices. Returns the gain."""
        master, tried, gain = self._master, set(), 0.0
        rng = np.random.default_rng(master.clock.rounds)
        for trial in range(trials):
            if master.done:
                break
            noise = rng.normal(
                0, tuning.RESTART_NOISE * master.terms.unit_price * trial / trials, len(self._centre.market)
            )
            plans = self.pool.favourites(self._centre._replace(market=self._centre.market + noise))
            key = tuple(id(plan) for plan in plans.values())
            if plans and key not in tried:
                tried.add(key)
                gain += self._settle(plans)
                self.collect()
        return gain + self.recombine()

    def collect(self) -> None:
        """Put the latest dispatch in the pool."""
        self.pool.add(self._master.workers.plans(self._communities, latest=True))

    def _settle(self, plans: dict[int, Plan]) -> float:
        """Let sites settle around the plans, even if those make things worse at first. Returns the gain."""
        master = self._master
        gain = master.adopt(plans)
        for share in (0.5, 1.0, 0.5):
            if not master.done:
                master.revise(Revision("latest", tuning.RESTART_PENALTY, share))
                gain += master.converge(Goal("exact", tuning.TRIAL_GAP * master.tolerance, "prices"))
        return gain

    def _next(self, reach: float, move_market: bool) -> tuple[MasterPrices | None, float]:
        """The next prices that are worth asking at, if any, and how far afield they were found."""
        if self._lowest == np.inf:
            return self._centre, reach
        present, worth = self._present(), self.pool.worth
        at_centre = worth(self._centre)
        for _ in range(1 + tuning.MOST_WIDENINGS):
            quote = self.pool.next_quote(self._centre, self._width(reach, move_market), present)
            if at_centre - worth(quote) > self._share(tuning.WORTHWHILE):
                return quote, reach
            reach *= 3
        return None, reach

    def _ask(self, quote: MasterPrices) -> float:
        """The bound at these prices. Where communities want the same guest, each also plans without it."""
        master = self._master
        replies = self._solve(quote, dict.fromkeys(self._communities.tolist(), self._free))
        if len(replies) < len(self._communities):
            return np.inf
        bound = float(quote.guest.sum() + sum(reply.bound for reply in replies.values()))
        master.coordinator.tighten_bound(bound)
        plans = {c: reply.plan for c, reply in replies.items() if reply.plan is not None}
        wanted = np.zeros(len(self._free), int)
        for plan in plans.values():
            wanted[plan.guest] += 1
        if not master.done:
            left = {c: (wanted - np.isin(np.arange(len(wanted)), p.guest)) == 0 for c, p in plans.items()}
            contested = {
                c: left[c] & self._free for c, plan in plans.items() if (wanted[plan.guest] > 1).any()
            }
            self._solve(quote._replace(guest=0 * quote.guest), contested)
        return bound

    def _solve(self, quote: MasterPrices, allowed: dict[int, Flags]) -> dict[int, Reply]:
        master, allowance = self._master, self._share(0.02) / len(self._communities)
        requests = {
            c: Request(
                self.pool.market(c, quote.market),
                *offers_to(master.lot, master.offers, c, guests),
                quote.guest,
                allowance=allowance,
            )
            for c, guests in allowed.items()
        }
        replies = master.solve(requests)
        self.pool.add({c: reply.plan for c, reply in replies.items() if reply.plan is not None})
        return replies

    def _present(self) -> dict[int, Plan]:
        plans = self._master.workers.plans(self._communities)
        self.pool.add(plans)
        return plans

    def _width(self, reach: float, move_market: bool) -> MasterPrices:
        terms = self._master.terms
        market = reach * tuning.MARKET_BOX * terms.unit_price * (move_market and terms.trade)
        return MasterPrices(np.full(len(self._centre.market), market), reach * self._guest_width * self._free)

    def _share(self, of_gap: float) -> float:
        """That share of the gap in money, and no less than a part of what is allowed."""
        coordinator = self._master.coordinator
        return max(0.5 * self._master.allowance, of_gap * (coordinator.bound - coordinator.objective))
