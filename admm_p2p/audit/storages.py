"""The rules of batteries, residents' cars, guests and parking."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.scenario import NO_HOUSE, Floats, Horizon, Ints, Scenario, Stays
from ..model.solution import Schedule, StorageFlows
from .ledger import Ledger, Namer, blocks, namer

SAME_MOMENT_H = 1e-9
BATTERY_SHORT, CAR_SHORT = "it ends below its target", "it leaves below its target"
GUEST_OFF_TARGET = "it does not leave at its target"


class StorageRules(NamedTuple):
    """Columns shaped (storage, 1). The power caps may be shaped (storage, step)."""

    start_kwh: Floats
    floor_kwh: Floats
    capacity_kwh: Floats
    target_kwh: Floats
    efficiency: Floats
    charge_cap_kw: Floats
    discharge_cap_kw: Floats
    wear: Floats  # what the house pays for a kWh of discharge


def check_batteries(ledger: Ledger, scenario: Scenario, flows: StorageFlows) -> None:
    houses, horizon = scenario.houses, scenario.horizon
    owners, others = np.flatnonzero(houses.battery_kwh > 0), np.flatnonzero(houses.battery_kwh <= 0)
    for block in blocks(len(others), horizon.steps):
        rows = others[block]
        for series in vars(flows).values():
            ledger.zero(series[rows], "it has no battery, but uses one", picked("House", houses.names, rows))
    for block in blocks(len(owners), horizon.steps):
        rows = owners[block]
        rules, who = battery_rules(scenario, rows), picked("The battery of house", houses.names, rows)
        check_storage(ledger, flows, rows, rules, who)
        ledger.at_most_zero(rules.target_kwh[:, 0] - flows.energy_kwh[rows, -1], BATTERY_SHORT, who, "kWh")


def check_cars(ledger: Ledger, scenario: Scenario, flows: StorageFlows) -> None:
    everyone = np.arange(len(scenario.cars))
    for block in blocks(len(everyone), scenario.horizon.steps):
        rows = everyone[block]
        cars = scenario.cars.take(rows)
        rules, who = car_rules(scenario.horizon, cars), namer("Car", cars.names)
        check_storage(ledger, flows, rows, rules, who)
        ledger.at_most_zero(rules.target_kwh[:, 0] - flows.energy_kwh[rows, -1], CAR_SHORT, who, "kWh")


def check_guests(ledger: Ledger, scenario: Scenario, schedule: Schedule) -> None:
    rows, rules = admit_guests(ledger, scenario, schedule)
    flows, who = schedule.guests, picked("Guest", scenario.guests.names, rows)
    check_storage(ledger, flows, rows, rules, who)
    ledger.zero(flows.energy_kwh[rows, -1] - rules.target_kwh[:, 0], GUEST_OFF_TARGET, who, "kWh")
    check_spots(ledger, scenario, scenario.guests.take(rows), schedule.host[rows])


def admit_guests(ledger: Ledger, scenario: Scenario, schedule: Schedule) -> tuple[Ints, StorageRules]:
    """Check those turned away, and price the others. Returns the hosted guests, and their rules."""
    flows = schedule.guests
    away, rows = np.flatnonzero(schedule.host == NO_HOUSE), np.flatnonzero(schedule.host != NO_HOUSE)
    for series in (flows.charge_kw, flows.discharge_kw):
        who = picked("Guest", scenario.guests.names, away)
        ledger.zero(series[away], "it was turned away, but has a flow", who)

    guests, host = scenario.guests.take(rows), schedule.host[rows]
    tariff, taken, given = scenario.houses.tariff[host], flows.charge_kw[rows], flows.discharge_kw[rows]
    money, prices = ledger.per_hour, scenario.prices
    money["grid"] += np.sum(prices.grid_export[tariff] * given - prices.grid_import[tariff] * taken)
    money["ev_exchange"] += np.sum(
        prices.guest_charge[tariff] * taken - prices.guest_discharge[tariff] * given
    )
    money["parking"] += np.sum(scenario.parking_fee[host] * _share_present(scenario.horizon, guests))
    return rows, guest_rules(scenario.horizon, guests, scenario.houses.charger_kw[host])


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


def battery_rules(scenario: Scenario, rows: Ints) -> StorageRules:
    houses = scenario.houses
    size, efficiency = houses.battery_kwh[rows, None], houses.battery_efficiency[rows, None]
    start, power = houses.battery_soc_start[rows, None] * size, houses.battery_kw[rows, None] * (size > 0)
    floor = np.minimum(houses.battery_soc_min[rows, None] * size, start)
    most_kwh = power * scenario.horizon.hours
    on_pv = np.flatnonzero(~houses.battery_grid_charging[rows])
    pv_kw = np.minimum(spare_pv_kw(scenario, rows[on_pv]), power[on_pv])
    most_kwh[on_pv, 0] = pv_kw.sum(axis=1) * scenario.horizon.step_h
    target = np.minimum(houses.battery_soc_end[rows, None] * size, start + efficiency * most_kwh)
    return StorageRules(start, floor, size, target, efficiency, power, power, houses.battery_wear[rows, None])


def spare_pv_kw(scenario: Scenario, rows: Ints) -> Floats:
    """What is left of these houses' PV when it has met all the load behind their meters."""
    left_kw = scenario.pv_kw[rows] - scenario.interruptible_kw[rows]
    return np.maximum(left_kw if scenario.rules == "paper" else left_kw - scenario.load_kw[rows], 0)


