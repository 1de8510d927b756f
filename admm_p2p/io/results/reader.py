"""Reads a result folder back and audits it against its scenario."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...api.result import FORMAT
from ...audit import Claim, audit
from ...errors import InputError
from ...market.pricing import with_pricing
from ...market.profits import ROWS
from ...model.limits import MAX_SUMMARY_BYTES, product_problem
from ...model.scenario import NO_HOUSE, Floats, Ints, Scenario
from ...model.settings import PRICING_RULES
from ...model.solution import Schedule, StorageFlows
from ...model.storage import guest_cars, resident_cars
from ..atomic import recover
from ..problems import harmless
from ..scenario.loading import load_scenario
from .accounts import TOTALS, wrong_accounts
from .columns import HOUSE_COLUMNS, STORAGE_COLUMNS, Texts, Times, schedule_keys, vehicle_keys
from .folder import SUMMARY
from .rows import SavedTable


@dataclass(frozen=True)
class CheckedResult:
    """A saved result that passed the audit, with the scenario cut to its span."""

    scenario: Scenario
    schedule: Schedule
    claim: Claim


class _Summary(NamedTuple):
    claim: Claim
    pricing: str
    totals: dict[str, float]
    span: tuple[str, str]
    suffix: str


def check_result(
    scenario: Scenario | str | os.PathLike[str], folder: str | os.PathLike[str]
) -> CheckedResult:
    """Audit a saved result: its schedule, its summary, its market and its bills.

    A scenario given by folder or name is read over the result's span. Raises `InputError` if the result
    cannot be read or is of another scenario, and `AuditError` if it breaks a rule or misstates a figure.
    """
    folder = Path(folder)
    claim, pricing, totals, span, suffix = _read_summary(folder / SUMMARY)
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario, *span)
    scenario = with_pricing(scenario, pricing)
    if problem := product_problem(len(scenario.cars) + len(scenario.guests), "stays", scenario.horizon.steps):
        raise InputError(harmless(f"{folder}: {problem}"))

    def saved(name: str) -> Path:
        return folder / f"{name}.{suffix}"

    host = read_hosts(scenario, saved("parking"))
    columns = SavedTable(
        saved("schedule"), schedule_keys(scenario), HOUSE_COLUMNS + STORAGE_COLUMNS
    ).numbers()
    series = {name: column.reshape(len(scenario.houses), -1) for name, column in columns.items()}
    batteries = StorageFlows(*(series.pop(name) for name in STORAGE_COLUMNS))
    cars, guests = _read_vehicles(scenario, host, saved("vehicles"))
    schedule = Schedule(**series, batteries=batteries, cars=cars, guests=guests, host=host)

    findings = audit(scenario, schedule, claim)
    findings.require_clean()
    replace(findings, breaches=tuple(wrong_accounts(scenario, schedule, totals, saved))).require_clean()
    return CheckedResult(scenario, schedule, claim)


def _read_summary(path: Path) -> _Summary:
    with reading_summary(path) as summary:
        claim = Claim(
            status=str(summary["status"]),
            **{name: float(summary[name]) for name in ("objective", "bound", "gap", "scale")},
            tolerance=float(summary["settings"]["tolerance"]),
            profits={row: float(summary["profits"][row]) for row in ROWS},
        )
        return _Summary(claim, *read_basics(summary))


def read_basics(summary: dict[str, Any]) -> tuple[str, dict[str, float], tuple[str, str], str]:
    """What every summary states: its pricing rule, its totals, its span and its tables' suffix."""
    if summary["pricing"] not in PRICING_RULES:
        raise ValueError("its pricing rule is unknown")
    totals = {row: float(summary["profits"][row]) for row in ROWS}
    totals |= {name: float(summary[name]) for name in TOTALS}
    span = str(summary["scenario"]["start"]), str(summary["scenario"]["end"])
    return summary["pricing"], totals, span, "parquet" if "bills.parquet" in summary["files"] else "csv"


@contextmanager
def reading_summary(path: Path) -> Iterator[dict[str, Any]]:
    """The summary, for a block in which a missing or malformed key raises `InputError`."""
    recover(path.parent)
    try:
        if path.stat().st_size > MAX_SUMMARY_BYTES:
            raise ValueError(f"it is over the limit of {MAX_SUMMARY_BYTES >> 20} MB")
        summary = json.loads(path.read_bytes())
        if summary["format"] != FORMAT:
            problem = f"format {summary['format']!r} is not the one that this version reads ({FORMAT})"
            raise InputError(harmless(f"{path}: {problem}; upgrade admm-p2p."))
        yield summary
        return
    except OSError as error:
        problem = f"{error.strerror}; give a folder that `admm-p2p run` wrote."
    except KeyError as error:
        problem = f"the key {error} is missing; run the scenario again."
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        problem = f"the file is damaged ({error}); run the scenario again."
    raise InputError(harmless(f"{path}: {problem}"))


def read_hosts(scenario: Scenario, path: Path) -> Ints:
    table = SavedTable(path, {"ev": Texts.of(scenario.guests.names)}, texts=("house",))
    return table.positions("house", ("", *scenario.houses.names)) + NO_HOUSE


def _read_vehicles(scenario: Scenario, host: Ints, path: Path) -> tuple[StorageFlows, StorageFlows]:
    keys = vehicle_keys(scenario, host)
    return vehicle_flows(scenario, keys, SavedTable(path, keys, STORAGE_COLUMNS).numbers())


def vehicle_flows(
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
