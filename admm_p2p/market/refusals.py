"""Why a guest was turned away, read off the finished plan."""

from __future__ import annotations

import numpy as np

from ..model.connections import community_limits, is_limited
from ..model.scenario import NO_HOUSE, Ints, Scenario
from ..model.storage import REACH_SLACK_KWH, Storages, guest_cars

NAMES_SHOWN = 3


def refusals(scenario: Scenario, host: Ints, *, proven: bool, guests: Ints | None = None) -> list[str]:
    """A reason for each of `guests` (all by default), empty if hosted. `proven`: the plan is optimal."""
    cars, spots = guest_cars(scenario), np.flatnonzero(scenario.houses.charger_kw > 0)
    return [
        _reason(scenario, cars, guest, spots, host, proven) if host[guest] == NO_HOUSE else ""
        for guest in (range(len(host)) if guests is None else guests.tolist())
    ]


def _reason(scenario: Scenario, cars: Storages, guest: int, spots: Ints, host: Ints, proven: bool) -> str:
    """Narrow the spots down, rule by rule. The rule that leaves none is the reason."""
    houses, communities = scenario.houses, scenario.communities
    if not len(spots):
        return "No house has a charger."
    if accepted := scenario.guests.communities[guest]:
        spots = spots[np.isin(houses.community[spots], accepted)]
        if not len(spots):
            return "No house in the communities that it accepts has a charger."

    power_kw = np.minimum(houses.charger_kw[spots], cars.charge_kw[guest])
    gain_kwh = power_kw * cars.efficiency[guest] * (cars.departure_h[guest] - cars.arrival_h[guest])
    need_kwh = cars.target_kwh[guest] - cars.start_kwh[guest]
    spots = spots[gain_kwh >= need_kwh - REACH_SLACK_KWH]
    if not len(spots):
        return (
            f"It cannot reach its target: it needs {need_kwh:.4g} kWh, and at {power_kw.max():.4g} kW, "
            f"the most it can get, its stay gives {gain_kwh.max():.4g} kWh."
        )

    overlap_h = np.minimum(cars.departure_h, cars.departure_h[guest])
    overlap_h = overlap_h - np.maximum(cars.arrival_h, cars.arrival_h[guest])
    rivals = np.flatnonzero((overlap_h > 1e-9) & np.isin(host, spots))
    spots = spots[~np.isin(spots, host[rivals])]
    if not len(spots):
        return f"Every spot open to it is taken for some of its stay, by {_listed(cars.names, rivals)}."

    hosted = np.bincount(houses.community[host[host != NO_HOUSE]], minlength=len(communities))
    with_a_spot = np.unique(houses.community[spots])
    with_room = with_a_spot[hosted[with_a_spot] < communities.max_guests[with_a_spot]]
    if not len(with_room):
        return f"The only free spots are in {_listed(communities.names, with_a_spot)}, at max_guests already."

    limited = with_room[is_limited(community_limits(scenario).import_kw[with_room])]
    within = f" within the import limit of {_listed(communities.names, limited)}" if len(limited) else ""
    if proven:
        return f"A spot is free, but at these fees and prices there is no gain in charging it{within}."
    return f"A spot is free, but the run ended without finding a gain in charging it{within}."


def _listed(names: tuple[str, ...], rows: Ints) -> str:
    shown = ", ".join(repr(names[row]) for row in rows[:NAMES_SHOWN])
    return shown if len(rows) <= NAMES_SHOWN else f"{shown} and {len(rows) - NAMES_SHOWN:,} more"
