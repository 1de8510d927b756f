"""A worker's share of the scenario: a run of whole communities, and the guests that they might host."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....model.scenario import HOUSE_SERIES, Floats, Ints, Scenario
from ....model.storage import batteries, guest_cars, resident_cars
from ..bounds.lagrangian import Dispatch
from ..terms import Terms
from .block import NOT_A_GUEST, Block, Owners
from .flex import Homes, Shifts
from .sites import pool
from .stores import guest_stores, home_stores, joined


@dataclass(frozen=True, eq=False)
class Part:
    """Some communities as a scenario of their own, houses in the order of their communities."""

    scenario: Scenario
    first_community: int
    house_rows: Ints  # in the whole scenario
    car_rows: Ints
    house_count: int  # of the whole scenario


class Decisions(NamedTuple):
    """A part's dispatch in the form that travels: far smaller than its schedule."""

    shifts: Shifts
    home_kw: Floats  # the part's batteries, then its residents' cars
    guest: Ints
    guest_kw: Floats


def split(scenario: Scenario, count: int) -> list[Part]:
    """Runs of communities with about equal work."""
    houses, communities = scenario.houses, len(scenario.communities)
    work = 1 + 6.0 * (houses.battery_kwh > 0) + 6 * np.bincount(scenario.cars.house, minlength=len(houses))
    done = np.cumsum(10 + np.bincount(houses.community, work, communities))
    edges = [0]
    for part in range(1, count):
        edge = int(np.searchsorted(done, done[-1] * part / count)) + 1
        edges.append(min(max(edge, edges[-1] + 1), communities - (count - part)))
    return [
        part_of(scenario, first, end) for first, end in zip(edges, [*edges[1:], communities], strict=True)
    ]


def part_of(scenario: Scenario, first: int, end: int) -> Part:
    community = scenario.houses.community
    rows = np.flatnonzero((community >= first) & (community < end))
    rows = rows[np.argsort(community[rows], kind="stable")]
    local = np.full(len(community), -1)
    local[rows] = np.arange(len(rows))
    car_rows = np.flatnonzero(local[scenario.cars.house] >= 0)
    houses, cars = scenario.houses.take(rows), scenario.cars.take(car_rows)
    # A slice keeps the series as views.
    pick = slice(rows[0], rows[-1] + 1) if len(rows) and (np.diff(rows) == 1).all() else rows
    series = {name: getattr(scenario, name)[pick] for name in HOUSE_SERIES}
    if len(scenario.guests) == 0:
        series["parking_fee"] = np.zeros((0, scenario.horizon.steps))
    part = Scenario(
        horizon=scenario.horizon,
        communities=scenario.communities.take(np.arange(first, end)),
        houses=replace(houses, community=houses.community - first),
        prices=scenario.prices,
        cars=replace(cars, house=local[cars.house]),
        guests=scenario.guests,
        rules=scenario.rules,
        **series,
    )
    return Part(part, first, rows, car_rows, len(community))


class Share:
    """Builds the blocks of a part, and reads their dispatch back."""

    def __init__(self, part: Part, terms: Terms) -> None:
        scenario = part.scenario
        self.part, self._guests = part, guest_cars(scenario)
        self._local = np.full(part.house_count + 1, -1)
        self._local[part.house_rows] = np.arange(len(part.house_rows))
        table = joined(batteries(scenario), resident_cars(scenario))
        sites, self._site_of, fixed_value, self.weight_kw = pool(scenario, Homes.of(scenario), table, terms)
        self._home_count = count = len(table)
        site = self._site_of[table.house, 0]
        key = np.argsort(site, kind="stable")
        table = table.take(key)
        owners = Owners(key, np.full(count, NOT_A_GUEST), part.house_rows[table.house], np.zeros(count))
        sites = sites._replace(first_store=np.searchsorted(site[key], np.arange(len(sites.kind) + 1)))
        self.empty = Block(terms, sites, home_stores(scenario, table), owners, fixed_value)

    def hosting(self, guest: Ints, house: Ints, only: int | None = None) -> Block:
        """The block with those of the guests whose house is here, or that of one of its communities."""
        scenario, block = self.part.scenario, self.empty if only is None else self.empty.only(only)
        here = self._local[house] >= 0
        if not here.any():
            return block
        guest, house = guest[here], house[here]
        table = replace(self._guests.take(guest), house=self._local[house])
        fee = (table.plugged(scenario.horizon) * scenario.parking_fee[table.house]).sum(axis=1)
        owners = Owners(self._home_count + guest * self.part.house_count + house, guest, house, fee)
        site = block.sites.first[scenario.houses.community[table.house] - (only or 0) + 1] - 1
        return block.with_stores(site, guest_stores(scenario, table), owners)

    def decisions(self, block: Block, dispatch: Dispatch) -> Decisions:
        shifted = np.array(dispatch.shift_kw.any(axis=1))
        site_of = np.where(shifted, np.cumsum(shifted) - 1, -1)[self._site_of]
        shifts = Shifts(site_of, block.sites.flex_kw[shifted], dispatch.shift_kw[shifted])
        guests, in_order = block.owners.guest != NOT_A_GUEST, np.argsort(block.owners.key)
        home_kw = dispatch.flow_kw[in_order[: self._home_count]]
        return Decisions(shifts, home_kw, block.owners.guest[guests], dispatch.flow_kw[guests])
