"""Merit-order clearing of fixed net positions: the best trades that satisfy (21) exactly.

A meter with a surplus asks what exporting would earn it, and one with a deficit bids what importing
would cost. Where a link fee is due, each community first matches at home. What it then shows the market
is its *book*: four quantities a tariff, which add up across communities.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..model.scenario import Floats, Ints, Prices, Scenario
from ..runtime.jit.loop import compiled, compiled_inner

# The rows of a book. The first two are offers to other communities and the last two are bids.
SPARE_SUPPLY, MATCHED_DEMAND, OPEN_DEMAND, MATCHED_SUPPLY = range(4)
_RUNS = 8  # of communities, to be shared among threads


class Quotes(NamedTuple):
    """The market prices at which a tariff's houses are indifferent to trading, shaped (tariff, step)."""

    ask: Floats
    bid: Floats
    link_fee: Floats  # shaped (step,)

    @classmethod
    def of(cls, prices: Prices) -> Quotes:
        ask, bid = prices.grid_export - prices.welfare, prices.grid_import - prices.p2p_fee
        return cls(np.array(ask, float), np.array(bid, float), np.array(prices.link_fee, float))

    def of_book(self) -> Floats:
        """The price of each entry of a book."""
        return np.stack([self.ask, self.bid, self.bid - self.link_fee, self.ask - self.link_fee])


class Outcome(NamedTuple):
    """The market between communities, cleared."""

    accepted: Floats  # the share of each entry of the book
    price: Floats


class Trades(NamedTuple):
    """Flows shaped (house, step), and a clearing price a step."""

    import_kw: Floats
    export_kw: Floats
    buy_kw: Floats
    sell_kw: Floats
    price: Floats


def book_of(scenario: Scenario, net_kw: Floats) -> Floats:
    """What these houses' communities show the market."""
    return match_at_home(*_meters(scenario, net_kw), Quotes.of(scenario.prices))[0]


def _meters(scenario: Scenario, net_kw: Floats) -> tuple[Floats, Ints, Ints, Ints]:
    houses = scenario.houses
    members = np.argsort(houses.community, kind="stable")
    first = np.searchsorted(houses.community[members], np.arange(len(scenario.communities) + 1))
    return np.require(net_kw, float, ["C", "W"]), np.array(houses.tariff, np.int64), members, first


