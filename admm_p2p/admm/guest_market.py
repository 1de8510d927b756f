"""Share guests out among communities whose limits make them interact, by column generation.

Each community picks its guests in its own MILP, paying a price for each. That proves a bound, and its pick
is a *column*. A small LP over the columns sets the next prices, and the best disjoint columns are tried.
"""

from __future__ import annotations

import numpy as np

from ..scenario import NO_HOUSE, Floats, Ints
from .dual_search import Prices
from .exact.community import Ladder, Plan, Request
from .feasibility import offers_to
from .programme import Programme
from .search import Search

_FIRST_WIDTH = 0.2  # how far a price may move in a round, as a share of the mean price


class GuestMarket:
    def __init__(self, search: Search, prices: Prices, ladders: list[Ladder]) -> None:
        self._search, self._prices, self._communities = (
            search,
            prices,
            np.arange(len(search.scenario.communities)),
        )
        self._ladders = ladders
        everyone = np.ones(len(search.scenario.guests), bool)
        self._offers = [
            offers_to(search.scenario, search.offers, c, everyone) for c in self._communities.tolist()
        ]
        self._columns: dict[tuple[int, bytes], tuple[Plan, float]] = {}
        self._money = search.terms.unit_kw * search.terms.unit_price

    def clear(self, most_rounds: int) -> None:
        search, coordinator = self._search, self._search.coordinator
        self._note(search.best_plans(self._communities))
        centre = price = self._prices.guest
        lowest, width, tried = np.inf, _FIRST_WIDTH * max(float(centre.mean()), self._money), set()
        allowance = max(search.allowance, 0.02 * (coordinator.bound - coordinator.objective)) / len(
            self._communities
        )
        for _ in range(most_rounds):
            if search.done:
                return
            requests = {
                c: Request(self._ladders[c], *self._offers[c], price, allowance=allowance)
                for c in self._communities.tolist()
            }
            replies = search.solve(requests)
            bound = price.sum() + sum(reply.bound for reply in replies.values())
            coordinator.tighten(bound)
            self._note({c: reply.plan for c, reply in replies.items() if reply.plan is not None})
            if bound < lowest:
                centre, lowest, width = price, bound, width * (1.5 if lowest < np.inf else 1)
            picked = self._pick()
            key = tuple(plan.guest.tobytes() + plan.house.tobytes() for plan in picked.values())
            if key not in tried:
                tried.add(key)
                search.adopt(picked)
                self._note(search.best_plans(self._communities))
            # What the columns found are worth at these prices, short of the bounds that were proven.
            found = centre.sum() + sum(
                max(
                    value - centre[plan.guest].sum()
                    for (own, _), (plan, value) in self._columns.items()
                    if own == c
                )
                for c in self._communities.tolist()
            )
            price, hoped = self._next_prices(centre, width)
            allowance = max(search.allowance, 0.02 * (coordinator.bound - coordinator.objective)) / len(
                self._communities
            )
            if found - hoped <= max(search.allowance, 0.05 * (coordinator.bound - coordinator.objective)):
                return

    def _note(self, plans: dict[int, Plan]) -> None:
        """Keep the best plan of each community and set of guests, valued at the market's price."""
        for c, plan in plans.items():
            key, value = (
                (c, plan.guest.tobytes()),
                plan.value + self._ladders[c].gain(plan.book, self._search.terms.quotes),
            )
            if key not in self._columns or value > self._columns[key][1]:
                self._columns[key] = plan, value

    def _packing(self, whole: bool) -> tuple[Programme, Ints, Ints]:
        """One column a community, and no guest in two of them."""
        programme, values = Programme(), np.array([value for _, value in self._columns.values()])
        taken = programme.columns(0, 1 if whole else np.inf, values / self._money, whole=whole)
        programme.add(
            programme.rows(1, np.ones(len(self._communities)))[[c for c, _ in self._columns]], taken, 1
        )
        once = programme.rows(-np.inf, np.ones(len(self._prices.guest)))
        for column, (plan, _) in zip(taken, self._columns.values(), strict=True):
            programme.add(once[plan.guest], column, 1)
        return programme, taken, once

    def _pick(self) -> dict[int, Plan]:
        programme, taken, _ = self._packing(whole=True)
        x = programme.maximise().x
        assert x is not None  # the best schedule's own columns are among them
        return dict(
            sorted(
                (c, plan)
                for ((c, _), (plan, _)), used in zip(self._columns.items(), x[taken], strict=True)
                if used > 0.5
            )
        )

    def _next_prices(self, centre: Floats, width: float) -> tuple[Floats, float]:
        """The prices within `width` of the centre at which the known columns prove least, and that least.

        A slight slope inside the box leaves a price where it is unless moving it gains.
        """
        programme, _, once = self._packing(whole=False)
        for most, reach in ((np.inf, width), (0.01, 0)):
            programme.add(once, programme.columns(0, most, -(centre + reach) / self._money), -1)
            programme.add(once, programme.columns(0, most, np.maximum(centre - reach, 0) / self._money), 1)
        answer = programme.maximise()
        free = self._search.scenario.guests.house == NO_HOUSE
        return np.maximum(answer.row_price[once], 0) * free * self._money, answer.bound * self._money
