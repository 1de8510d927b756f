"""A worker's part of the scenario: a run of whole communities, and the guests that they might host."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....model.devices import HOME_DEVICES, guest_stores, store_houses
from ....model.scenario import NO_HOUSE, Floats, Ints, Scenario
from ....model.storage import guest_cars
from ..census import spot_houses
from ..terms import Terms
from .block import NOT_A_GUEST, Block, Owners
from .flex import Homes, Shifts
from .point import Dispatch, site_nets
from .sites import pool
from .storage_rules import held_at_home, is_ruled, releases
from .stores import Gauge, Stores, normalised


@dataclass(frozen=True, eq=False)
class Part:
    """Some communities as a scenario of their own, houses in the order of their communities."""

    scenario: Scenario
    first_community: int = 0  # among those of all parts
    first_spot: int = 0


class Decisions(NamedTuple):
    """A part's dispatch in the form that travels: far smaller than its schedule."""

    shifts: Shifts
    home_kw: Floats  # in the order of `store_houses`
    home_level: Floats
    guest: Ints
    host: Ints  # its house in the part
    guest_kw: Floats


def split(scenario: Scenario, count: int) -> list[tuple[Scenario, Ints]]:
    """Runs of communities with about equal work."""
    houses, communities = scenario.houses, len(scenario.communities)
    work = 1 + 6.0 * np.bincount(store_houses(scenario), minlength=len(houses))
    done = np.cumsum(10 + np.bincount(houses.community, work, communities))
    edges = [0]
    for part in range(1, count):
        edge = int(np.searchsorted(done, done[-1] * part / count)) + 1
        edges.append(min(max(edge, edges[-1] + 1), communities - (count - part)))
    return [
        part_of(scenario, first, end) for first, end in zip(edges, [*edges[1:], communities], strict=True)
    ]


def part_of(scenario: Scenario, first: int, end: int) -> tuple[Scenario, Ints]:
    """A run of communities with their houses in order, and those houses' rows in the scenario."""
    guests, community = scenario.guests, scenario.houses.community
    if end - first == len(scenario.communities) and (np.diff(community) >= 0).all():
        return scenario, np.arange(len(community))
    own, rows = scenario.of_communities(first, end)
    if len(guests) == 0:
        return replace(own, parking_fee=np.zeros((0, scenario.horizon.steps))), rows  # it would only travel
    local = np.full(len(community) + 1, NO_HOUSE)
    local[rows] = np.arange(len(rows))
    accepted = tuple(
        tuple(c - first if first <= c < end else -1 for c in listed) for listed in guests.communities
    )
    return replace(own, guests=replace(guests, house=local[guests.house], communities=accepted)), rows


class Subproblems:
    """Builds the blocks of a part, and reads their dispatch back."""

    def __init__(self, part: Part, terms: Terms) -> None:
        scenario = part.scenario
        self.part, self._guests = part, guest_cars(scenario)
        self._spots = spot_houses(scenario)
        kinds, gauges = zip(
            *(normalised(kind.stores(scenario)) for kind in HOME_DEVICES.values()), strict=True
        )
        stores, house = Stores.joined(*kinds), store_houses(scenario)
        sites, self._site_of, fixed_value, self.weight_kw = pool(
            scenario, Homes.of(scenario), stores, house, terms
        )
        site, count = self._site_of[house, 0], len(house)
        key = np.argsort(site, kind="stable")
        self._gauge = Gauge._make(np.concatenate(columns)[key] for columns in zip(*gauges, strict=True))
        owners = Owners(key, np.full(count, NOT_A_GUEST), house[key], np.zeros(count))
        sites = sites._replace(first_store=np.searchsorted(site[key], np.arange(len(sites.kind) + 1)))
        self.empty = Block(terms, sites, held_at_home(sites, stores.take(key)), owners, fixed_value)

    def hosting(self, guest: Ints, spot: Ints, only: int | None = None) -> Block:
        """The block with those of the guests whose spot is here, or that of one of its communities."""
        scenario, block = self.part.scenario, self.empty if only is None else self.empty.only(only)
        here = (self.part.first_spot <= spot) & (spot < self.part.first_spot + len(self._spots))
        if not here.any():
            return block
        guest, spot, own = guest[here], spot[here], spot[here] - self.part.first_spot
        table = replace(self._guests.take(guest), house=self._spots[own])
        fee = (table.plugged(scenario.horizon) * scenario.parking_fee[table.house]).sum(axis=1)
        owners = Owners(len(self._gauge.unit) + guest * len(self._spots) + own, guest, spot, fee)
        site = block.sites.first[scenario.houses.community[table.house] - (only or 0) + 1] - 1
        return block.with_stores(site, normalised(guest_stores(scenario, table))[0], owners)

    def house_at(self, meter: int) -> int:
        """The row in the part of the house that is this site."""
        return int(np.argmax(self._site_of[:, 0] == meter))

    def decisions(self, block: Block, dispatch: Dispatch) -> Decisions:
        sites = block.sites
        released_kw: Floats = np.zeros(dispatch.shift_kw.shape)
        if is_ruled(sites).any():
            released_kw = releases(sites, dispatch, site_nets(sites, dispatch))
        shifted = np.array(dispatch.shift_kw.any(axis=1) | is_ruled(sites))
        site_of = np.where(shifted, np.cumsum(shifted) - 1, -1)[self._site_of]
        shifts = Shifts(site_of, sites.flex_kw[shifted], dispatch.shift_kw[shifted], released_kw[shifted])
        guests, in_order = block.owners.guest != NOT_A_GUEST, np.argsort(self.empty.owners.key)
        home_kw = dispatch.flow_kw[~guests]
        level = self._gauge.read(self.empty.stores, home_kw)
        return Decisions(
            shifts,
            home_kw[in_order],
            level[in_order],
            block.owners.guest[guests],
            self._spots[block.owners.house[guests] - self.part.first_spot],
            dispatch.flow_kw[guests],
        )
