"""Batteries and cars as the solvers see them: cut to the horizon, in kWh, with targets in reach."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .scenario import NO_HOUSE, Floats, Horizon, Ints, Scenario, Stays
from .table import Table

# A target that full power misses by less than this counts as reached.
REACH_SLACK_KWH = 1e-9


@dataclass(frozen=True, eq=False)
class Storages(Table):
    """A row a storage. It ends at `target_kwh` or above, and a guest exactly there."""

    names: tuple[str, ...]
    house: Ints
    arrival_h: Floats
    departure_h: Floats
    start_kwh: Floats
    target_kwh: Floats
    min_kwh: Floats
    capacity_kwh: Floats
    charge_kw: Floats
    discharge_kw: Floats
    efficiency: Floats
    wear: Floats

    def plugged(self, horizon: Horizon) -> Floats:
        """The share of each step that the storage is there, shaped (storage, step)."""
        return horizon.shares(self.arrival_h, self.departure_h)

    def reach_kwh(self, charge_kw: Floats | float) -> Floats:
        """The energy after charging at that power throughout the stay."""
        return self.start_kwh + self.efficiency * charge_kw * (self.departure_h - self.arrival_h)


def batteries(scenario: Scenario) -> Storages:
    """The home batteries, in the order of their houses."""
    return _within_reach(*_batteries_as_asked(scenario))


def battery_charge_kw(scenario: Scenario, house: Ints) -> Floats:
    """The most that these houses' batteries may take, shaped (house, step): their power, or the spare PV."""
    most_kw = np.outer(scenario.houses.battery_kw[house], np.ones(scenario.horizon.steps))
    on_pv = ~scenario.houses.battery_grid_charging[house]
    rows = house[on_pv]
    load_kw = scenario.interruptible_kw[rows] + (scenario.rules != "paper") * scenario.load_kw[rows]
    most_kw[on_pv] = np.clip(scenario.pv_kw[rows] - load_kw, 0, most_kw[on_pv])
    return most_kw


def resident_cars(scenario: Scenario) -> Storages:
    """The rows of `scenario.cars`."""
    return _within_reach(*_cars_as_asked(scenario))


def guest_cars(scenario: Scenario) -> Storages:
    """The rows of `scenario.guests`, at their own power ratings."""
    guests = scenario.guests
    # A guest that is parked already may hold more than its target, and then gives the rest back.
    least_soc = np.where(guests.house == NO_HOUSE, guests.soc_arrival, 0.0)
    return _cut(guests, np.maximum(guests.soc_departure, least_soc), scenario.horizon)


def lowered_targets(scenario: Scenario) -> list[str]:
    """A warning for each battery or resident's car that full power cannot bring to its target."""
    warnings = []
    kinds = {"The battery of house": _batteries_as_asked(scenario), "Car": _cars_as_asked(scenario)}
    for kind, (asked, reach_kwh) in kinds.items():
        for row in np.flatnonzero(reach_kwh < asked.target_kwh - REACH_SLACK_KWH):
            by = scenario.horizon.time_at(asked.departure_h[row])
            on_pv = kind != "Car" and not scenario.houses.battery_grid_charging[asked.house[row]]
            warnings.append(
                f"{kind} {asked.names[row]!r} cannot reach {asked.target_kwh[row]:.4g} kWh by "
                f"{by:%Y-%m-%d %H:%M} {'on spare PV alone' if on_pv else 'at full power'}; "
                f"its target is now {reach_kwh[row]:.4g} kWh."
            )
    return warnings


def _cars_as_asked(scenario: Scenario) -> tuple[Storages, Floats]:
    asked = _cut(scenario.cars, scenario.cars.soc_departure, scenario.horizon)
    return asked, asked.reach_kwh(asked.charge_kw)


def _batteries_as_asked(scenario: Scenario) -> tuple[Storages, Floats]:
    """The batteries, and the energy that each can reach."""
    rows = np.flatnonzero(scenario.houses.battery_kwh > 0)
    houses = scenario.houses.take(rows)
    asked = Storages(
        names=houses.names,
        house=rows,
        arrival_h=np.zeros(len(rows)),
        departure_h=np.full(len(rows), scenario.horizon.hours),
        start_kwh=houses.battery_soc_start * houses.battery_kwh,
        target_kwh=houses.battery_soc_end * houses.battery_kwh,
        min_kwh=np.minimum(houses.battery_soc_min, houses.battery_soc_start) * houses.battery_kwh,
        capacity_kwh=houses.battery_kwh,
        charge_kw=houses.battery_kw,
        discharge_kw=houses.battery_kw,
        efficiency=houses.battery_efficiency,
        wear=houses.battery_wear,
    )
    mean_kw, on_pv = np.array(asked.charge_kw, float), ~houses.battery_grid_charging
    mean_kw[on_pv] = battery_charge_kw(scenario, rows[on_pv]).mean(axis=1)
    return asked, asked.reach_kwh(mean_kw)


def _cut(stays: Stays, soc_departure: Floats, horizon: Horizon) -> Storages:
    arrival_h = np.clip(stays.arrival_h, 0, horizon.hours)
    departure_h = np.clip(stays.departure_h, 0, horizon.hours)
    soc_per_h = (soc_departure - stays.soc_arrival) / (stays.departure_h - stays.arrival_h)
    soc_start = stays.soc_arrival + soc_per_h * (arrival_h - stays.arrival_h)
    soc_end = soc_departure - soc_per_h * (stays.departure_h - departure_h)
    return Storages(
        names=stays.names,
        house=stays.house,
        arrival_h=arrival_h,
        departure_h=departure_h,
        start_kwh=soc_start * stays.capacity_kwh,
        target_kwh=soc_end * stays.capacity_kwh,
        min_kwh=np.minimum(stays.soc_min, soc_start) * stays.capacity_kwh,
        capacity_kwh=stays.capacity_kwh,
        charge_kw=stays.charge_kw,
        discharge_kw=stays.discharge_kw,
        efficiency=stays.efficiency,
        wear=stays.wear,
    )


def _within_reach(asked: Storages, reach_kwh: Floats) -> Storages:
    return replace(asked, target_kwh=np.minimum(asked.target_kwh, reach_kwh))
