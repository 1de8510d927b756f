"""Column generation, for a few communities whose binaries or guests interact.

Each community answers prices for the market and for guests in its own MILP. That proves a bound, and its
answer goes in the catalogue, which sets the next prices and picks the plans that go best together.
"""

from __future__ import annotations

import numpy as np

from ....model.scenario import NO_HOUSE, Flags
from ..bounds.column_pool import Catalogue, Quote
from ..bounds.price_search import Prices
from ..exact.community import Ladder, Plan, Reply, Request
from .feasibility import offers_to
from .search import Search

# How far a price may move at first: the market's in typical prices, and a guest's in their mean price.
_MARKET_WIDTH, _GUEST_WIDTH = 0.03, 0.2
_MOST_WIDENINGS, _WORTHWHILE = 3, 0.05  # the latter is a share of the gap
_NOISE, _FINE = 0.1, 0.02  # typical prices


class Auction:
    def __init__(self, search: Search, prices: Prices, ladders: list[Ladder]) -> None:
        self._search, self._communities = search, np.arange(len(ladders))
        self.catalogue = Catalogue(search.terms, ladders)
        self._centre, self._lowest = Quote(prices.market, prices.guest), np.inf
        self._free = search.scenario.guests.house == NO_HOUSE
        money = search.terms.unit_kw * search.terms.unit_price
        self._guest_width = _GUEST_WIDTH * max(prices.guest.sum() / max(len(self._free), 1), money)
        self._present()

    def hold(self, most_rounds: int, good_gap: float, move_market: bool) -> None:
        """Go on until the gap is good, or new prices promise too little."""
        search, reach = self._search, 1.0
        for _ in range(most_rounds):
            if search.done or search.coordinator.gap <= good_gap:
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
        search = self._search
        if search.done:
            return 0.0
        present = self._present()
        picked, value = self.catalogue.pick(self._centre, present, 0.3 * search.allowance)
        changed = {c: plan for c, plan in picked.items() if plan is not present[c]}
        return search.adopt(changed) if changed and value > search.coordinator.objective else 0.0

    def gamble(self, trials: int) -> float:
        """Start again from what communities would like best at noisy prices. Returns the gain."""
        search, tried, gain = self._search, set(), 0.0
        rng = np.random.default_rng(search.clock.rounds)
        for trial in range(trials):
            if search.done:
                break
            noise = rng.normal(0, _NOISE * search.terms.unit_price * trial / trials, len(self._centre.market))
            plans = self.catalogue.favourites(self._centre._replace(market=self._centre.market + noise))
            key = tuple(id(plan) for plan in plans.values())
            if plans and key not in tried:
                tried.add(key)
                gain += search.explore(plans, _FINE)
                self.catalogue.add(search.plans(self._communities, latest=True))
        return gain + self.recombine()

    def _next(self, reach: float, move_market: bool) -> tuple[Quote | None, float]:
        """The next prices that are worth asking at, if any, and how far afield they were found."""
        if self._lowest == np.inf:
            return self._centre, reach
        present, worth = self._present(), self.catalogue.worth
        at_centre = worth(self._centre)
        for _ in range(1 + _MOST_WIDENINGS):
            quote = self.catalogue.next_quote(self._centre, self._width(reach, move_market), present)
            if at_centre - worth(quote) > self._share(_WORTHWHILE):
                return quote, reach
            reach *= 3
        return None, reach

    def _ask(self, quote: Quote) -> float:
        """The bound at these prices. Where communities want the same guest, each also plans without it."""
        search = self._search
        replies = self._solve(quote, dict.fromkeys(self._communities.tolist(), self._free))
        bound = float(quote.guest.sum() + sum(reply.bound for reply in replies.values()))
        search.coordinator.tighten(bound)
        plans = {c: reply.plan for c, reply in replies.items() if reply.plan is not None}
        wanted = np.zeros(len(self._free), int)
        for plan in plans.values():
            wanted[plan.guest] += 1
        if not search.done:
            left = {c: (wanted - np.isin(np.arange(len(wanted)), p.guest)) == 0 for c, p in plans.items()}
            contested = {
                c: left[c] & self._free for c, plan in plans.items() if (wanted[plan.guest] > 1).any()
            }
            self._solve(quote._replace(guest=0 * quote.guest), contested)
        return bound

    def _solve(self, quote: Quote, allowed: dict[int, Flags]) -> dict[int, Reply]:
        search, allowance = self._search, self._share(0.02) / len(self._communities)
        requests = {
            c: Request(
                self.catalogue.ladder(c, quote.market),
                *offers_to(search.scenario, search.offers, c, guests),
                quote.guest,
                allowance=allowance,
            )
            for c, guests in allowed.items()
        }
        replies = search.solve(requests) if requests else {}
        self.catalogue.add({c: reply.plan for c, reply in replies.items() if reply.plan is not None})
        return replies

    def _present(self) -> dict[int, Plan]:
        plans = self._search.plans(self._communities)
        self.catalogue.add(plans)
        return plans

    def _width(self, reach: float, move_market: bool) -> Quote:
        terms = self._search.terms
        market = reach * _MARKET_WIDTH * terms.unit_price * (move_market and terms.trade)
        return Quote(np.full(len(self._centre.market), market), reach * self._guest_width * self._free)

    def _share(self, of_gap: float) -> float:
        """That share of the gap in money, and no less than a part of what is allowed."""
        coordinator = self._search.coordinator
        return max(0.5 * self._search.allowance, of_gap * (coordinator.bound - coordinator.objective))
