"""The rules of batteries, residents' cars, guests and parking."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.scenario import NO_HOUSE, Floats, Ints, Scenario, Stays
from ..model.solution import Schedule, StorageFlows
from .ledger import Ledger, Namer, blocks, namer

SAME_MOMENT_H = 1e-9


class Device(NamedTuple):
    """Columns shaped (storage, 1). The power caps may be shaped (storage, step)."""

    start_kwh: Floats
    floor_kwh: Floats
    capacity_kwh: Floats
    efficiency: Floats
    charge_cap_kw: Floats
    discharge_cap_kw: Floats


def check_batteries(ledger: Ledger, scenario: Scenario, flows: StorageFlows) -> None:
    houses, horizon = scenario.houses, scenario.horizon
    owners, others = np.flatnonzero(houses.battery_kwh > 0), np.flatnonzero(houses.battery_kwh <= 0)
    for block in blocks(len(others), horizon.steps):
        rows = others[block]
        for series in vars(flows).values():
            ledger.zero(series[rows], "it has no battery, but uses one", picked("House", houses.names, rows))
    for block in blocks(len(owners), horizon.steps):
        rows = owners[block]
        who = picked("The battery of house", houses.names, rows)
        size, power = houses.battery_kwh[rows, None], houses.battery_kw[rows, None]
        efficiency, start = houses.battery_efficiency[rows, None], houses.battery_soc_start[rows, None] * size
        floor = np.minimum(houses.battery_soc_min[rows, None] * size, start)
        own = check_device(ledger, flows, rows, Device(start, floor, size, efficiency, power, power), who)
        full_power = start + efficiency * power * horizon.hours
        target = np.minimum(houses.battery_soc_end[rows, None] * size, full_power)
        ledger.at_most_zero(target[:, 0] - own.energy_kwh[:, -1], "it ends below its target", who, "kWh")
        ledger.per_hour["wear"] -= (houses.battery_wear[rows] @ own.discharge_kw).sum()


def check_cars(ledger: Ledger, scenario: Scenario, flows: StorageFlows) -> None:
    everyone = np.arange(len(scenario.cars))
    for block in blocks(len(everyone), scenario.horizon.steps):
        rows = everyone[block]
        cars = scenario.cars.take(rows)
        who = namer("Car", cars.names)
        device, target, _ = read_stays(scenario, cars, cars.soc_departure, np.inf)
        own = check_device(ledger, flows, rows, device, who)
        most_gain = device.efficiency * device.charge_cap_kw * scenario.horizon.step_h
        target = np.minimum(target, device.start_kwh[:, 0] + most_gain.sum(axis=1))
        ledger.at_most_zero(target - own.energy_kwh[:, -1], "it leaves below its target", who, "kWh")
        ledger.per_hour["wear"] -= (cars.wear @ own.discharge_kw).sum()


def check_guests(ledger: Ledger, scenario: Scenario, schedule: Schedule) -> None:
    flows = schedule.guests
    away, rows = np.flatnonzero(schedule.host == NO_HOUSE), np.flatnonzero(schedule.host != NO_HOUSE)
    for series in (flows.charge_kw, flows.discharge_kw):
        who = picked("Guest", scenario.guests.names, away)
        ledger.zero(series[away], "it was turned away, but has a flow", who)

    guests, host = scenario.guests.take(rows), schedule.host[rows]
    who = namer("Guest", guests.names)
    leaving_soc = np.maximum(guests.soc_arrival, guests.soc_departure)
    device, target, there = read_stays(scenario, guests, leaving_soc, scenario.houses.charger_kw[host])
    own = check_device(ledger, flows, rows, device, who)
    ledger.zero(own.energy_kwh[:, -1] - target, "it does not leave at its target", who, "kWh")
    check_spots(ledger, scenario, guests, host)
    price_guests(ledger, scenario, host, own, there)


def price_guests(ledger: Ledger, scenario: Scenario, host: Ints, own: StorageFlows, there: Floats) -> None:
    tariff, taken, given = scenario.houses.tariff[host], own.charge_kw, own.discharge_kw
    money, prices = ledger.per_hour, scenario.prices
    money["grid"] += np.sum(prices.grid_export[tariff] * given - prices.grid_import[tariff] * taken)
    money["ev_exchange"] += np.sum(
        prices.guest_charge[tariff] * taken - prices.guest_discharge[tariff] * given
    )
    money["parking"] += np.sum(scenario.parking_fee[host] * there)


def check_spots(ledger: Ledger, scenario: Scenario, guests: Stays, host: Ints) -> None:
    houses, communities = scenario.houses, scenario.communities
    last_out: dict[int, tuple[float, str]] = {}
    for row in np.argsort(guests.arrival_h, kind="stable"):
        house, name = int(host[row]), guests.names[row]
        place = f"Guest {name!r} at house {houses.names[house]!r}"
        if not houses.charger_kw[house] > 0:
            ledger.report("the house has no charger", place)
        if guests.communities[row] and houses.community[house] not in guests.communities[row]:
            ledger.report("the guest does not accept that community", place)
        free_from_h, holder = last_out.get(house, (-np.inf, ""))
        if guests.arrival_h[row] < free_from_h - SAME_MOMENT_H:
            ledger.report("two stays overlap on one spot", f"{place}, with guest {holder!r}")
        last_out[house] = max((free_from_h, holder), (guests.departure_h[row], name))
    hosted = np.bincount(houses.community[host], minlength=len(communities))
    who = namer("Community", communities.names)
    ledger.at_most_zero(hosted - communities.max_guests, "it hosts more than max_guests", who, "guests")


def read_stays(
    scenario: Scenario, stays: Stays, leaving_soc: Floats, charger_kw: Floats | float
) -> tuple[Device, Floats, Floats]:
    """The stays cut to the horizon: the device, the target in kWh, and the share of each step present."""
    horizon = scenario.horizon

    def kwh_on_the_line(at_h: Floats) -> Floats:
        elapsed = (at_h - stays.arrival_h) / (stays.departure_h - stays.arrival_h)
        return ((1 - elapsed) * stays.soc_arrival + elapsed * leaving_soc) * stays.capacity_kwh

    opens_h = np.arange(horizon.steps) * horizon.step_h
    until_h = np.minimum(stays.departure_h[:, None], opens_h + horizon.step_h)
    there = np.maximum(until_h - np.maximum(stays.arrival_h[:, None], opens_h), 0) / horizon.step_h
    start = kwh_on_the_line(np.maximum(stays.arrival_h, 0))
    device = Device(
        start_kwh=start[:, None],
        floor_kwh=np.minimum(stays.soc_min * stays.capacity_kwh, start)[:, None],
        capacity_kwh=stays.capacity_kwh[:, None],
        efficiency=stays.efficiency[:, None],
        charge_cap_kw=there * np.minimum(stays.charge_kw, charger_kw)[:, None],
        discharge_cap_kw=there * np.minimum(stays.discharge_kw, charger_kw)[:, None],
    )
    return device, kwh_on_the_line(np.minimum(stays.departure_h, horizon.hours)), there


def check_device(ledger: Ledger, flows: StorageFlows, rows: Ints, device: Device, who: Namer) -> StorageFlows:
    """Check the rules common to all storage on those rows, and hand the rows back."""
    charge, discharge, energy = (np.asarray(series[rows], float) for series in vars(flows).values())
    lesser = np.minimum(charge, discharge)
    ledger.at_least_zero(lesser, "charge or discharge is negative", who)
    ledger.at_most_zero(lesser, "it charges and discharges at once", who)
    ledger.at_most_zero(charge - device.charge_cap_kw, "it charges faster than it can", who)
    ledger.at_most_zero(discharge - device.discharge_cap_kw, "it discharges faster than it can", who)
    # Summed from the start, so that small errors cannot add up to free energy.
    step_h = ledger.horizon.step_h
    gain = charge * (step_h * device.efficiency) - discharge * (step_h / device.efficiency)
    drift = device.start_kwh + gain.cumsum(axis=1) - energy
    ledger.zero(drift, "its energy does not follow from its flows", who, "kWh")
    ledger.at_most_zero(energy - device.capacity_kwh, "its energy is above its capacity", who, "kWh")
    ledger.at_most_zero(device.floor_kwh - energy, "its energy is below its minimum", who, "kWh")
    return StorageFlows(charge, discharge, energy)


def picked(kind: str, names: tuple[str, ...], rows: Ints) -> Namer:
    return lambda row: f"{kind} {names[rows[row]]!r}"
