"""The parking assignment on its own: exact when small, by tolls when large, and always with a bound."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...scenario import NO_HOUSE, Floats, Ints, Scenario
from ...storage import guest_cars
from ..local.stores import guest_stores
from ..programme import Programme
from ..terms import Terms
from .offers import list_offers, spot_classes, store_values, value_table
from .placement import NO_SPOT, Needs, place
from .swaps import swap_diaries
from .tolls import list_checkpoints, lower_tolls, settle

# Sizes in guests × spot classes: up to which HiGHS goes first, and up to which it follows the tolls.
_SMALL, _MEDIUM = 3_000, 60_000
_FEW_CLASSES = 100
_TOLL_WORK, _MOST_TOLLS = 1e8, 500_000
_NOTICEABLE = 0.01  # typical prices: a limit price below this is noise


class Planner:
    """Money is per hour of step. `allowance` is the gap that parking may leave.

    `value`, `bound` and `guest_price` are those of the assignment with no limit binding.
    """

    def __init__(self, scenario: Scenario, terms: Terms, allowance: float) -> None:
        self._scenario, self._terms, self._allowance = scenario, terms, allowance
        self.offers = offers = list_offers(scenario)
        self._cap = np.minimum(np.floor(offers.max_guests), len(offers.arrival))
        self.bound = self.value = 0.0
        self._classes, self._spot = spot_classes(offers), np.full(len(offers.arrival), NO_SPOT)
        self.guest_price: Floats = np.zeros(len(offers.arrival))
        self._room_kw: Floats = np.zeros((len(self._cap), 1))

    def choose(self, room_kw: Floats, seconds: float, thorough: bool = False) -> Ints:
        """Each guest's house, as if no limit binds, but keeping clear of connections with too little room.

        Only a `thorough` choice waits for HiGHS on a problem that is not small.
        """
        offers, guests = self.offers, len(self._spot)
        members, first = _grouped(self._classes)
        samples, size = members[first[:-1]], np.diff(first).astype(float)
        if len(samples) == 0:
            return self._scenario.guests.house
        checkpoints = list_checkpoints(offers, max(_MOST_TOLLS // len(samples), 1))
        toll, needs = np.zeros((checkpoints.max() + 2, len(samples))), self._needs(room_kw)
        no_wish, pairs = np.zeros(0, np.int64), guests * len(samples)
        spot, self.value = place(offers, needs, members, first, toll, checkpoints, no_wish)
        self.bound = np.inf

        def follow(wish: Ints) -> Ints:
            found, value = place(offers, needs, members, first, toll, checkpoints, wish)
            better, self.value = value >= self.value, max(value, self.value)
            return found if better else spot

        def lower(rounds: int) -> None:
            found = lower_tolls(offers, samples, size, checkpoints, self.value, self._allowance, rounds, toll)
            if found[0] < self.bound:
                self.bound, self.guest_price = found

        rounds = int(np.clip(_TOLL_WORK / pairs, 20, 80)) if pairs > _SMALL else 1
        lower(rounds)
        for _ in range(3 * (pairs > _SMALL)):
            if self.gap > self._allowance:
                few = len(samples) <= _FEW_CLASSES
                spot = follow(
                    settle(value_table(offers, samples), size, checkpoints, toll) if few else no_wish
                )
                lower(rounds)
        if self.gap > needs.tie and pairs <= (_MEDIUM if thorough else _SMALL):
            wish, bound = self._solve(value_table(offers, samples), samples, size, seconds)
            spot, self.bound = follow(wish), min(self.bound, bound)
        self._spot, self._room_kw = spot, room_kw
        return self._houses(spot)

    def revise(self, limit_price: Floats) -> Ints:
        """An assignment that is worth as much, and that eases the limits which have these prices."""
        pressing = np.abs(limit_price) > _NOTICEABLE * self._terms.unit_price
        return self._houses(
            swap_diaries(
                self._scenario, self.offers, self._classes, self._spot, limit_price * pressing, self._room_kw
            )
        )

    @property
    def could_be_thorough(self) -> bool:
        return (
            self.gap > 0.5 * self._allowance
            and _SMALL < len(self._spot) * (self._classes.max(initial=0) + 1) <= _MEDIUM
        )

    @property
    def gap(self) -> float:
        return max(self.bound - self.value, 0.0)

    def windfall(self, limit_price: Floats) -> Floats:
        """The most that each community's guests can add to `bound` at these prices of its limits."""
        offers, scenario = self.offers, self._scenario
        spots_kw = np.bincount(offers.community, offers.charger_kw, len(self._cap))[:, None]
        spots = np.bincount(offers.community, minlength=len(self._cap))[:, None]
        charging_kw, discharging_kw = (np.minimum(spots_kw, spots * most_kw) for most_kw in self._most_kw)
        earned = (
            np.maximum(-limit_price, 0) * charging_kw + np.maximum(limit_price, 0) * discharging_kw
        ).sum(axis=1)
        for g in np.flatnonzero(scenario.guests.house != NO_HOUSE):
            guest = guest_cars(scenario).take(np.array([g]))
            c = scenario.houses.community[guest.house]
            earned[c] += (guest.plugged(scenario.horizon) * scenario.parking_fee[guest.house]).sum()
            earned[c] += store_values(guest_stores(scenario, guest), limit_price[c[0]])
        return np.asarray(earned)

    @cached_property
    def _most_kw(self) -> list[Floats]:
        """The most that one guest can charge, and discharge, in each step."""
        guests = guest_cars(self._scenario)
        there = guests.plugged(self._scenario.horizon) > 0
        return [
            (there * power_kw[:, None]).max(axis=0) for power_kw in (guests.charge_kw, guests.discharge_kw)
        ]

    def _houses(self, spot: Ints) -> Ints:
        return np.where(
            spot == NO_SPOT, self._scenario.guests.house, np.append(self.offers.house, NO_HOUSE)[spot]
        )

    def _solve(self, values: Floats, samples: Ints, size: Floats, seconds: float) -> tuple[Ints, float]:
        """The class of each guest in the best assignment, or none, and a bound.

        Within a class only the count of parked guests matters, since intervals colour greedily.
        """
        programme, checkpoints = Programme(), list_checkpoints(self.offers, values.shape[1])
        money = self._terms.unit_kw * self._terms.unit_price
        parks = programme.columns(0, 1, np.maximum(values, 0) / money, values > 0, whole=True)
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
        answer = programme.maximise(
            mip_abs_gap=0.5 * self._allowance / money, mip_max_nodes=500, time_limit=seconds
        )
        taken = np.zeros(parks.shape, bool) if answer.x is None else answer.x[parks] > 0.5
        return np.where(taken.any(axis=0), taken.argmax(axis=0), -1), answer.bound * money

    def _needs(self, room_kw: Floats) -> Needs:
        scenario, guests = self._scenario, guest_cars(self._scenario)
        charge_price = scenario.prices.guest_charge.mean(axis=1)[scenario.houses.tariff[self.offers.house]]
        return Needs(
            room_kw=np.array(room_kw, float),
            rating_kw=np.array(guests.charge_kw, float),
            energy=(guests.target_kwh - guests.start_kwh) / guests.efficiency / scenario.horizon.step_h,
            crowding_cost=self._terms.unit_price,
            charge_price=charge_price - charge_price.min(),
            tie=1e-6 * self._allowance / len(guests),
        )


def _grouped(classes: Ints) -> tuple[Ints, Ints]:
    members = np.argsort(classes, kind="stable")
    return members, np.searchsorted(classes[members], np.arange(classes.max(initial=-1) + 2))
