"""What guests could earn from the prices of a community's limits, on top of the parking's own bound."""

from __future__ import annotations

import numpy as np

from ....model.devices import guest_stores
from ....model.scenario import NO_HOUSE, Floats, Scenario
from ....model.storage import guest_cars
from ..exact.lone_store import store_values
from ..subproblem.stores import normalised


def windfall(scenario: Scenario, limit_price: Floats) -> Floats:
    """The most that each community's guests can add at these prices, those parked already included."""
    houses, guests, count = scenario.houses, guest_cars(scenario), len(scenario.communities)
    charger_kw = houses.charger_kw * (scenario.communities.max_guests[houses.community] >= 1)
    spots_kw, spots = (
        np.bincount(houses.community, own, count)[:, None] for own in (charger_kw, charger_kw > 0)
    )
    plugged, earned = guests.plugged(scenario.horizon), np.zeros(count)
    for sign, power_kw in ((-1, guests.charge_kw), (1, guests.discharge_kw)):
        most_kw = np.minimum(spots_kw, spots * ((plugged > 0) * power_kw[:, None]).max(axis=0))
        earned += (np.maximum(sign * limit_price, 0) * most_kw).sum(axis=1)
    for g in np.flatnonzero(guests.house != NO_HOUSE):
        c, stores = (
            houses.community[guests.house[g]],
            normalised(guest_stores(scenario, guests.take(np.array([g]))))[0],
        )
        earned[c] += (
            plugged[g] @ scenario.parking_fee[guests.house[g]] + store_values(stores, limit_price[c])[0]
        )
    return earned
