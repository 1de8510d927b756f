"""What guests use and pay."""

from __future__ import annotations

import numpy as np

from ..model.scenario import NO_HOUSE, Floats, Scenario
from ..model.solution import Schedule
from ..model.storage import guest_cars


def guest_bills(scenario: Scenario, schedule: Schedule) -> dict[str, Floats]:
    """The numbers of `guest_bills.csv`. Positive is what the guest pays; one turned away has zeros."""
    prices, flows, host = scenario.prices, schedule.guests, schedule.host
    there = guest_cars(scenario).plugged(scenario.horizon) * (host != NO_HOUSE)[:, None]
    tariff = scenario.houses.tariff[host]
    energy = (
        prices.guest_charge[tariff] * flows.charge_kw - prices.guest_discharge[tariff] * flows.discharge_kw
    )
    per_hour = {
        "parked_h": there,
        "charged_kwh": flows.charge_kw,
        "discharged_kwh": flows.discharge_kw,
        "parking": scenario.parking_fee[host] * there,
        "energy": energy,
    }
    bills = {name: rate.sum(axis=1) * scenario.horizon.step_h + 0.0 for name, rate in per_hour.items()}
    return bills | {"total": bills["parking"] + bills["energy"]}


def hosts_grid_amount(scenario: Scenario, schedule: Schedule) -> Floats:
    """What the utility pays each guest's host for the guest's meter."""
    prices, flows, tariff = scenario.prices, schedule.guests, scenario.houses.tariff[schedule.host]
    per_hour = prices.grid_export[tariff] * flows.discharge_kw - prices.grid_import[tariff] * flows.charge_kw
    return np.sum(per_hour, axis=1) * scenario.horizon.step_h
