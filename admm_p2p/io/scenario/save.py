"""Writes a scenario as a folder that reads back to the same numbers."""

from __future__ import annotations

import csv
import json
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.checks import as_instance, as_path, as_text, refusal
from ...model.homes import HEATER_SERIES
from ...model.limits import MAX_FILE_BYTES
from ...model.scenario import Floats, Prices, Scenario, Stays
from ..problems import harmless
from ..tables.columns import CAR_NUMBERS
from ..tables.plain_csv import write_csv_series
from .assemble import HOUSE_TABLES
from .config import FORMAT
from .folder import SETTINGS_FILE, new_folder
from .heaters import OUTDOOR
from .houses import COMMUNITY_LIMITS, HOUSE_NUMBERS, STORAGE_RULES
from .layout import PARTS
from .metering import metering_cells
from .prices import fill_prices
from .sharing import share_cells, sharing_lines
from .uncertainty import uncertainty_lines
from .varying_limits import LIMIT_TABLES

_SHARED_PRICES = ("dr_incentive", "dr_penalty", "dr_standby", "unserved", "p2p_fee", "link_fee")


def save_scenario(
    scenario: Scenario, folder: str | PathLike[str], *, parquet: bool = False, comment: str = ""
) -> Path:
    """Write to a new or empty folder. Sampled guests are written as ordinary ones.

    With `parquet`, the tables with a column a house are Parquet. `comment` heads `scenario.toml`.
    """
    as_instance("scenario", scenario, Scenario, "a Scenario, as load_scenario or build_scenario returns")
    folder, comment = as_path("folder", folder), as_text("comment", comment)
    if parquet not in (True, False):
        raise refusal("parquet", parquet, "True or False")
    with new_folder(folder) as draft:
        write_common(draft, scenario, comment)
        write_houses(draft, scenario, parquet)
    return Path(folder)


def write_common(draft: Path, scenario: Scenario, comment: str, parts: Sequence[str] = ()) -> None:
    """The settings, the prices and the guests, which stay at the top of a scenario in those parts."""
    prices = _given_prices(scenario.prices, scenario.horizon.steps)
    varying = {name: series.tolist() for name, series in prices.items() if np.ptp(series)}
    constants = {name: float(series[0]) for name, series in prices.items() if name not in varying}
    (draft / SETTINGS_FILE).write_text(_settings(scenario, constants, comment, parts), encoding="utf-8")
    if varying:
        write_csv(draft / "prices.csv", {"time": _times(scenario)} | varying)
    if len(scenario.guests):
        write_csv(draft / "guests.csv", _guests(scenario))


def write_houses(draft: Path, scenario: Scenario, parquet: bool) -> None:
    """All the other tables."""
    times, write_series = _times(scenario), _write_parquet_series if parquet else write_csv_series
    members, filled = metering_cells(scenario)
    write_csv(draft / "houses.csv", _houses(scenario) | share_cells(scenario) | members)
    if filled:
        write_csv(draft / "filled.csv", filled)
    for table, field in HOUSE_TABLES.items():
        values = getattr(scenario, field)
        # A constant parking fee is in houses.csv.
        needed = np.ptp(values, axis=1) > 0 if table == "parking_fee" else values.any(axis=1)
        rows = np.flatnonzero(needed | (table == "load"))
        if len(rows):
            write_series(draft / table, times, [scenario.houses.names[row] for row in rows], values[rows])
    limits = {name: _cells(getattr(scenario.communities, name), np.inf) for name in COMMUNITY_LIMITS}
    if any(map(any, limits.values())):
        write_csv(draft / "communities.csv", {"community": scenario.communities.names} | limits)
    if len(scenario.cars):
        write_csv(draft / "evs.csv", _cars(scenario))
    for table, field in LIMIT_TABLES.items():
        if columns := _varying_limits(scenario, field):
            write_csv(draft / f"{table}.csv", {"time": times} | columns)
    heaters, heating = _heaters(scenario)
    if len(scenario.heaters):
        write_csv(draft / "heaters.csv", heaters)
    if heating:
        write_series(draft / "heating", times, list(heating), np.array(list(heating.values())))
    if len(scenario.jobs):
        write_csv(draft / "shiftable.csv", _jobs(scenario))
    if any(path.stat().st_size > MAX_FILE_BYTES for path in draft.iterdir()):
        raise InputError(f"A table would be over the limit of {MAX_FILE_BYTES >> 20} MB; use Parquet.")


