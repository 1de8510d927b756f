"""Reads a run's folder back and audits it against its scenario."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...audit import Claim, audit
from ...errors import InputError
from ...model.limits import product_problem
from ...model.scenario import Floats, Ints, Scenario
from ...model.solution import HeaterFlows, JobFlows, Schedule, StorageFlows
from ...model.storage import guest_cars, resident_cars
from ...text import harmless
from .accounts import wrong_accounts
from .columns import DEVICE_COLUMNS, HOUSE_COLUMNS, STORAGE_COLUMNS, Texts, Times, device_keys, vehicle_keys
from .saved import SavedFolder, require_none, stated_profits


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
        profits=stated_profits(summary),
    )


def check_run(saved: SavedFolder, claim: Claim) -> CheckedResult:
    """Audit the schedule, the summary, the market and the bills."""
    scenario, schedule = saved.scenario, read_schedule(saved)
    audit(scenario, schedule, claim).require_clean()
    require_none(wrong_accounts(saved, schedule))
    return CheckedResult(scenario, schedule, claim)


def read_schedule(saved: SavedFolder, host: Ints | None = None) -> Schedule:
    """`host` is that of a folder with no table of parking."""
    scenario = saved.scenario
    count = len(scenario.cars) + len(scenario.guests) + len(scenario.jobs)
    if problem := product_problem(
        count, "stays and jobs" if len(scenario.jobs) else "stays", scenario.horizon.steps
    ):
        raise InputError(harmless(f"{saved.folder}: {problem}"))
    host, houses = saved.hosts() if host is None else host, saved.house_series()
    keys = vehicle_keys(scenario, host)
    schedule = as_schedule(scenario, houses, host, keys, saved.numbers("vehicles", keys, STORAGE_COLUMNS))
    if not scenario.has_devices:
        return schedule
    keys = device_keys(scenario)
    return with_devices(scenario, schedule, keys, saved.numbers("devices", keys, DEVICE_COLUMNS))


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
    flows: dict[str, Any] = {name: houses[name] for name in HOUSE_COLUMNS}
    return Schedule(**flows, batteries=batteries, cars=cars, guests=guests, host=host)


def with_devices(
    scenario: Scenario, schedule: Schedule, keys: dict[str, Texts | Times], columns: dict[str, Floats]
) -> Schedule:
    """The schedule with the flows in the rows of `device_keys`."""
    heaters = len(scenario.heaters)
    flows = np.zeros((2, heaters + len(scenario.jobs), scenario.horizon.steps))
    flows[:, keys["device"].rows, keys["time"].rows] = [columns[name] for name in DEVICE_COLUMNS]
    return replace(schedule, heaters=HeaterFlows(*flows[:, :heaters]), jobs=JobFlows(flows[0, heaters:]))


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
