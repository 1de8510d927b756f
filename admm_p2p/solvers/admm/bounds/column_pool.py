"""The column pool: plans that communities have found, and the master problems of choosing one for each."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....model.scenario import Floats, Ints
from ...programme import SMALL_MILP, Programme
from .. import tuning
from ..exact.community import Plan, ResidualMarket
from ..terms import Terms

_SIDE = np.array([-1, -1, 1, 1])[:, None, None]  # of each row of a book: offers, then bids

Listed = list[tuple[int, Plan]]  # with their communities


class MasterPrices(NamedTuple):
    """Prices for all that ties communities together, or how far they may move."""

    market: Floats
    guest: Floats


class ColumnPool:
    """`markets` say how much each community could trade at most."""

    def __init__(self, terms: Terms, markets: list[ResidualMarket]) -> None:
        self._terms, self._markets = terms, markets
        self._plans: list[dict[bytes, Plan]] = [{} for _ in markets]
        self._money = terms.unit_kw * terms.unit_price

    def add(self, plans: dict[int, Plan]) -> None:
        for c, plan in plans.items():
            trades = np.rint(plan.book / self._terms.unit_kw * 20).astype(np.int32)
            key = plan.guest.tobytes() + trades.tobytes()
            if key not in self._plans[c] or plan.value > self._plans[c][key].value:
                self._plans[c][key] = plan

    def market(self, c: int, price: Floats) -> ResidualMarket:
        return self._markets[c]._replace(price=price[None])

    def worth(self, quote: MasterPrices) -> float:
        """What the known plans make of the bound at these prices."""
        return float(quote.guest.sum() + sum(self._worths(c, quote).max() for c in range(len(self._plans))))

    def pick(
        self, quote: MasterPrices, present: dict[int, Plan], allowance: float
    ) -> tuple[dict[int, Plan], float]:
        """The plans that go best together, of those present or best at these prices, and their value."""
        listed = [*present.items(), *self._shortlist(quote, tuning.MOST_PICKED_FROM)[0]]
        programme, taken, _, _ = self._choice(listed, len(quote.guest), whole=True)
        answer = programme.maximise(
            mip_abs_gap=allowance / self._money, mip_max_nodes=tuning.MILP_NODES, **SMALL_MILP
        )
        return _chosen(listed, taken, answer.x), answer.bound * self._money

    def favourites(self, quote: MasterPrices) -> dict[int, Plan]:
        """The plans with no guest in common that earn most at this price, even if it does not clear."""
        listed, values = self._shortlist(quote._replace(guest=0 * quote.guest), 1)
        programme, taken, _ = self._packing(listed, values, len(quote.guest), whole=True)
        return _chosen(listed, taken, programme.maximise(mip_max_nodes=tuning.MILP_NODES, **SMALL_MILP).x)

    def next_quote(self, centre: MasterPrices, width: MasterPrices, present: dict[int, Plan]) -> MasterPrices:
        """The prices within `width` of the centre at which the known plans prove least.

        A slight slope inside the box leaves a price where it is unless moving it gains.
        """
        listed = [*present.items(), *self._shortlist(centre, tuning.MOST_BLENDED)[0]]
        programme, _, balance, once = self._choice(listed, len(centre.guest), whole=False)
        units = (self._terms.unit_price, self._money)
        for rows, price, reach, unit in zip((balance, once), centre, width, units, strict=True):
            for most, away in ((np.inf, reach), (0.01, 0)):
                programme.add(rows, programme.columns(0, most, -(price + away) / unit), -1)
                programme.add(rows, programme.columns(0, most, (price - away) / unit), 1)
        duals = programme.maximise().row_price
        return MasterPrices(duals[balance] * units[0], np.maximum(duals[once], 0) * units[1])

    def _worths(self, c: int, quote: MasterPrices) -> Floats:
        plans = self._plans[c].values()
        gains = self.market(c, quote.market).gains(np.array([p.book for p in plans]), self._terms.quotes)
        return gains + np.array([plan.value - quote.guest[plan.guest].sum() for plan in plans])

    def _shortlist(self, quote: MasterPrices, most: int) -> tuple[Listed, Floats]:
        """Each community's best plans at these prices, its best with each set of guests, and their worth."""
        listed, values = [], []
        for c, known in enumerate(self._plans):
            plans, worths, seen = list(known.values()), self._worths(c, quote), set()
            for rank, row in enumerate(np.argsort(-worths, kind="stable")):
                if rank < most or plans[row].guest.tobytes() not in seen:
                    listed.append((c, plans[row]))
                    values.append(worths[row])
                    seen.add(plans[row].guest.tobytes())
        return listed, np.array(values)

    def _packing(
        self, listed: Listed, values: Floats, guests: int, whole: bool
    ) -> tuple[Programme, Ints, Ints]:
        """One plan a community, and no guest in two. Returns the plans' columns and the guests' rows too."""
        programme = Programme()
        taken = programme.columns(0, 1 if whole else np.inf, values / self._money, whole=whole)
        programme.add(programme.rows(1, np.ones(len(self._plans)))[[c for c, _ in listed]], taken, 1)
        once = programme.rows(-np.inf, np.ones(guests))
        for column, (_, plan) in zip(taken, listed, strict=True):
            programme.add(once[plan.guest], column, 1)
        return programme, taken, once

    def _choice(self, listed: Listed, guests: int, whole: bool) -> tuple[Programme, Ints, Ints, Ints]:
        """The packing with the plans' books cleared, and the market's rows before the guests'."""
        terms, count, owner = self._terms, len(self._plans), np.array([c for c, _ in listed])
        values, books = np.array([p.value for _, p in listed]), np.array([p.book for _, p in listed])
        programme, taken, once = self._packing(listed, values, guests, whole)
        shown = np.array([books[owner == c].any(axis=0) for c in range(count)])
        traded = programme.columns(0, np.inf, _SIDE * terms.quotes.of_book() / terms.unit_price, shown)
        within = programme.rows(-np.inf, 0, (traded, 1), where=shown)
        programme.add(within[owner], taken[:, None, None, None], -books / terms.unit_kw)
        balance = programme.rows(0, np.zeros(books.shape[-1]))
        programme.add(balance, traded, _SIDE)
        most_kw = np.array([(market.sale_kw, market.purchase_kw) for market in self._markets])
        caps = programme.rows(-np.inf, most_kw / terms.unit_kw)
        programme.add(np.repeat(caps, 2, axis=1), traded, 1)
        return programme, taken, balance, once


def _chosen(listed: Listed, taken: Ints, x: Floats | None) -> dict[int, Plan]:
    return (
        {} if x is None else dict(entry for entry, share in zip(listed, x[taken], strict=True) if share > 0.5)
    )
