"""The data look-up behind the MILP's storage and parking equations."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from scipy import sparse

from ...model.scenario import Flags, Floats, Ints, Scenario
from ...model.storage import (
    REACH_SLACK_KWH,
    Storages,
    batteries,
    battery_charge_kw,
    guest_cars,
    resident_cars,
)

BATTERY, CAR, GUEST, IDLE = range(4)


@dataclass(frozen=True, eq=False)
class Fleet:
    """Every storage in one table. A guest has a row for each spot that is open to it."""

    storages: Storages
    kind: Ints
    source: Ints  # the row in the scenario's houses, cars or guests
    plugged: Floats
    most_charge_kw: Floats

    @property
    def is_guest(self) -> Flags:
        return self.kind == GUEST

    @property
    def most_discharge_kw(self) -> Floats:
        return self.plugged * self.storages.discharge_kw[:, None]


def gather_fleet(scenario: Scenario) -> Fleet:
    """The batteries, the residents' cars and the guests on their open spots."""
    home, cars = batteries(scenario), resident_cars(scenario)
    guest, on_spots = _guests_on_open_spots(scenario)
    parts = [(BATTERY, home, home.house), (CAR, cars, np.arange(len(cars))), (GUEST, on_spots, guest)]
    if not any(len(table) for _, table, _ in parts):
        parts = [(IDLE, _idle_storage(), np.zeros(1, int))]  # cvxpy has no empty variables
    columns: dict[str, Any] = {
        column.name: np.concatenate([getattr(table, column.name) for _, table, _ in parts])
        for column in fields(Storages)
        if column.name != "names"
    }
    storages = Storages(names=sum((table.names for _, table, _ in parts), ()), **columns)
    plugged = storages.plugged(scenario.horizon)
    most_charge_kw = plugged * storages.charge_kw[:, None]
    most_charge_kw[: len(home)] = battery_charge_kw(scenario, home.house)
    return Fleet(
        storages=storages,
        kind=np.concatenate([np.full(len(table), kind) for kind, table, _ in parts]),
        source=np.concatenate([source for _, _, source in parts]),
        plugged=plugged,
        most_charge_kw=most_charge_kw,
    )


def sum_by(group: Ints, groups: int, only: Flags | None = None) -> sparse.csr_matrix:
    """The matrix that adds rows up by group, leaving out those not marked in `only`."""
    rows = np.arange(len(group)) if only is None else np.flatnonzero(only)
    return sparse.csr_matrix((np.ones(len(rows)), (group[rows], rows)), shape=(groups, len(group)))


def rivals_for_a_spot(fleet: Fleet) -> sparse.csr_matrix:
    """A row for each arrival at a spot, marking the stays that would be on the spot just then."""
    stays, guests = fleet.storages, np.flatnonzero(fleet.is_guest)
    same_spot = sum_by(stays.house, int(stays.house.max()) + 1, fleet.is_guest)
    pairs = (same_spot[:, guests].T @ same_spot).tocoo()
    moment_h = stays.arrival_h[guests[pairs.row]] + 1e-9
    there = (stays.arrival_h[pairs.col] <= moment_h) & (moment_h < stays.departure_h[pairs.col])
    return sparse.csr_matrix((there.astype(float), (pairs.row, pairs.col)), shape=pairs.shape)


def _guests_on_open_spots(scenario: Scenario) -> tuple[Ints, Storages]:
    houses, cars = scenario.houses, guest_cars(scenario)
    accepts = np.ones((len(cars), len(scenario.communities)), bool)
    for row, listed in enumerate(scenario.guests.communities):
        if listed:
            accepts[row] = np.isin(np.arange(len(scenario.communities)), listed)
    guest, house = np.nonzero(accepts[:, houses.community] & (houses.charger_kw > 0))
    pairs = cars.take(guest)
    pairs = replace(
        pairs,
        house=house,
        charge_kw=np.minimum(pairs.charge_kw, houses.charger_kw[house]),
        discharge_kw=np.minimum(pairs.discharge_kw, houses.charger_kw[house]),
    )
    in_reach = np.flatnonzero(pairs.reach_kwh(pairs.charge_kw) >= pairs.target_kwh - REACH_SLACK_KWH)
    return guest[in_reach], pairs.take(in_reach)


def _idle_storage() -> Storages:
    columns: dict[str, Any] = {column.name: np.zeros(1) for column in fields(Storages)}
    columns.update(names=("",), house=np.zeros(1, int), efficiency=np.ones(1))
    return Storages(**columns)