def _times(scenario: Scenario) -> list[str]:
    return _moments(scenario, np.arange(scenario.horizon.steps) * scenario.horizon.step_h)


def _given_prices(prices: Prices, steps: int) -> dict[str, Floats]:
    """The series, named as columns of `prices.csv`, that differ from their defaults."""
    given = {"import": prices.grid_import[0], "export": prices.grid_export[0]}
    if prices.welfare[0].any():
        given["welfare"] = prices.welfare[0]
    by_tariff = {"import": prices.grid_import, "export": prices.grid_export, "welfare": prices.welfare}
    if prices.peak is not None:
        given["peak"], by_tariff["peak"] = prices.peak[0], prices.peak
    for name, rows in by_tariff.items():
        for tariff, own in zip(prices.tariffs, rows, strict=True):
            if not np.array_equal(own, rows[0]):
                given[f"{tariff}.{name}"] = own
    defaults = fill_prices(given, prices.tariffs, steps)
    for name in (*_SHARED_PRICES, "guest_charge", "guest_discharge"):
        if not np.array_equal(getattr(prices, name), getattr(defaults, name)):
            rows = np.atleast_2d(getattr(prices, name))
            if np.ptp(rows, axis=0).any():
                raise InputError(f"A folder cannot hold a {name} price that differs by tariff; use one.")
            given[name] = rows[0]
    return given if prices.p2p is None else given | {"p2p": prices.p2p}


def _settings(scenario: Scenario, constants: dict[str, float], comment: str, parts: Sequence[str]) -> str:
    def text(value: str) -> str:
        return json.dumps(value, ensure_ascii=False)

    lines = [f"# {harmless(line)}" for line in comment.splitlines()]
    lines += [f"format = {FORMAT}"]
    lines += [f"{key} = {text(getattr(scenario, key))}" for key in ("name", "currency", "rules", "pricing")]
    if parts:
        lines += [f"{PARTS} = [", *(f"    {text(name)}," for name in parts), "]"]
    lines += ["", "[time]", f"zone = {text(scenario.horizon.zone)}"]
    lines += [f"step_minutes = {scenario.horizon.step_minutes}"]
    if parts:
        start, end = _moments(scenario, np.array([0, scenario.horizon.hours]))
        lines += [f"start = {start}", f"end = {end}"]
    for tariff in scenario.prices.tariffs:
        lines += ["", f"[tariffs.{text(tariff)}]" if tariff else "[prices]"]
        for name, value in constants.items():
            owner, _, price = name.rpartition(".")
            if owner == tariff:
                lines.append(f"{price} = {value!r}")
    return "\n".join(lines + sharing_lines(scenario.sharing) + uncertainty_lines(scenario.uncertainty)) + "\n"


def _cells(values: Floats, default: Floats | float = np.nan) -> list[str]:
    """Defaults are left empty, so that they follow when the user edits what they depend on."""
    pairs = zip(values.tolist(), (values == default).tolist(), strict=True)
    return ["" if is_default else repr(value).removesuffix(".0") for value, is_default in pairs]


def _houses(scenario: Scenario) -> dict[str, Sequence[Any]]:
    houses = scenario.houses
    fee = np.where(np.ptp(scenario.parking_fee, axis=1) > 0, 0, scenario.parking_fee[:, 0])
    columns = {
        "house": list(houses.names),
        "community": [scenario.communities.names[row] for row in houses.community],
        "tariff": [scenario.prices.tariffs[row] for row in houses.tariff],
        "demand_response": ["" if enrolled else "no" for enrolled in houses.demand_response],
        "charger_kw": _cells(houses.charger_kw, 0),
        "parking_fee": _cells(fee, 0),
        "battery_kwh": _cells(houses.battery_kwh, 0),
        "battery_kw": _cells(houses.battery_kw, houses.battery_kwh / 2),
        "battery_efficiency": _cells(houses.battery_efficiency, 0.95),
        "battery_soc_start": _cells(houses.battery_soc_start, 0.5),
        "battery_soc_end": _cells(houses.battery_soc_end, houses.battery_soc_start),
        "battery_soc_min": _cells(houses.battery_soc_min, 0),
        "battery_wear": _cells(houses.battery_wear, 0),
        **{name: _cells(getattr(houses, name), default) for name, (_, default) in HOUSE_NUMBERS.items()},
        **{name: ["" if allowed else "no" for allowed in getattr(houses, name)] for name in STORAGE_RULES},
    }
    return {name: cells for name, cells in columns.items() if any(cells)}


