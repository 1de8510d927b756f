"""The parking assignment on its own: exact when small, by prices when large, and always with a bound."""

from __future__ import annotations

import numpy as np

from ....model.scenario import NO_HOUSE, Floats, Ints, Scenario
from ....model.storage import guest_cars
from .. import tuning
from ..terms import Terms
from .assignment import best_classes
from .offers import best_values, list_offers, spot_classes
from .placement import NO_SPOT, Needs, place
from .pricing import Pricing
from .swaps import swap_schedules


class Planner:
    """Money is per hour of step. `allowance` is the gap that parking may leave.

    `value`, `bound` and `guest_price` are those of the assignment with no limit binding.
    """

    def __init__(self, scenario: Scenario, terms: Terms, allowance: float) -> None:
        self._scenario, self._terms, self._allowance = scenario, terms, allowance
        self.offers = offers = list_offers(scenario)
        self.bound = self.value = 0.0
        self._classes, self._spot = spot_classes(offers), np.full(len(offers.arrival), NO_SPOT)
        self.guest_price: Floats = np.zeros(len(offers.arrival))
        self._room_kw: Floats = np.zeros((len(scenario.communities), 1))
        self._members, self._first = _grouped(self._classes)
        self._pairs = len(self._spot) * (len(self._first) - 1)
        self._pricing: Pricing | None = None

    def choose(self, room_kw: Floats, seconds: float) -> Ints:
        """Each guest's house, as if no limit binds, but keeping clear of connections with too little room."""
        offers, self._room_kw = self.offers, room_kw
        if len(offers.house):
            if self._pairs <= tuning.GREEDY_PARKING or seconds == 0:
                self._follow(np.zeros(0, np.int64))
            kind = spot_classes(offers, minding_caps=False)
            self.guest_price = best_values(offers, np.unique(kind, return_index=True)[1])
            self.bound = float(self.guest_price.sum())
            if self._pairs <= tuning.SMALL_PARKING:
                self._solve(seconds)
            elif (self.gap > self._allowance or self.value == 0) and seconds > 0:
                self._pricing = Pricing(offers, kind)
                self._cool(self._pricing, tuning.FIRST_COOLINGS)
                self._round(self._pricing, effort=1)
        return self._houses(self._spot)

    def refine(self, seconds: float) -> bool:
        """Work harder on a problem that is not small. Returns whether the assignment changed."""
        before = self._spot
        if self._pricing:
            self._round(self._pricing, effort=3)
            self._cool(self._pricing, tuning.LATER_COOLINGS)
        if self.gap > 0.5 * self._allowance and tuning.SMALL_PARKING < self._pairs <= tuning.MEDIUM_PARKING:
            self._solve(seconds)
        return self._spot is not before

    def revise(self, limit_price: Floats) -> Ints:
        """An assignment that is worth as much, and that eases the limits which have these prices."""
        pressing = np.abs(limit_price) > tuning.NOTICEABLE_LIMIT_PRICE * self._terms.unit_price
        return self._houses(
            swap_schedules(
                self._scenario, self.offers, self._classes, self._spot, limit_price * pressing, self._room_kw
            )
        )

    @property
    def gap(self) -> float:
        return max(self.bound - self.value, 0.0)

    def _houses(self, spot: Ints) -> Ints:
        return np.where(
            spot == NO_SPOT, self._scenario.guests.house, np.append(self.offers.house, NO_HOUSE)[spot]
        )

    def _follow(self, wish: Ints) -> None:
        """Place the guests in these classes, and keep that unless it is worth less."""
        spot, value = place(self.offers, self._needs(), self._members, self._first, wish)
        if value >= self.value:
            self._spot, self.value = spot, value

    def _cool(self, pricing: Pricing, stages: int) -> None:
        bound, guest_price = pricing.cool(stages)
        if bound < self.bound:
            self.bound, self.guest_price = bound, guest_price

    def _round(self, pricing: Pricing, effort: int) -> None:
        self._follow(np.append(self._classes, NO_SPOT)[pricing.round(effort)])

    def _solve(self, seconds: float) -> None:
        if self.gap > self._needs().tie:
            samples, money = self._members[self._first[:-1]], self._terms.unit_kw * self._terms.unit_price
            size = np.diff(self._first).astype(float)
            wish, bound = best_classes(self.offers, samples, size, money, 0.5 * self._allowance, seconds)
            self._follow(wish)
            self.bound = min(self.bound, bound)

    def _needs(self) -> Needs:
        scenario, guests = self._scenario, guest_cars(self._scenario)
        charge_price = scenario.prices.guest_charge.mean(axis=1)[scenario.houses.tariff[self.offers.house]]
        return Needs(
            room_kw=np.array(self._room_kw, float),
            rating_kw=np.array(guests.charge_kw, float),
            energy=(guests.target_kwh - guests.start_kwh) / guests.efficiency / scenario.horizon.step_h,
            crowding_cost=self._terms.unit_price,
            charge_price=charge_price - charge_price.min(),
            tie=1e-6 * self._allowance / len(guests),
        )


def _grouped(classes: Ints) -> tuple[Ints, Ints]:
    members = np.argsort(classes, kind="stable")
    return members, np.searchsorted(classes[members], np.arange(classes.max(initial=-1) + 2))
