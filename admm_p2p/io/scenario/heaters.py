"""The table of heaters, and that of the temperatures and draws that vary with time."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ...model.heating import ZERO_C_IN_K, cop_from_supply
from ...model.homes import HEATER_SERIES, Heaters
from ...model.limits import MAX_MAGNITUDE, product_problem
from ...model.scenario import Flags, Floats, Horizon
from ..problems import ANY_NUMBER, NOT_NEGATIVE, POSITIVE, Problems, Range, quoted, suggestion
from ..tables.columns import Columns
from ..tables.coverage import on_horizon
from ..tables.raw import RecordTable
from ..tables.timed import Timed
from .houses import Register, owners

OUTDOOR = "outdoor_c"
CELSIUS = Range(1 - ZERO_C_IN_K, 5000, "a temperature in °C")
_LOSS = Range(1e-30, MAX_MAGNITUDE, "a number above 0")
_RANGES = {"cop": Range(1e-3, 1000, "a number above 0, such as 3"), "draw_kw": ANY_NUMBER}
_REQUIRED = ("device", "house", "power_kw", "capacity_kwh_per_k", "loss_kw_per_k")
_MODES = {"": 0, "heat": 0, "cool": 1}


def heating_names(devices: Iterable[str]) -> list[str]:
    """Every column that `heating.csv` may have."""
    return [OUTDOOR, *(f"{device}.{name}" for device in devices if device for name in HEATER_SERIES)]


def parse_heating(
    timed: Timed | None, devices: Iterable[str] | None, horizon: Horizon | None, problems: Problems
) -> dict[str, Floats]:
    """The columns by name, with NaN where they are unusable. `devices` is None if they could not be read."""
    if timed is None or not (names := timed.table.names):
        return {}
    if devices is not None:
        known = dict.fromkeys(heating_names(devices))
        remedy = f"use {OUTDOOR}, or DEVICE.FIELD with a heater's name and one of {', '.join(HEATER_SERIES)}."
        problems.add_each(
            timed.table.label,
            [name for name in names if name not in known],
            lambda name: f": unknown column {quoted(name)}; {suggestion(name, known, remedy)}",
        )
    ranges = [_RANGES.get(name.rpartition(".")[2], CELSIUS) for name in names]
    laid = on_horizon(timed, horizon, ranges, problems, {name for name in names if name.endswith(".draw_kw")})
    return dict(zip(names, laid.values if laid else np.full((len(names), 1), np.nan), strict=True))


def parse_heaters(
    table: RecordTable | None,
    varying: dict[str, Floats] | None,
    register: Register | None,
    horizon: Horizon | None,
    problems: Problems,
) -> Heaters:
    """`varying` is from `parse_heating`, or None if that table could not be read."""
    if table is None:
        return Heaters.none()
    columns = Columns(table, _REQUIRED, (*HEATER_SERIES, "start_c", "mode", "supply_c"), problems)
    names, errors_before = columns.unique("device"), len(problems.errors)
    modes = [mode.casefold() for mode in columns.text("mode")]
    cools = columns.look_up("mode", modes, _MODES, "write heat or cool.") == 1
    sizes = {
        "power_kw": columns.numbers("power_kw", NOT_NEGATIVE),
        "capacity_kwh_per_k": columns.numbers("capacity_kwh_per_k", POSITIVE),
        "loss_kw_per_k": columns.numbers("loss_kw_per_k", _LOSS),
    }
    start_c, supply_c = (columns.numbers(name, CELSIUS, np.nan) for name in ("start_c", "supply_c"))
    constant = {name: columns.numbers(name, _RANGES.get(name, CELSIUS), np.nan) for name in HEATER_SERIES}
    are_cells_sound = len(problems.errors) == errors_before
    house = owners(columns, register)
    if varying is None or not are_cells_sound:
        return Heaters.none()
    varies = {key: np.array([f"{name}.{key}" in varying for name in names], bool) for key in HEATER_SERIES}
    _check_sources(columns, constant, varies, ~np.isnan(supply_c), has_outdoor=OUTDOOR in varying)
    if horizon is None or not names:
        return Heaters.none()
    if problem := product_problem(len(names), "heaters", horizon.steps):
        problems.add(table.label, problem)
        return Heaters.none()

    outdoor_c = varying.get(OUTDOOR, np.full(1, np.nan))
    defaults: dict[str, Floats | float] = {"ambient_c": outdoor_c, "cop": 1.0, "draw_kw": 0.0}
    if not np.isnan(supply_c).all():
        defaults["cop"] = np.where(
            np.isnan(supply_c)[:, None], 1.0, cop_from_supply(supply_c, cools, outdoor_c)
        )
    series = {}
    for key, own in constant.items():
        values = np.where(np.isnan(own)[:, None], defaults.get(key, np.nan), own[:, None])
        series[key] = np.broadcast_to(values, (len(names), horizon.steps))
        if varies[key].any():
            series[key] = series[key].copy()
            series[key][varies[key]] = [varying[f"{names[row]}.{key}"] for row in np.flatnonzero(varies[key])]
    start_c = np.where(np.isnan(start_c), (series["min_c"][:, 0] + series["max_c"][:, 0]) / 2, start_c)
    heaters = Heaters(
        tuple(names), house, cools, start_c=start_c, end_c=start_c, supply_c=supply_c, **sizes, **series
    )
    _check_bands(columns, heaters, horizon)
    return heaters


def _check_sources(
    columns: Columns,
    constant: dict[str, Floats],
    varies: dict[str, Flags],
    has_supply: Flags,
    *,
    has_outdoor: bool,
) -> None:
    """Each series of a heater must come from one place."""
    names = columns.table.text("device")

    def refuse(rows: Flags, key: str, text: str) -> None:
        columns.problems.add_each(
            columns.table.label,
            np.flatnonzero(rows),
            lambda row: columns.at(row, key) + text.format(column=quoted(f"{names[row]}.{key}")),
        )

    given = {key: ~np.isnan(own) | varies[key] for key, own in constant.items()}
    for key, own in constant.items():
        refuse(~np.isnan(own) & varies[key], key, "heating.csv also has {column}; keep one of the two.")
    for key in ("min_c", "max_c"):
        refuse(~given[key], key, "found nothing; give a temperature, or a column {column} in heating.csv.")
    refuse(given["cop"] & has_supply, "supply_c", "the heater also has a cop; keep one of the two.")
    if not has_outdoor:
        remedy = f"add a column {OUTDOOR} to heating.csv"
        refuse(~given["ambient_c"], "ambient_c", f"empty means outdoors; {remedy}, or give a temperature.")
        refuse(has_supply, "supply_c", f"the COP then follows the outdoor temperature; {remedy}.")


def _check_bands(columns: Columns, heaters: Heaters, horizon: Horizon) -> None:
    crossed = heaters.min_c > heaters.max_c

    def complaint(row: int) -> str:
        step = int(crossed[row].argmax())
        when = "" if crossed[row].all() else f" at {horizon.time_at(step * horizon.step_h):%Y-%m-%d %H:%M}"
        return (
            f"{columns.at(row, 'min_c')}{heaters.min_c[row, step]:g} is above the max_c of "
            f"{heaters.max_c[row, step]:g} of {quoted(heaters.names[row])}{when}; lower it, or swap the two."
        )

    columns.problems.add_each(columns.table.label, np.flatnonzero(crossed.any(axis=1)), complaint)
