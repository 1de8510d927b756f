"""All that the coordinator learns of a part before the rounds: a few sums, and its parking spots."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model.devices import store_houses
from ...model.scenario import HOUSE_SERIES, NO_HOUSE, Communities, Floats, Houses, Ints, Scenario
from .house_terms import HouseTerms


@dataclass(frozen=True, eq=False)
class Census:
    """Of one part, or of several joined."""

    # The prices, the guests, and of the houses only their spots. Without guests it has no rows at all.
    lot: Scenario
    communities: int
    houses: int
    stores: int
    tariffs: Ints  # those in use
    own_terms: bool
    bill: float  # the scale, before its floor of 1
    most_wear: float
    # Summed over the houses.
    load_kw: float
    pv_kw: float
    storage_kw: float

    @classmethod
    def of(cls, scenario: Scenario) -> Census:
        houses, cars = scenario.houses, scenario.cars
        storage_kw = houses.battery_kw[houses.battery_kwh > 0].sum()
        storage_kw += np.maximum(cars.charge_kw, cars.discharge_kw).sum()
        steps = scenario.horizon.steps
        return cls(
            lot=_lot_of(scenario),
            communities=len(scenario.communities),
            houses=len(houses),
            stores=len(store_houses(scenario)),
            tariffs=np.unique(houses.tariff),
            own_terms=len(HouseTerms.of(scenario).house) > 0,
            bill=scenario.gross_bill,
            most_wear=float(max(houses.battery_wear.max(), cars.wear.max(initial=0))),
            load_kw=float(scenario.load_kw.sum() + scenario.interruptible_kw.sum()) / steps,
            pv_kw=float(scenario.pv_kw.sum()) / steps,
            storage_kw=float(storage_kw + scenario.heaters.power_kw.sum() + scenario.jobs.power_kw.sum()),
        )

    @classmethod
    def joined(cls, parts: Sequence[Census]) -> Census:
        """Communities and spots are numbered on from part to part."""
        sums = ("communities", "houses", "stores", "bill", "load_kw", "pv_kw", "storage_kw")
        return cls(
            lot=_joined_lots([part.lot for part in parts]),
            tariffs=np.unique(np.concatenate([part.tariffs for part in parts])),
            own_terms=any(part.own_terms for part in parts),
            most_wear=max(part.most_wear for part in parts),
            **{name: sum(getattr(part, name) for part in parts) for name in sums},
        )

    @property
    def scale(self) -> float:
        return max(1.0, self.bill)


def spot_houses(scenario: Scenario) -> Ints:
    """The houses where a guest could park, or is parked already."""
    if len(scenario.guests) == 0:
        return np.zeros(0, np.int64)
    parked = scenario.guests.house[scenario.guests.house != NO_HOUSE]
    return np.union1d(np.flatnonzero(scenario.houses.charger_kw > 0), parked).astype(np.int64)


def _lot_of(scenario: Scenario) -> Scenario:
    rows, houses, guests = spot_houses(scenario), scenario.houses, scenario.guests
    spot = np.where(guests.house == NO_HOUSE, NO_HOUSE, np.searchsorted(rows, guests.house))
    max_guests = scenario.communities.max_guests[: len(scenario.communities) * bool(len(guests))]
    columns = (houses.community[rows], houses.tariff[rows], houses.charger_kw[rows])
    fee = scenario.parking_fee[rows]
    return replace(_lot(scenario, max_guests, *columns, fee), guests=replace(guests, house=spot))


def _joined_lots(lots: Sequence[Scenario]) -> Scenario:
    first_community = np.cumsum([0, *(len(lot.communities) for lot in lots)]).tolist()
    first_spot = np.cumsum([0, *(len(lot.houses) for lot in lots)])
    guests, spot = lots[0].guests, np.full(len(lots[0].guests), NO_HOUSE)
    for lot, first in zip(lots, first_spot, strict=False):
        spot = np.where(lot.guests.house == NO_HOUSE, spot, first + lot.guests.house)
    accepted = tuple(
        tuple(first + c for own, first in zip(listed, first_community, strict=False) for c in own if c >= 0)
        for listed in zip(*(lot.guests.communities for lot in lots), strict=True)
    )
    whole = _lot(
        lots[0],
        np.concatenate([lot.communities.max_guests for lot in lots]),
        np.concatenate(
            [first + lot.houses.community for lot, first in zip(lots, first_community, strict=False)]
        ),
        np.concatenate([lot.houses.tariff for lot in lots]),
        np.concatenate([lot.houses.charger_kw for lot in lots]),
        np.concatenate([lot.parking_fee for lot in lots]),
    )
    return replace(whole, guests=replace(guests, house=spot, communities=accepted))


def _lot(
    like: Scenario, max_guests: Floats, community: Ints, tariff: Ints, charger_kw: Floats, fee: Floats
) -> Scenario:
    """Nameless houses that are nothing but a charger."""
    count, none, unlimited = len(community), np.zeros(len(community)), np.full(len(max_guests), np.inf)
    series = dict.fromkeys(HOUSE_SERIES, np.zeros((0, like.horizon.steps))) | {"parking_fee": fee}
    return Scenario(
        horizon=like.horizon,
        communities=Communities(("",) * len(max_guests), unlimited, unlimited, max_guests),
        houses=Houses(("",) * count, community, tariff, none > 0, charger_kw, *[none] * 7),  # type: ignore[arg-type]
        prices=like.prices,
        rules=like.rules,
        **series,  # type: ignore[arg-type]
    )
