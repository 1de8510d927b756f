"""Puts charging sessions into a scenario, as guests or as residents' cars."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...model.scenario import Horizon
from ...model.zones import zone_info
from ..problems import POSITIVE, Problems, counted, harmless, quoted, suggestion
from ..tables.columns import CAR_NUMBERS, Columns
from ..tables.raw import cell_text, to_numbers
from ..tables.resample import step_edges_s
from ..tables.times import local_text, local_time
from .download import Download, open_download
from .other_day import misses_horizon, shift
from .reading import Reading
from .rewrite import put_rows
from .session_file import SessionColumns, Sessions, read_sessions
from .target import Imported, Target

_TABLES = ("guests", "evs")
_SOC_DEPARTURE, _EFFICIENCY = CAR_NUMBERS["soc_departure"][1], CAR_NUMBERS["efficiency"][1]


@dataclass(frozen=True)
class SessionCars:
    """What a file of sessions does not say. A car grows where a session needs more than these sizes.

    `table` is `guests` or `evs`; the default is `evs` with a `house`, and else `guests`.
    `chargers` is how many houses should have a charger for guests.
    """

    table: str | None = None
    house: str | None = None
    chargers: int = 0
    capacity_kwh: float = 60.0
    charge_kw: float = 7.4


def import_sessions(
    file: str | PathLike[str],
    scenario: str | PathLike[str],
    reading: Reading | None = None,
    *,
    fleet: SessionCars | None = None,
    columns: SessionColumns | None = None,
) -> Imported:
    """Add the sessions that overlap the horizon. Each stay needs the energy of its session."""
    problems, target, fleet = Problems(), Target.open(scenario), fleet or SessionCars()
    horizon, table = target.horizon(), _checked_table(fleet, target)
    download = open_download(file, reading or Reading(), problems)
    sessions = read_sessions(download, columns or SessionColumns(), target.config.zone)
    label = download.sheet.label
    for reason, numbers in sessions.refused.items():
        listed = ", ".join(map(str, numbers[:5])) + ", ..." * (len(numbers) > 5)
        problems.warn(f"{label}: left out {counted(len(numbers), 'row')} with {reason} (at {listed}).")
    if not sessions.usable.any():
        raise InputError([*problems.warnings, f"{label}: no row can be used; check the columns."])

    shift_s, moved_by = shift(download.reading, horizon, sessions.zone)
    moved = replace(
        sessions, arrival_s=sessions.arrival_s + shift_s, departure_s=sessions.departure_s + shift_s
    )
    first_s, last_s = step_edges_s(horizon)[[0, -1]]
    inside = np.flatnonzero(moved.usable & (moved.departure_s > first_s) & (moved.arrival_s < last_s))
    if not len(inside):
        raise misses_horizon(
            label, download.reading, sessions.arrival_s[sessions.usable], horizon, sessions.zone
        )
    inside = inside[np.argsort(moved.arrival_s[inside], kind="stable")]
    stays = _stays(download, moved, inside.tolist(), table, fleet, horizon)
    if table == "evs":
        _house_the_cars(stays, download, inside.tolist(), fleet, target, problems)
    replaced = _earlier_imports(target, table, {stay["ev"] for stay in stays}, first_s, last_s)
    put_rows(target, table, stays, replaced)

    usable, kwh = sessions.usable, sessions.energy_kwh
    span_s = sessions.arrival_s[usable].min(), sessions.departure_s[usable].max()
    daily_kwh = kwh[usable].sum() / max(1, (span_s[1] - span_s[0]) / 86_400)
    cut = int(((moved.arrival_s[inside] < first_s) | (moved.departure_s[inside] > last_s)).sum())
    cars = counted(len({stay["ev"] for stay in stays}), "guest" if table == "guests" else "car")
    facts = {
        "File": f"{label}, read as charging sessions",
        **sessions.facts,
        "Span": " to ".join(local_text(seconds, sessions.zone) for seconds in span_s),
        "Shift": moved_by,
        "Rows": f"{len(usable):,}: {len(inside):,} taken, "
        f"{usable.sum() - len(inside):,} outside the horizon, {(~usable).sum():,} unusable",
        "In the file": f"{kwh[usable].sum():,.2f} kWh in the usable rows, {daily_kwh:,.2f} a day",
        "Taken": f"{kwh[inside].sum():,.2f} kWh for {cars}; the horizon cuts {counted(cut, 'stay')}",
        "Assumed": f"cars of {fleet.capacity_kwh:g} kWh and {fleet.charge_kw:g} kW, or more where a session "
        f"needs it, that leave at {_SOC_DEPARTURE:.0%}",
    }
    if replaced:
        facts["Replaces"] = f"{counted(len(replaced), 'earlier row')} of the same cars"
    if fleet.chargers:
        facts["Chargers"] = _add_chargers(
            target, fleet.chargers, max(float(stay["charge_kw"]) for stay in stays)
        )
    return target.commit(facts, problems)


def _checked_table(fleet: SessionCars, target: Target) -> str:
    table, houses = fleet.table or ("evs" if fleet.house else "guests"), target.houses()
    errors = [
        f"--{name.replace('_', '-')} is {getattr(fleet, name):g}; give {POSITIVE.wanted}."
        for name in ("capacity_kwh", "charge_kw")
        if POSITIVE.excludes(getattr(fleet, name))
    ]
    if table not in _TABLES:
        errors.append(f"--as is {quoted(table)}; give guests, or evs for residents' cars.")
    if fleet.house and table == "guests":
        errors.append("--house is for residents' cars; leave it out, or give --as evs.")
    elif fleet.house and fleet.house not in houses:
        errors.append(
            f"There is no house {quoted(fleet.house)}; {suggestion(fleet.house, houses, 'check it.')}"
        )
    if not 0 <= fleet.chargers <= len(houses):
        errors.append(
            f"--chargers is {fleet.chargers}; give from 0 to {len(houses):,}, the number of houses."
        )
    if errors:
        raise InputError(errors)
    return table


def _stays(
    download: Download, sessions: Sessions, rows: list[int], table: str, fleet: SessionCars, horizon: Horizon
) -> list[dict[str, str]]:
    """Rows of `guests.csv` or `evs.csv`. A guest has a name for each visit."""
    zone, stem = zone_info(horizon.zone), harmless(Path(download.sheet.label).stem)

    def name_of(row: int) -> str:
        if not (car := sessions.cars[row]):
            return f"{stem}-{download.sheet.row_numbers[row]}"
        return car if table == "evs" else f"{car} {local_time(sessions.arrival_s[row], zone):%Y-%m-%d %H:%M}"

    names, stored_kwh = [name_of(row) for row in rows], sessions.energy_kwh * _EFFICIENCY
    if table == "guests" and len(set(names)) < len(names):
        names = [f"{name} ({download.sheet.row_numbers[row]})" for name, row in zip(names, rows, strict=True)]
    capacity_kwh, charge_kw = dict.fromkeys(names, fleet.capacity_kwh), dict.fromkeys(names, fleet.charge_kw)
    for name, row in zip(names, rows, strict=True):
        mean_kw = sessions.energy_kwh[row] * 3600 / (sessions.departure_s[row] - sessions.arrival_s[row])
        capacity_kwh[name] = max(capacity_kwh[name], math.ceil(stored_kwh[row] / _SOC_DEPARTURE))
        charge_kw[name] = max(charge_kw[name], math.ceil(mean_kw * 10) / 10)
    return [
        {
            "ev": name,
            "arrival": local_text(sessions.arrival_s[row], zone),
            "departure": local_text(sessions.departure_s[row], zone),
            "soc_arrival": cell_text(
                max(0.0, round(_SOC_DEPARTURE - stored_kwh[row] / capacity_kwh[name], 12))
            ),
            "capacity_kwh": cell_text(capacity_kwh[name]),
            "charge_kw": cell_text(charge_kw[name]),
        }
        for name, row in zip(names, rows, strict=True)
    ]


def _house_the_cars(
    stays: list[dict[str, str]],
    download: Download,
    rows: list[int],
    fleet: SessionCars,
    target: Target,
    problems: Problems,
) -> None:
    """A car lives at the house given, in its column `house`, or of its name. Others are dealt out."""
    header, houses = [name.casefold() for name in download.sheet.header], target.houses()
    stated = (
        download.sheet.column(header.index("house")) if "house" in header else [""] * len(download.sheet.rows)
    )
    known = set(houses)
    dealt: dict[str, str] = {}
    for stay, row in zip(stays, rows, strict=True):
        car = stay["ev"]
        own = fleet.house or stated[row] or (car if car in known else None)
        stay["house"] = own or dealt.setdefault(car, houses[len(dealt) % len(houses)])
    if dealt:
        problems.warn(
            f"The file names no house for {counted(len(dealt), 'car')}; they went to the houses in order."
        )


def _earlier_imports(target: Target, table: str, names: set[str], first_s: float, last_s: float) -> set[int]:
    """The rows that have these cars in the horizon already, so that importing twice adds nothing."""
    if (old := target.tables.records.get(table)) is None:
        return set()
    columns = Columns(old, (), old.columns, Problems())
    arrival_s, departure_s = columns.times_s(
        ("arrival", "departure"), target.config.dialects[table], target.config.zone
    )
    cars = old.text("ev")
    return {
        row
        for row in np.flatnonzero((departure_s > first_s) & (arrival_s < last_s)).tolist()
        if cars[row] in names
    }


def _add_chargers(target: Target, count: int, charger_kw: float) -> str:
    """Spreads them evenly over the houses that have none, and so over the communities."""
    houses = target.tables.records["houses"]
    cells = list(houses.text("charger_kw"))
    without = np.flatnonzero(~(to_numbers(cells)[0] > 0))
    added = max(0, count - (len(cells) - len(without)))
    for row in without[np.arange(added) * len(without) // max(added, 1)]:
        cells[row] = cell_text(charger_kw)
    if added:
        target.tables.records["houses"] = replace(houses, columns=houses.columns | {"charger_kw": cells})
        put_rows(target, "houses", [])
    return f"{added:,} added, of {charger_kw:g} kW"
