"""Batteries, residents' cars and hosted guests as one kind of chain through time."""

from __future__ import annotations

from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from ....model.scenario import Floats, Ints, Scenario
from ....model.storage import Storages
from ....runtime.jit.loop import compiled


class Stores(NamedTuple):
    """Series are shaped (store, step). Energy is in kW-steps, at the end of a step."""

    charge_kw: Floats
    discharge_kw: Floats
    low: Floats  # from here the target is still in reach
    high: Floats
    start: Floats
    efficiency: Floats
    charge_value: Floats  # what a kW earns, besides the price of the balance that it is drawn from
    discharge_value: Floats

    def take(self, rows: Ints) -> Stores:
        return Stores(*(column[rows] for column in self))


def joined(*tables: Storages) -> Storages:
    """The rows of the tables, one after another."""
    columns: dict[str, Any] = {
        field.name: np.concatenate([getattr(table, field.name) for table in tables])
        for field in fields(Storages)
        if field.name != "names"
    }
    return Storages(names=sum((table.names for table in tables), ()), **columns)


def home_stores(scenario: Scenario, table: Storages) -> Stores:
    """Batteries and residents' cars."""
    shape = (len(table), scenario.horizon.steps)
    return _chains(scenario, table, np.zeros(shape), np.zeros(shape) - table.wear[:, None], None)


def guest_stores(scenario: Scenario, table: Storages) -> Stores:
    """Guests, each on the charger and the tariff of the house in its row."""
    prices, tariff = scenario.prices, scenario.houses.tariff[table.house]
    charge_value = (prices.guest_charge - prices.grid_import)[tariff]
    discharge_value = (prices.grid_export - prices.guest_discharge)[tariff]
    return _chains(scenario, table, charge_value, discharge_value, scenario.houses.charger_kw[table.house])


def _chains(
    scenario: Scenario,
    table: Storages,
    charge_value: Floats,
    discharge_value: Floats,
    charger_kw: Floats | None,
) -> Stores:
    step_h, plugged = scenario.horizon.step_h, table.plugged(scenario.horizon)
    cap_kw = np.inf if charger_kw is None else charger_kw
    charge_kw = plugged * np.minimum(table.charge_kw, cap_kw)[:, None]
    discharge_kw = plugged * np.minimum(table.discharge_kw, cap_kw)[:, None]
    start, efficiency = table.start_kwh / step_h, np.array(table.efficiency, float)
    most_at_end = table.capacity_kwh if charger_kw is None else table.target_kwh
    levels = np.stack([table.min_kwh, table.capacity_kwh, table.target_kwh, most_at_end], axis=1) / step_h
    low, high = _corridor(charge_kw, discharge_kw, start, efficiency, levels)
    values = (np.require(value, float, ["C", "W"]) for value in (charge_value, discharge_value))
    return Stores(charge_kw, discharge_kw, low, high, start, efficiency, *values)


@compiled
def _corridor(
    charge_kw: Floats, discharge_kw: Floats, start: Floats, efficiency: Floats, levels: Floats
) -> tuple[Floats, Floats]:
    """The energies that can be reached from the start and still lead to the target."""
    low, high = np.empty_like(charge_kw), np.empty_like(charge_kw)
    steps = charge_kw.shape[1]
    for n in range(len(start)):
        empty, full, gain, drain = levels[n, 0], levels[n, 1], efficiency[n], 1 / efficiency[n]
        least = most = start[n]
        for t in range(steps):
            least, most = (
                max(empty, least - discharge_kw[n, t] * drain),
                min(full, most + charge_kw[n, t] * gain),
            )
            low[n, t], high[n, t] = least, most
        least, most = levels[n, 2], levels[n, 3]
        for t in range(steps - 1, -1, -1):
            high[n, t] = max(low[n, t], min(high[n, t], most))
            low[n, t] = min(high[n, t], max(low[n, t], least))
            least, most = low[n, t] - charge_kw[n, t] * gain, high[n, t] + discharge_kw[n, t] * drain
    return low, high
