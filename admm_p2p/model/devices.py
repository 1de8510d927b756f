"""Each kind of device as a case of the general store."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .heating import kept_band, response
from .jobs import due_jobs, most_job_kw
from .scenario import Floats, Horizon, Ints, Scenario
from .solution import HeaterFlows, JobFlows, StorageFlows
from .storage import Storages, batteries, battery_charge_kw, resident_cars
from .stores import StoreSpec


class Device(NamedTuple):
    """A kind of device behind a house's meter."""

    houses: Callable[[Scenario], Ints]  # the house of each of its stores
    stores: Callable[[Scenario], StoreSpec]
    # Its field of the schedule, from its stores' flows (charge less discharge) and levels.
    flows: Callable[[Scenario, Floats, Floats], StorageFlows | HeaterFlows | JobFlows]


def guest_stores(scenario: Scenario, guests: Storages) -> StoreSpec:
    """Guests, each on the charger and the tariff of the house in its row. They end exactly on target."""
    prices, tariff = scenario.prices, scenario.houses.tariff[guests.house]
    charger_kw = scenario.houses.charger_kw[guests.house]
    capped = replace(
        guests,
        charge_kw=np.minimum(guests.charge_kw, charger_kw),
        discharge_kw=np.minimum(guests.discharge_kw, charger_kw),
    )
    return replace(
        _as_stores(capped, scenario.horizon, guests.target_kwh),
        charge_value=(prices.guest_charge - prices.grid_import)[tariff],
        discharge_value=(prices.grid_export - prices.guest_discharge)[tariff],
    )


def storage_flows(flow_kw: Floats, level: Floats) -> StorageFlows:
    charge_kw = np.maximum(flow_kw, 0.0)
    return StorageFlows(charge_kw, charge_kw - flow_kw, level)


def _as_stores(table: Storages, horizon: Horizon, most_at_end_kwh: Floats | None = None) -> StoreSpec:
    plugged, efficiency = table.plugged(horizon), table.efficiency[:, None]
    low, high = (
        np.repeat(kwh[:, None], horizon.steps, axis=1) for kwh in (table.min_kwh, table.capacity_kwh)
    )
    low[:, -1] = np.maximum(table.min_kwh, table.target_kwh)
    if most_at_end_kwh is not None:
        high[:, -1] = most_at_end_kwh
    return StoreSpec(
        start=table.start_kwh,
        low=low,
        high=high,
        charge_kw=plugged * table.charge_kw[:, None],
        discharge_kw=plugged * table.discharge_kw[:, None],
        gain_in=efficiency * horizon.step_h,
        gain_out=efficiency / horizon.step_h,
        discharge_value=-table.wear[:, None],
    )


def _battery_houses(scenario: Scenario) -> Ints:
    return np.flatnonzero(scenario.houses.battery_kwh > 0)


def _battery_stores(scenario: Scenario) -> StoreSpec:
    table = batteries(scenario)
    stores = _as_stores(table, scenario.horizon)
    if scenario.houses.battery_grid_charging.all():
        return stores
    return replace(stores, charge_kw=battery_charge_kw(scenario, table.house))


def _battery_flows(scenario: Scenario, flow_kw: Floats, energy_kwh: Floats) -> StorageFlows:
    by_house, rows = np.zeros((3, *scenario.load_kw.shape)), _battery_houses(scenario)
    for series, own in zip(by_house, vars(storage_flows(flow_kw, energy_kwh)).values(), strict=True):
        series[rows] = own
    return StorageFlows(*by_house)


def _heater_stores(scenario: Scenario) -> StoreSpec:
    """The level is the temperature, and for a cooler its negative, so that power always raises it."""
    heaters, band = scenario.heaters, kept_band(scenario)
    keep, drift_k, k_per_kw = response(heaters, scenario.horizon.step_h)
    cools, sign = heaters.cools[:, None], np.where(heaters.cools, -1.0, 1.0)
    return StoreSpec(
        start=sign * heaters.start_c,
        low=np.where(cools, -band.max_c, band.min_c),
        high=np.where(cools, -band.min_c, band.max_c),
        charge_kw=np.outer(heaters.power_kw, np.ones(scenario.horizon.steps)),
        gain_in=np.abs(k_per_kw),
        keep=keep,
        drift=sign[:, None] * drift_k,
    )


def _heater_flows(scenario: Scenario, flow_kw: Floats, level: Floats) -> HeaterFlows:
    return HeaterFlows(np.maximum(flow_kw, 0.0), np.where(scenario.heaters.cools[:, None], -level, level))


def _job_stores(scenario: Scenario) -> StoreSpec:
    """The level is the energy taken so far."""
    jobs, steps = due_jobs(scenario), scenario.horizon.steps
    return StoreSpec(
        start=np.zeros(len(jobs)),
        low=np.outer(jobs.energy_kwh, np.arange(steps) == steps - 1),
        high=np.outer(jobs.energy_kwh, np.ones(steps)),
        charge_kw=most_job_kw(jobs, scenario.horizon),
        gain_in=np.full((len(jobs), 1), scenario.horizon.step_h),
    )


# By their fields in `Schedule`. A meter's first store is solved exactly, so the most active kinds come first.
HOME_DEVICES = {
    "batteries": Device(_battery_houses, _battery_stores, _battery_flows),
    "heaters": Device(lambda scenario: scenario.heaters.house, _heater_stores, _heater_flows),
    "cars": Device(
        lambda scenario: scenario.cars.house,
        lambda scenario: _as_stores(resident_cars(scenario), scenario.horizon),
        lambda _, flow_kw, energy_kwh: storage_flows(flow_kw, energy_kwh),
    ),
    "jobs": Device(
        lambda scenario: scenario.jobs.house,
        _job_stores,
        lambda _, flow_kw, __: JobFlows(np.maximum(flow_kw, 0.0)),
    ),
}


def store_houses(scenario: Scenario) -> Ints:
    """The house of every store but the guests, kind after kind."""
    return np.concatenate([device.houses(scenario) for device in HOME_DEVICES.values()]).astype(np.int64)
