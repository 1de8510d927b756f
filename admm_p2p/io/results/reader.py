"""Reads a run's folder back and audits it against its scenario."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...audit import Claim, audit
from ...errors import InputError
from ...market.profits import ROWS
from ...model.limits import product_problem
from ...model.scenario import Floats, Ints, Scenario
from ...model.solution import Schedule, StorageFlows
from ...model.storage import guest_cars, resident_cars
from ...text import harmless
from .accounts import wrong_accounts
from .columns import HOUSE_COLUMNS, STORAGE_COLUMNS, Texts, Times, vehicle_keys
from .saved import SavedFolder, require_none


@dataclass(frozen=True)
class CheckedResult:
    """A saved result that passed the audit, with the scenario cut to its span."""

    scenario: Scenario
    schedule: Schedule
    claim: Claim


def read_claim(summary: dict[str, Any]) -> Claim:
    return Claim(
        status=str(summary["status"]),
        **{name: float(summary[name]) for name in ("objective", "bound", "gap", "scale")},
        tolerance=float(summary["settings"]["tolerance"]),
        profits={row: float(summary["profits"][row]) for row in ROWS},
    )


def check_run(saved: SavedFolder, claim: Claim) -> CheckedResult:
    """Audit the schedule, the summary, the market and the bills."""
    scenario, schedule = saved.scenario, read_schedule(saved)
    audit(scenario, schedule, claim).require_clean()
    require_none(wrong_accounts(saved, schedule))
    return CheckedResult(scenario, schedule, claim)


def read_schedule(saved: SavedFolder) -> Schedule:
    scenario = saved.scenario
    if problem := product_problem(len(scenario.cars) + len(scenario.guests), "stays", scenario.horizon.steps):
        raise InputError(harmless(f"{saved.folder}: {problem}"))
    host, houses = saved.hosts(), saved.house_series()
    keys = vehicle_keys(scenario, host)
    return as_schedule(scenario, houses, host, keys, saved.numbers("vehicles", keys, STORAGE_COLUMNS))


def as_schedule(
    scenario: Scenario,
    houses: dict[str, Floats],
    host: Ints,
    keys: dict[str, Texts | Times],
    vehicles: dict[str, Floats],
) -> Schedule:
    """From the houses' series, and the vehicles' columns in the rows of `keys`."""
    batteries = StorageFlows(*(houses[name] for name in STORAGE_COLUMNS))
    cars, guests = _vehicle_flows(scenario, keys, vehicles)
    flows = {name: houses[name] for name in HOUSE_COLUMNS}
    return Schedule(**flows, batteries=batteries, cars=cars, guests=guests, host=host)


def _vehicle_flows(
    scenario: Scenario, keys: dict[str, Texts | Times], columns: dict[str, Floats]
) -> tuple[StorageFlows, StorageFlows]:
    """The flows of residents' cars and of guests, from the rows of `vehicle_keys`."""
    start_kwh = np.concatenate([resident_cars(scenario).start_kwh, guest_cars(scenario).start_kwh])
    stay, step, steps = keys["ev"].rows, keys["time"].rows, scenario.horizon.steps
    flows = np.zeros((3, len(start_kwh), steps))
    flows[:, stay, step] = [columns[name] for name in STORAGE_COLUMNS]
    # The file has no rows for a car that is away, when its energy holds still.
    last_seen = np.full(flows.shape[1:], -1)
    last_seen[stay, step] = step
    last_seen = np.maximum.accumulate(last_seen, axis=1)
    flows[2] = np.where(last_seen < 0, start_kwh[:, None], np.take_along_axis(flows[2], last_seen, axis=1))
    return StorageFlows(*flows[:, : len(scenario.cars)]), StorageFlows(*flows[:, len(scenario.cars) :])
