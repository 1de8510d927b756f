"""What each guest is worth on each spot, held in memory that does not grow as guests × spots.

The worth is a parking fee, read off a running sum, plus the host's margin on the guest's energy, which
depends only on the spot's *charger type*: its power and its margins.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....model.devices import guest_stores
from ....model.scenario import NO_HOUSE, Floats, Ints, Scenario
from ....model.storage import REACH_SLACK_KWH, guest_cars
from ....runtime.jit.loop import compiled, compiled_inner, inlined
from .. import tuning
from ..exact.lone_store import store_values
from ..subproblem.stores import normalised

OVERLAP = 1e-10  # of a step: stays that share less than this merely touch


class Offers(NamedTuple):
    """Money is per hour of step, and times are in steps."""

    # A row a guest.
    arrival: Floats
    departure: Floats
    least_charger_kw: Floats  # infinite for a guest whose own rating is too low, or who is parked already
    energy_value: Floats  # (guest, charger type), with no limit binding
    first_choice: Ints  # guest g accepts choices[first_choice[g]:first_choice[g + 1]], or any if none
    choices: Ints
    # A row a spot.
    house: Ints
    community: Ints
    charger_kw: Floats
    free_from: Floats  # when a guest who is parked already leaves
    charger_type: Ints
    fee_row: Ints
    fee_so_far: Floats  # (fee row, step + 2)
    max_guests: Floats  # (community,)


def list_offers(scenario: Scenario) -> Offers:
    houses, prices, guests, step_h = (
        scenario.houses,
        scenario.prices,
        guest_cars(scenario),
        scenario.horizon.step_h,
    )
    house = np.flatnonzero((houses.charger_kw > 0) & (scenario.communities.max_guests[houses.community] >= 1))
    fees, fee_row = _distinct(scenario.parking_fee[house])
    margins = np.hstack(
        [prices.guest_charge - prices.grid_import, prices.grid_export - prices.guest_discharge]
    )
    margin_row, charger_kw = _distinct(margins)[1][houses.tariff[house]], houses.charger_kw[house]
    size = np.unique(charger_kw, return_inverse=True)[1]
    if (size.max(initial=0) + 1) * len(np.unique(margin_row)) * len(guests) > tuning.MOST_ENERGY_VALUES:
        size = size * tuning.CHARGER_SIZES // (size.max(initial=0) + 1)
    types, charger_type = _distinct(np.stack([margin_row, size], axis=1))

    energy_value, free = np.zeros((len(guests), len(types))), np.zeros(scenario.horizon.steps)
    for kind in range(len(types)):
        own = house[charger_type == kind]
        if margins[houses.tariff[own[0]]].any():
            largest = np.full(len(guests), own[np.argmax(houses.charger_kw[own])])
            energy_value[:, kind] = store_values(
                normalised(guest_stores(scenario, replace(guests, house=largest)))[0], free
            )
    stay_h = guests.departure_h - guests.arrival_h
    least_kw = (guests.target_kwh - guests.start_kwh - REACH_SLACK_KWH) / (guests.efficiency * stay_h)
    accepted, parked = scenario.guests.communities, guests.house != NO_HOUSE
    free_from = np.zeros(len(houses))
    free_from[guests.house[parked]] = guests.departure_h[parked] / step_h - OVERLAP
    return Offers(
        arrival=guests.arrival_h / step_h,
        departure=guests.departure_h / step_h,
        least_charger_kw=np.where((least_kw <= guests.charge_kw) & ~parked, least_kw, np.inf),
        energy_value=energy_value,
        first_choice=np.cumsum([0, *map(len, accepted)]),
        choices=np.array([community for choices in accepted for community in choices], np.int64),
        house=house,
        community=np.array(houses.community[house], np.int64),
        charger_kw=np.array(charger_kw, float),
        free_from=free_from[house],
        charger_type=charger_type,
        fee_row=fee_row,
        fee_so_far=np.cumsum(np.pad(fees, ((0, 0), (1, 1))), axis=1, dtype=float),
        max_guests=np.array(scenario.communities.max_guests, float),
    )


def guest_caps(offers: Offers) -> Floats:
    """The most guests that each community can take: whole, and finite even with no `max_guests`."""
    return np.minimum(np.floor(offers.max_guests), len(offers.arrival))


def spot_classes(offers: Offers, minding_caps: bool = True) -> Ints:
    """Number the spots so that those which are alike to every guest share a number.

    Spots of a community that is capped or named by a guest are only like each other.
    """
    apart = (offers.max_guests < len(offers.arrival)) & minding_caps
    apart[offers.choices] = True
    reach = np.searchsorted(np.sort(offers.least_charger_kw), offers.charger_kw, side="right")
    home = np.where(apart[offers.community], offers.community, -1)
    return _distinct(np.stack([home, offers.fee_row, offers.charger_type, reach, offers.free_from], axis=1))[
        1
    ]


def _distinct(rows: NDArray[Any]) -> tuple[Floats, Ints]:
    """The distinct rows in order of first appearance, and each row's number among them."""
    numbers: dict[bytes, int] = {}
    number = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in rows], np.int64)
    return np.array(rows[np.unique(number, return_index=True)[1]], float), number


@inlined
def pair_value(offers: Offers, g: int, s: int) -> float:
    """Guest g's worth on spot s, or minus infinity where it cannot park."""
    arrival, departure, first, end = (
        offers.arrival[g],
        offers.departure[g],
        offers.first_choice[g],
        offers.first_choice[g + 1],
    )
    accepted = first == end
    for choice in range(first, end):
        accepted |= offers.choices[choice] == offers.community[s]
    so_far, f, come, go = offers.fee_so_far, offers.fee_row[s], int(arrival), int(departure)
    fee = so_far[f, go] + (departure - go) * (so_far[f, go + 1] - so_far[f, go])
    fee -= so_far[f, come] + (arrival - come) * (so_far[f, come + 1] - so_far[f, come])
    fits = accepted & (offers.free_from[s] <= arrival) & (offers.charger_kw[s] >= offers.least_charger_kw[g])
    return fee + offers.energy_value[g, offers.charger_type[s]] if fits else -np.inf


@compiled_inner
def guest_values(offers: Offers, g: int, spots: Ints, values: Floats) -> None:
    for i in range(len(spots)):
        values[i] = pair_value(offers, g, spots[i])


@compiled
def value_table(offers: Offers, spots: Ints) -> Floats:
    """Shaped (spot, guest), so only for a few spots at a time."""
    table = np.empty((len(offers.arrival), len(spots)))
    for g in range(len(table)):
        guest_values(offers, g, spots, table[g])
    return table.T.copy()


@compiled
def best_values(offers: Offers, spots: Ints) -> Floats:
    """What each guest is worth on the best of these spots, or on none."""
    best = np.zeros(len(offers.arrival))
    for g in range(len(best)):
        for s in spots:
            best[g] = max(best[g], pair_value(offers, g, s))
    return best