def car_rules(horizon: Horizon, cars: Stays) -> StorageRules:
    """A resident's car is asked for no more than full power can bring."""
    rules = _stay_rules(horizon, cars, cars.soc_departure, np.inf)
    most_gain = rules.efficiency * rules.charge_cap_kw.sum(axis=1, keepdims=True) * horizon.step_h
    target = np.minimum(rules.target_kwh, rules.start_kwh + most_gain)
    return rules._replace(target_kwh=target, wear=cars.wear[:, None])


def guest_rules(horizon: Horizon, guests: Stays, charger_kw: Floats | float) -> StorageRules:
    return _stay_rules(horizon, guests, np.maximum(guests.soc_arrival, guests.soc_departure), charger_kw)


def _stay_rules(
    horizon: Horizon, stays: Stays, leaving_soc: Floats, charger_kw: Floats | float
) -> StorageRules:
    """The stays cut to the horizon."""

    def kwh_on_the_line(at_h: Floats) -> Floats:
        elapsed = (at_h - stays.arrival_h) / (stays.departure_h - stays.arrival_h)
        return ((1 - elapsed) * stays.soc_arrival + elapsed * leaving_soc) * stays.capacity_kwh

    start, there = kwh_on_the_line(np.maximum(stays.arrival_h, 0)), _share_present(horizon, stays)
    return StorageRules(
        start_kwh=start[:, None],
        floor_kwh=np.minimum(stays.soc_min * stays.capacity_kwh, start)[:, None],
        capacity_kwh=stays.capacity_kwh[:, None],
        target_kwh=kwh_on_the_line(np.minimum(stays.departure_h, horizon.hours))[:, None],
        efficiency=stays.efficiency[:, None],
        charge_cap_kw=there * np.minimum(stays.charge_kw, charger_kw)[:, None],
        discharge_cap_kw=there * np.minimum(stays.discharge_kw, charger_kw)[:, None],
        wear=np.zeros((len(stays), 1)),
    )


def _share_present(horizon: Horizon, stays: Stays) -> Floats:
    opens_h = np.arange(horizon.steps) * horizon.step_h
    until_h = np.minimum(stays.departure_h[:, None], opens_h + horizon.step_h)
    return np.maximum(until_h - np.maximum(stays.arrival_h[:, None], opens_h), 0) / horizon.step_h


def check_storage(ledger: Ledger, flows: StorageFlows, rows: Ints, rules: StorageRules, who: Namer) -> Floats:
    """Check and price what all storage has in common. Returns the energy that the flows lead to."""
    charge, discharge, energy = (np.asarray(series[rows], float) for series in vars(flows).values())
    lesser = np.minimum(charge, discharge)
    ledger.at_least_zero(lesser, "charge or discharge is negative", who)
    ledger.at_most_zero(lesser, "it charges and discharges at once", who)
    ledger.at_most_zero(charge - rules.charge_cap_kw, "it charges faster than it can", who)
    ledger.at_most_zero(discharge - rules.discharge_cap_kw, "it discharges faster than it can", who)
    # Summed from the start, so that small errors cannot add up to free energy.
    step_h = ledger.horizon.step_h
    gain = charge * (step_h * rules.efficiency) - discharge * (step_h / rules.efficiency)
    reached = rules.start_kwh + gain.cumsum(axis=1)
    ledger.zero(reached - energy, "its energy does not follow from its flows", who, "kWh")
    ledger.at_most_zero(energy - rules.capacity_kwh, "its energy is above its capacity", who, "kWh")
    ledger.at_most_zero(rules.floor_kwh - energy, "its energy is below its minimum", who, "kWh")
    ledger.per_hour["wear"] -= (rules.wear[:, 0] @ discharge).sum()
    return reached[:, -1]


def picked(kind: str, names: tuple[str, ...], rows: Ints) -> Namer:
    return lambda row: f"{kind} {names[rows[row]]!r}"
