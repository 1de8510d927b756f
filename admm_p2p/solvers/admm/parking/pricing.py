"""A large parking problem: price the guests, prove a bound at those prices, and round by stages."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....model.scenario import Flags, Floats, Ints
from .. import tuning
from .offers import Offers, guest_caps, value_table
from .placement import NO_SPOT
from .rounding import commit
from .shortlists import Classes, Queue, Shortlists, best_schedules, shortlist
from .sinkhorn import Spots, balance


class _State(NamedTuple):
    spots: Spots
    price: Floats  # in the queue's order
    entry_price: Floats
    lists: Shortlists


class Pricing:
    """`kind` numbers the spots that are alike but for their communities' caps. Money is per hour of step."""

    def __init__(self, offers: Offers, kind: Ints) -> None:
        self._offers, self._queue, guests = offers, Queue.of(offers), len(offers.arrival)
        self._samples, self._rng = np.unique(kind, return_index=True)[1], np.random.default_rng(0)
        values = value_table(offers, self._samples[:: 1 + len(self._samples) // 16])
        typical = float(values[values > 0].mean()) if (values > 0).any() else 1.0
        self._temperature = self._hottest = tuning.HOTTEST * typical
        # The same noise at every draw keeps the guests of a good schedule in one list together.
        self._noise = np.log(self._rng.exponential(size=2 * guests + 1))
        cap = guest_caps(offers)
        top = int(min(cap[cap < guests].max(initial=-1) + 1, tuning.MOST_COUNTED))
        spots, nobody = Spots(kind, offers.community, cap, top), Shortlists.empty(len(self._samples))
        self._state = self._redrawn(
            _State(spots, np.zeros(guests), np.zeros(len(cap)), nobody), 1e6 * typical
        )

    def cool(self, stages: int) -> tuple[float, Floats]:
        """Sharpen the prices. Returns the bound that they prove, and each guest's price."""
        for _ in range(stages):
            if self._state.price.any():
                self._state = self._redrawn(self._state, self._temperature)
            balance(*self._state, self._temperature / np.geomspace(1, tuning.COOLING, tuning.COOLING_STEPS))
            self._temperature /= tuning.COOLING
        spots, price, entry_price, _ = self._state
        earned = best_schedules(self._offers, self._queue, self._samples, price, spots.top)[spots.kind]
        earned -= np.arange(spots.top + 1) * entry_price[spots.community, None]
        bound = earned.max(axis=1).sum() + price.sum() + entry_price @ spots.cap
        return float(bound), price[np.argsort(self._queue.guest)]

    def round(self, effort: int = 1) -> Ints:
        """Each guest's spot. Some communities draw their schedules, the rest are priced again, and so on."""
        (kind, community, cap, top), price, entry_price, lists = self._state
        price, entry_price, cap, warm = price.copy(), entry_price.copy(), cap.copy(), self._temperature
        spot = np.full(len(price), NO_SPOT)
        waiting = np.argsort(self._rng.permutation(len(cap))[community], kind="stable")
        while len(waiting):
            spots, cool = Spots(kind[waiting], community[waiting], cap, top), max(warm / 3, self._temperature)
            lists = self._redrawn(_State(spots, price, entry_price, lists), warm).lists
            balance(
                spots, price, entry_price, lists, np.geomspace(warm, cool, effort * tuning.REPRICING_STEPS)
            )
            count, owner = 1 + int(tuning.ROUNDED_SHARE * len(waiting)), np.full(len(price), NO_SPOT)
            if top:  # a cap is shared out among all of a community's spots at once
                count += int((spots.community[count:] == spots.community[count - 1]).sum())
            price[~_listed(lists, spots.kind[count:], len(price))] -= tuning.LAST_CHANCE * cool
            luck = cool * (self._rng.gumbel(size=2 * len(price)) - np.euler_gamma)
            commit(Spots(spots.kind[:count], spots.community[:count], cap, top), price, luck, lists, owner)
            spot[self._queue.guest[owner != NO_SPOT]] = waiting[owner[owner != NO_SPOT]]
            waiting, warm = waiting[count:], min(warm * tuning.WARMING, self._hottest)
        return spot

    def _redrawn(self, state: _State, temperature: float) -> _State:
        spots, price, entry_price, lists = state
        size = np.bincount(spots.kind, minlength=len(self._samples))
        mean_entry_price = np.bincount(spots.kind, entry_price[spots.community], len(size)) / np.maximum(
            size, 1
        )
        classes = Classes(self._samples, size, mean_entry_price)
        lists = shortlist(self._offers, self._queue, classes, lists, price, temperature, self._noise)
        return state._replace(lists=lists)


def _listed(lists: Shortlists, kind: Ints, guests: int) -> Flags:
    """Whether each guest is on the list of any of these classes."""
    wanted = np.bincount(kind, minlength=len(lists.first) - 1) > 0
    return np.bincount(lists.place[np.repeat(wanted, np.diff(lists.first))], minlength=guests) > 0