def _moments(scenario: Scenario, hours: Floats) -> list[str]:
    return [scenario.horizon.time_at(own).isoformat() for own in hours.tolist()]


def _stays(scenario: Scenario, stays: Stays) -> dict[str, Sequence[Any]]:
    return {
        "ev": stays.names,
        "arrival": _moments(scenario, stays.arrival_h),
        "departure": _moments(scenario, stays.departure_h),
        **{name: _cells(getattr(stays, name)) for name in ("soc_arrival", *CAR_NUMBERS)},
    }


def _guests(scenario: Scenario) -> dict[str, Sequence[Any]]:
    names = scenario.communities.names
    accepted = ["|".join(names[row] for row in rows) for rows in scenario.guests.communities]
    return _stays(scenario, scenario.guests) | {"communities": accepted}


def _cars(scenario: Scenario) -> dict[str, Sequence[Any]]:
    cars = scenario.cars
    owners: dict[str, Sequence[Any]] = {
        "ev": cars.names,
        "house": [scenario.houses.names[h] for h in cars.house],
    }
    return owners | _stays(scenario, cars) | {"wear": _cells(cars.wear)}


def _varying_limits(scenario: Scenario, field: str) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    for names, limits in (
        (scenario.houses.names, scenario.varying_house_limits),
        (scenario.communities.names, scenario.varying_community_limits),
    ):
        if (limit_kw := getattr(limits, field)) is not None:
            limited = np.flatnonzero(np.isfinite(limit_kw).any(axis=1))
            columns |= {names[row]: _cells(limit_kw[row], np.inf) for row in limited}
    return columns


def _heaters(scenario: Scenario) -> tuple[dict[str, Sequence[Any]], dict[str, Floats]]:
    """The columns of `heaters.csv` and of `heating.csv`."""
    heaters, outdoor_c = scenario.heaters, scenario.outdoor_c
    sizes = ("power_kw", "capacity_kwh_per_k", "loss_kw_per_k", "start_c")
    has_supply = ~np.isnan(heaters.supply_c)
    columns: dict[str, Sequence[Any]] = {
        "device": heaters.names,
        "house": [scenario.houses.names[row] for row in heaters.house],
        "mode": ["cool" if cools else "" for cools in heaters.cools],
        **{name: _cells(getattr(heaters, name)) for name in sizes},
        "supply_c": _cells(np.where(has_supply, heaters.supply_c, np.inf), np.inf),
    }
    heating = {} if outdoor_c is None else {OUTDOOR: outdoor_c}
    implied = {
        "ambient_c": (heaters.ambient_c == (np.nan if outdoor_c is None else outdoor_c)).all(axis=1),
        "cop": has_supply,
        "draw_kw": ~heaters.draw_kw.any(axis=1),
    }
    for name in HEATER_SERIES:
        series, needed = getattr(heaters, name), ~implied.get(name, np.zeros(len(heaters), bool))
        varies = np.ptp(series, axis=1) > 0
        columns[name] = _cells(np.where(needed & ~varies, series[:, 0], np.inf), np.inf)
        heating |= {f"{heaters.names[row]}.{name}": series[row] for row in np.flatnonzero(needed & varies)}
    return {name: cells for name, cells in columns.items() if any(cells)}, heating


def _jobs(scenario: Scenario) -> dict[str, Sequence[Any]]:
    jobs = scenario.jobs
    return {
        "device": jobs.names,
        "house": [scenario.houses.names[row] for row in jobs.house],
        "earliest": _moments(scenario, jobs.earliest_h),
        "latest": _moments(scenario, jobs.latest_h),
        "energy_kwh": _cells(jobs.energy_kwh),
        "power_kw": _cells(jobs.power_kw),
    }


def write_csv(path: Path, columns: dict[str, Any]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(zip(*columns.values(), strict=True))


def _write_parquet_series(stem: Path, times: list[str], names: list[str], values: Floats) -> None:
    """Parquet pays for each column, so the longer side becomes the rows."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    if len(names) > len(times):
        table = pa.table([names, *np.ascontiguousarray(values.T)], names=["house", *times])
    else:
        table = pa.table([times, *values], names=["time", *names])
    pq.write_table(table, stem.with_suffix(".parquet"))