def clear(
    scenario: Scenario, net_kw: Floats, each: Callable[..., Iterator[Any]] = map, book: Floats | None = None
) -> Trades:
    """Split each house's net position (positive for a buyer) between grid and market, ties pro rata.

    `each` may be a `map` on threads; the answer is the same. A part of a market needs the whole one's `book`.
    """
    (net_kw, tariff, members, first), quotes = _meters(scenario, net_kw), Quotes.of(scenario.prices)
    size = -(-len(scenario.communities) // _RUNS)
    runs = [first[c : c + size + 1] for c in range(0, len(first) - 1, size)]
    books, _, margins = zip(
        *each(lambda run: match_at_home(net_kw, tariff, members, run, quotes), runs), strict=True
    )
    outcome = MeritOrder(quotes).clear(np.sum(books, axis=0) if book is None else book)
    flows = np.empty((4, *net_kw.shape))

    def share_out(run: Ints, own: Floats) -> None:
        _share_out(net_kw, tariff, members, run, quotes, own, outcome.accepted, flows)

    list(each(share_out, runs, margins))
    return Trades(flows[0], flows[1], flows[2], flows[3], outcome.price)


class MeritOrder:
    """The market between communities. It clears their summed book, and its order is worked out once."""

    def __init__(self, quotes: Quotes) -> None:
        self._price = price = quotes.of_book()
        places = np.arange(price.size).reshape(2, -1, price.shape[-1])
        order = np.argsort(price.reshape(places.shape) * np.array([1, -1])[:, None, None], axis=1)
        # Shaped (side, step, rank): a book's asks, cheapest first, and its bids, dearest first.
        self._places = np.take_along_axis(places, order, axis=1).transpose(0, 2, 1).copy()
        self._ranked = price.take(self._places)

    def gain(self, book: Floats) -> float:
        """Over all steps, in money per hour of step."""
        return float(_match_steps(self._ranked, book.take(self._places))[4].sum())

    def clear(self, book: Floats) -> Outcome:
        price = self._price
        ask, ask_share, bid, bid_share, _ = _match_steps(self._ranked, book.take(self._places))
        sold = np.where(price[:2] == ask, ask_share, price[:2] < ask)
        bought = np.where(price[2:] == bid, bid_share, price[2:] > bid)
        accepted = np.concatenate([sold, bought])
        return Outcome(accepted, _clearing_price(book, price, accepted))


@compiled
def _match_steps(price: Floats, power_kw: Floats) -> Floats:
    found = np.empty((5, price.shape[1]))
    for t in range(price.shape[1]):
        for row, figure in enumerate(
            _match(price[0, t], power_kw[0, t], price[1, t], power_kw[1, t], price.shape[2])
        ):
            found[row, t] = figure
    return found


def _clearing_price(book: Floats, price: Floats, accepted: Floats) -> Floats:
    """The middle of the prices at which nobody would want to trade otherwise."""
    taken, left = (book > 0) & (accepted > 0), (book > 0) & (accepted < 1)
    least = np.where(np.concatenate([taken[:2], left[2:]]), price, -np.inf).max(axis=(0, 1))
    most = np.where(np.concatenate([left[:2], taken[2:]]), price, np.inf).min(axis=(0, 1))
    least = np.where(np.isfinite(least), least, np.minimum(most, price[SPARE_SUPPLY].min(axis=0)))
    most = np.where(np.isfinite(most), most, np.maximum(least, price[OPEN_DEMAND].max(axis=0)))
    one_sided = np.where(book[:2].any(axis=(0, 1)), most, least)
    return np.where(book[:2].any(axis=(0, 1)) == book[2:].any(axis=(0, 1)), (least + most) / 2, one_sided)


@compiled_inner
def _match(asks: Floats, supply: Floats, bids: Floats, demand: Floats, count: int) -> tuple[float, ...]:
    """Match rising asks with falling bids.

    Returns the last ask taken and the share of it, the same for bids, and the gain.
    """
    last_ask, last_bid, gain = -np.inf, np.inf, 0.0
    ask_share = bid_share = ask = bid = 0.0
    offered = wanted = offered_left = wanted_left = 0.0
    i = j = 0
    while True:
        while offered_left <= 0 and i < count:
            ask, offered = asks[i], 0.0
            while i < count and asks[i] == ask:
                offered += supply[i]
                i += 1
            offered_left = offered
        while wanted_left <= 0 and j < count:
            bid, wanted = bids[j], 0.0
            while j < count and bids[j] == bid:
                wanted += demand[j]
                j += 1
            wanted_left = wanted
        if offered_left <= 0 or wanted_left <= 0 or bid < ask:
            return last_ask, ask_share, last_bid, bid_share, gain
        traded = min(offered_left, wanted_left)
        offered_left -= traded
        wanted_left -= traded
        gain += traded * (bid - ask)
        last_ask, ask_share = ask, 1 - offered_left / offered
        last_bid, bid_share = bid, 1 - wanted_left / wanted


@compiled
def _share(price: float, last_price: float, last_share: float) -> float:
    """The share taken of an ask at that price. Negate both prices for a bid."""
    return last_share if price == last_price else 1.0 if price < last_price else 0.0


@compiled
def match_at_home(
    net_kw: Floats, tariff: Ints, members: Ints, first: Ints, quotes: Quotes
) -> tuple[Floats, Floats, Floats]:
    """The summed book, each community's gain at home, and its margins as `_match` gives them.

    Community c holds the meters `members[first[c]:first[c + 1]]`.
    """
    ask, bid, link_fee = quotes
    tariffs, steps = ask.shape
    book = np.zeros((4, tariffs, steps))
    gain = np.zeros(len(first) - 1)
    margins = np.empty((len(first) - 1, steps, 4))
    surplus, deficit = np.zeros((tariffs, steps)), np.zeros((tariffs, steps))
    present, seen_in = np.empty(tariffs, np.int64), np.full(tariffs, -1)
    asks, supply, bids, demand = np.empty(tariffs), np.empty(tariffs), np.empty(tariffs), np.empty(tariffs)
    for c in range(len(first) - 1):
        count = 0
        for m in range(first[c], first[c + 1]):
            meter = members[m]
            k = tariff[meter]
            if seen_in[k] != c:
                seen_in[k], present[count] = c, k
                count += 1
            for t in range(steps):
                surplus[k, t] += max(-net_kw[meter, t], 0.0)
                deficit[k, t] += max(net_kw[meter, t], 0.0)
        for t in range(steps):
            last_ask, ask_share, last_bid, bid_share = -np.inf, 0.0, np.inf, 0.0
            if link_fee[t] > 0:
                for n in range(count):
                    k, i, j = present[n], n, n
                    while i > 0 and asks[i - 1] > ask[k, t]:
                        asks[i], supply[i] = asks[i - 1], supply[i - 1]
                        i -= 1
                    while j > 0 and bids[j - 1] < bid[k, t]:
                        bids[j], demand[j] = bids[j - 1], demand[j - 1]
                        j -= 1
                    asks[i], supply[i], bids[j], demand[j] = (
                        ask[k, t],
                        surplus[k, t],
                        bid[k, t],
                        deficit[k, t],
                    )
                last_ask, ask_share, last_bid, bid_share, won = _match(asks, supply, bids, demand, count)
                gain[c] += won
            margins[c, t, 0], margins[c, t, 1] = last_ask, ask_share
            margins[c, t, 2], margins[c, t, 3] = last_bid, bid_share
            for n in range(count):
                k = present[n]
                sold, bought = (
                    _share(ask[k, t], last_ask, ask_share),
                    _share(-bid[k, t], -last_bid, bid_share),
                )
                book[SPARE_SUPPLY, k, t] += (1 - sold) * surplus[k, t]
                book[MATCHED_SUPPLY, k, t] += sold * surplus[k, t]
                book[OPEN_DEMAND, k, t] += (1 - bought) * deficit[k, t]
                book[MATCHED_DEMAND, k, t] += bought * deficit[k, t]
                surplus[k, t] = deficit[k, t] = 0.0
    return book, gain, margins


@compiled
def _share_out(
    net_kw: Floats,
    tariff: Ints,
    members: Ints,
    first: Ints,
    quotes: Quotes,
    margins: Floats,
    accepted: Floats,
    flows: Floats,
) -> None:
    ask, bid, _ = quotes
    steps = net_kw.shape[1]
    sold, bought = np.empty(steps), np.empty(steps)
    for c in range(len(first) - 1):
        k = -1
        for m in range(first[c], first[c + 1]):
            house = members[m]
            if tariff[house] != k:
                k = tariff[house]
                for t in range(steps):
                    home = _share(ask[k, t], margins[c, t, 0], margins[c, t, 1])
                    sold[t] = home * (1 - accepted[MATCHED_SUPPLY, k, t])
                    sold[t] = min(1.0, sold[t] + (1 - home) * accepted[SPARE_SUPPLY, k, t])
                    home = _share(-bid[k, t], -margins[c, t, 2], margins[c, t, 3])
                    bought[t] = home * (1 - accepted[MATCHED_DEMAND, k, t])
                    bought[t] = min(1.0, bought[t] + (1 - home) * accepted[OPEN_DEMAND, k, t])
            for t in range(steps):
                deficit = max(0.0, net_kw[house, t])
                surplus = deficit - net_kw[house, t]
                flows[0, house, t], flows[2, house, t] = (1 - bought[t]) * deficit, bought[t] * deficit
                flows[1, house, t], flows[3, house, t] = (1 - sold[t]) * surplus, sold[t] * surplus
