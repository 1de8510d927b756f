"""The parking assignment on its own: exact when small, by tolls when large, and always with a bound."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...scenario import NO_HOUSE, Flags, Floats, Ints, Scenario
from ...storage import guest_cars
from ..local.stores import guest_stores
from ..programme import Programme
from ..terms import Terms
from .offers import energy_values, list_offers, spot_classes, stores_at, value_table
from .placement import NO_SPOT, Needs, place
from .tolls import best_diaries, list_checkpoints, lower_tolls

# Sizes in guests × spot classes: up to which HiGHS goes first, and up to which it follows the tolls.
_SMALL, _MEDIUM = 3_000, 60_000
_TOLL_WORK, _MOST_TOLLS, _TABLE_ENTRIES = 3e8, 500_000, 250_000


@dataclass(frozen=True, eq=False)
class Hosting:
    """A bound on what guests earn, net of the limit prices that they pay."""

    bound: float
    guest_price: Floats
    by_community: Floats  # each community's own bound if it paid those prices for its guests


class Planner:
    """Money is per hour of step. `allowance` is the gap that parking may leave."""

    def __init__(self, scenario: Scenario, terms: Terms, allowance: float) -> None:
        self._scenario, self._terms, self._allowance = scenario, terms, allowance
        self.offers = offers = list_offers(scenario)
        self._cap = np.minimum(np.floor(offers.max_guests), len(offers.arrival))
        self._bound = self.value = 0.0
        self._guest_price, self._entry_price = np.zeros(len(offers.arrival)), np.zeros(len(self._cap))

    def choose(self, room_kw: Floats, seconds: float) -> Ints:
        """Each guest's house, as if no limit binds, but keeping clear of connections with too little room."""
        offers, guests = self.offers, len(self.offers.arrival)
        members, first = _grouped(spot_classes(offers, np.zeros(len(self._cap), bool)))
        samples, size = members[first[:-1]], np.diff(first).astype(float)
        if len(samples) == 0:
            return self._scenario.guests.house
        checkpoints = list_checkpoints(offers, max(_MOST_TOLLS // len(samples), 1))
        toll, needs = np.zeros((checkpoints.max() + 2, len(samples))), self._needs(room_kw)
        no_wish, pairs = np.zeros(0, np.int64), guests * len(samples)
        spot, self.value = place(offers, needs, members, first, toll, checkpoints, no_wish)
        self._bound = np.inf
        if pairs > _SMALL:
            rounds = int(np.clip(_TOLL_WORK / pairs / 6, 10, 100))
            for _ in range(6):
                self._bound, self._guest_price, self._entry_price = lower_tolls(
                    offers, samples, size, checkpoints, self.value, self._allowance, rounds, toll
                )
                found = place(offers, needs, members, first, toll, checkpoints, no_wish)
                spot, self.value = max((spot, self.value), found, key=lambda placed: placed[1])
                if self._bound - self.value <= self._allowance:
                    break
        else:
            self._guest_price = value_table(offers, samples).max(axis=0, initial=0)
            self._bound = self._guest_price.sum()
        if self._bound - self.value > self._allowance * (pairs > _SMALL) + needs.tie and pairs <= _MEDIUM:
            wish, bound = self._solve(value_table(offers, samples), samples, size, seconds)
            self._bound = min(self._bound, bound)
            found = place(offers, needs, members, first, toll, checkpoints, wish)
            spot, self.value = max(found, (spot, self.value), key=lambda placed: placed[1])
        return np.where(spot == NO_SPOT, self._scenario.guests.house, offers.house[spot])

    @property
    def gap(self) -> float:
        return max(self._bound - self.value, 0.0)

    def bound(self, limit_price: Floats, seconds: float) -> float:
        """A bound over all assignments when guests pay these prices for the connections."""
        offers = self.offers
        v2g_kw = np.minimum(offers.charger_kw, self._scenario.guests.discharge_kw.max())
        paid = np.maximum(-limit_price, 0).sum(axis=1), np.maximum(limit_price, 0).sum(axis=1)
        crude = (
            self._bound + paid[0][offers.community] @ offers.charger_kw + paid[1][offers.community] @ v2g_kw
        )
        crude += self._parked_already(limit_price).sum()
        if np.abs(limit_price).sum(axis=1)[offers.community] @ offers.charger_kw <= 0.1 * self._allowance:
            return float(crude)
        return min(float(crude), self.hosting(limit_price, seconds).bound)

    def hosting(self, limit_price: Floats, seconds: float = np.inf) -> Hosting:
        offers, priced = self.offers, np.abs(limit_price).max(axis=1) > 0
        members, first = _grouped(spot_classes(offers, priced))
        samples, size = members[first[:-1]], np.diff(first).astype(float)
        guest_price, entry_price, exact = self._guest_price, self._entry_price, np.inf
        if len(samples) * len(guest_price) <= _SMALL:
            values = self._values(samples, limit_price, np.full(len(guest_price), -np.inf))
            exact = self._solve(values, samples, size, seconds)[1]
            guest_price, entry_price = self._shadow_prices(values, samples, size)
        earned = np.zeros(len(samples))
        by_type = np.argsort(offers.charger_type[samples], kind="stable")
        for some in np.array_split(by_type, 1 + len(samples) * len(guest_price) // _TABLE_ENTRIES):
            values = self._values(samples[some], limit_price, guest_price)
            values -= guest_price + entry_price[offers.community[samples[some]], None]
            earned[some] = best_diaries(values, offers.arrival, offers.departure)
        by_community = np.bincount(
            offers.community[members], np.repeat(earned, np.diff(first)), len(self._cap)
        )
        parked = self._parked_already(limit_price)
        by_community = by_community + entry_price * self._cap + parked
        return Hosting(
            min(exact + parked.sum(), guest_price.sum() + by_community.sum()), guest_price, by_community
        )

    def _parked_already(self, limit_price: Floats) -> Floats:
        """What each community earns from the guests who were there before the horizon began."""
        scenario, earned = self._scenario, np.zeros(len(self._cap))
        for g in np.flatnonzero(scenario.guests.house != NO_HOUSE):
            guest = guest_cars(scenario).take(np.array([g]))
            c = scenario.houses.community[guest.house]
            earned[c] += (guest.plugged(scenario.horizon) * scenario.parking_fee[guest.house]).sum()
            earned[c] += energy_values(guest_stores(scenario, guest), limit_price[c], np.ones((1, 1), bool))[
                0
            ]
        return earned

    def _values(self, spots: Ints, limit_price: Floats, guest_price: Floats) -> Floats:
        """Shaped (spot, guest). Exact at the limit prices, or else not above the guest's price."""
        offers, guests = self.offers, self._scenario.guests
        values, price = value_table(offers, spots), limit_price[offers.community[spots]]
        for kind in np.unique(offers.charger_type[spots]):
            rows = np.flatnonzero((offers.charger_type[spots] == kind) & price.any(axis=1))
            if len(rows) == 0:
                continue
            largest = spots[rows[np.argmax(offers.charger_kw[spots[rows]])]]
            come, go = (
                offers.arrival.astype(int),
                np.minimum(np.ceil(offers.departure).astype(int), price.shape[1]),
            )
            dear, cheap = (
                np.cumsum(np.pad(np.maximum(side * price[rows], 0), ((0, 0), (1, 0))), axis=1)
                for side in (1, -1)
            )
            dear, cheap = dear[:, go] - dear[:, come], cheap[:, go] - cheap[:, come]
            wanted: Flags = (dear + cheap > 0) & (
                values[rows] + dear * guests.discharge_kw + cheap * guests.charge_kw > guest_price
            )
            exact = energy_values(stores_at(self._scenario, offers.house[largest]), price[rows], wanted)
            values[rows] += np.where(wanted, exact - offers.energy_value[:, kind], 0)
        return values

    def _assignment(
        self, values: Floats, samples: Ints, size: Floats, whole: bool
    ) -> tuple[Programme, Ints, Ints, Ints]:
        """Within a class only the count of parked guests matters, since intervals colour greedily."""
        programme, checkpoints = Programme(), list_checkpoints(self.offers, values.shape[1])
        money = self._terms.unit_kw * self._terms.unit_price
        parks = programme.columns(0, 1 if whole else np.inf, np.maximum(values, 0) / money, values > 0, whole)
        once, caps = programme.rows(-np.inf, np.ones(values.shape[1])), programme.rows(-np.inf, self._cap)
        programme.add(once, parks, 1)
        programme.add(
            caps[self.offers.community[samples], None],
            parks,
            self._cap[self.offers.community[samples], None] < values.shape[1],
        )
        moments = np.zeros((len(samples), checkpoints.max() + 1))
        parked = programme.columns(moments, size[:, None])
        counts = programme.rows(0, 0, (parked, -1))
        programme.add(counts[:, 1:], parked[:, :-1], 1)
        programme.add(counts[:, checkpoints[:, 0]], parks, 1)
        programme.add(counts[:, checkpoints[:, 1]], parks, -1)
        return programme, parks, once, caps

    def _solve(self, values: Floats, samples: Ints, size: Floats, seconds: float) -> tuple[Ints, float]:
        """The class of each guest in the best assignment, or none, and a bound."""
        programme, parks, _, _ = self._assignment(values, samples, size, whole=True)
        money = self._terms.unit_kw * self._terms.unit_price
        answer = programme.maximise(
            mip_abs_gap=0.5 * self._allowance / money, mip_max_nodes=500, time_limit=seconds
        )
        taken = np.zeros(parks.shape, bool) if answer.x is None else answer.x[parks] > 0.5
        return np.where(taken.any(axis=0), taken.argmax(axis=0), -1), answer.bound * money

    def _shadow_prices(self, values: Floats, samples: Ints, size: Floats) -> tuple[Floats, Floats]:
        programme, _, once, caps = self._assignment(values, samples, size, whole=False)
        price = np.maximum(programme.maximise().row_price, 0) * self._terms.unit_kw * self._terms.unit_price
        return price[once], price[caps]

    def _needs(self, room_kw: Floats) -> Needs:
        scenario, guests = self._scenario, guest_cars(self._scenario)
        return Needs(
            room_kw=np.array(room_kw, float),
            rating_kw=np.array(guests.charge_kw, float),
            energy=(guests.target_kwh - guests.start_kwh) / guests.efficiency / scenario.horizon.step_h,
            crowding_cost=self._terms.unit_price,
            charge_price=scenario.prices.guest_charge.mean(axis=1)[scenario.houses.tariff[self.offers.house]],
            tie=1e-6 * self._allowance / len(guests),
        )


def _grouped(classes: Ints) -> tuple[Ints, Ints]:
    members = np.argsort(classes, kind="stable")
    return members, np.searchsorted(classes[members], np.arange(classes.max(initial=-1) + 2))
