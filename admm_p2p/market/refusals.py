"""Why a guest was turned away, read off the finished plan."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..model.connections import community_limits, is_limited
from ..model.scenario import NO_HOUSE, Ints, Scenario
from ..model.storage import REACH_SLACK_KWH, Storages, guest_cars

NAMES_SHOWN = 3


class Rule(IntEnum):
    """What narrows the spots down, in order."""

    CHARGER, COMMUNITY, POWER, TAKEN, MAX_GUESTS, GAIN = range(6)


class Obstacle(NamedTuple):
    """The rule that leaves a guest no spot, with the first few and the count of those in its way."""

    rule: Rule
    names: tuple[str, ...] = ()
    count_of_names: int = 0
    most_kw: float = 0.0


def refusals(scenario: Scenario, host: Ints, *, proven: bool, guests: Ints | None = None) -> list[str]:
    """A reason for each of `guests` (all by default), empty if hosted. `proven`: the plan is optimal."""
    rows = np.arange(len(host)) if guests is None else guests
    away = rows[host[rows] == NO_HOUSE]
    return reasons(scenario, rows, [obstacles(scenario, host, away)], proven=proven)


def obstacles(scenario: Scenario, host: Ints, away: Ints) -> dict[int, Obstacle]:
    """What keeps each of those guests from these houses, which may be a part of the market."""
    cars, spots = guest_cars(scenario), np.flatnonzero(scenario.houses.charger_kw > 0)
    return {guest: _obstacle(scenario, cars, guest, spots, host) for guest in away.tolist()}


def reasons(
    common: Scenario, guests: Ints, parts: Sequence[dict[int, Obstacle]], *, proven: bool
) -> list[str]:
    """In words, the last obstacle that each guest meets in any part. Empty for one that meets none."""
    cars = guest_cars(common)
    return [
        _in_words(_last([part[guest] for part in parts]), cars, guest, proven) if guest in parts[0] else ""
        for guest in guests.tolist()
    ]


def _obstacle(scenario: Scenario, cars: Storages, guest: int, spots: Ints, host: Ints) -> Obstacle:
    houses, communities = scenario.houses, scenario.communities
    if not len(spots):
        return Obstacle(Rule.CHARGER)
    if accepted := scenario.guests.communities[guest]:
        spots = spots[np.isin(houses.community[spots], accepted)]
        if not len(spots):
            return Obstacle(Rule.COMMUNITY)

    power_kw = np.minimum(houses.charger_kw[spots], cars.charge_kw[guest])
    need_kwh, gain_kwh_per_kw = _need_and_gain(cars, guest)
    spots = spots[power_kw * gain_kwh_per_kw >= need_kwh - REACH_SLACK_KWH]
    if not len(spots):
        return Obstacle(Rule.POWER, most_kw=float(power_kw.max()))

    overlap_h = np.minimum(cars.departure_h, cars.departure_h[guest])
    overlap_h = overlap_h - np.maximum(cars.arrival_h, cars.arrival_h[guest])
    rivals = np.flatnonzero((overlap_h > 1e-9) & np.isin(host, spots))
    spots = spots[~np.isin(spots, host[rivals])]
    if not len(spots):
        return _naming(Rule.TAKEN, cars.names, rivals)

    hosted = np.bincount(houses.community[host[host != NO_HOUSE]], minlength=len(communities))
    with_a_spot = np.unique(houses.community[spots])
    with_room = with_a_spot[hosted[with_a_spot] < communities.max_guests[with_a_spot]]
    if not len(with_room):
        return _naming(Rule.MAX_GUESTS, communities.names, with_a_spot)
    limited = with_room[is_limited(community_limits(scenario).import_kw[with_room])]
    return _naming(Rule.GAIN, communities.names, limited)


def _need_and_gain(cars: Storages, guest: int) -> tuple[float, float]:
    stay_h = cars.departure_h[guest] - cars.arrival_h[guest]
    return cars.target_kwh[guest] - cars.start_kwh[guest], cars.efficiency[guest] * stay_h


def _naming(rule: Rule, names: tuple[str, ...], rows: Ints) -> Obstacle:
    return Obstacle(rule, tuple(names[row] for row in rows[:NAMES_SHOWN]), len(rows))


def _last(parts: list[Obstacle]) -> Obstacle:
    rule = max(one.rule for one in parts)
    _, names, counts, most_kw = zip(*(one for one in parts if one.rule == rule), strict=True)
    return Obstacle(rule, sum(names, ())[:NAMES_SHOWN], sum(counts), max(most_kw))


def _in_words(obstacle: Obstacle, cars: Storages, guest: int, proven: bool) -> str:
    rule, names, count, most_kw = obstacle
    listed = ", ".join(map(repr, names)) + f" and {count - len(names):,} more" * (count > len(names))
    match rule:
        case Rule.CHARGER:
            return "No house has a charger."
        case Rule.COMMUNITY:
            return "No house in the communities that it accepts has a charger."
        case Rule.POWER:
            need_kwh, gain_kwh_per_kw = _need_and_gain(cars, guest)
            return (
                f"It cannot reach its target: it needs {need_kwh:.4g} kWh, and at {most_kw:.4g} kW, "
                f"the most it can get, its stay gives {most_kw * gain_kwh_per_kw:.4g} kWh."
            )
        case Rule.TAKEN:
            return f"Every spot open to it is taken for some of its stay, by {listed}."
        case Rule.MAX_GUESTS:
            return f"The only free spots are in {listed}, at max_guests already."
    within = f" within the import limit of {listed}" if count else ""
    if proven:
        return f"A spot is free, but at these fees and prices there is no gain in charging it{within}."
    return f"A spot is free, but the run ended without finding a gain in charging it{within}."
