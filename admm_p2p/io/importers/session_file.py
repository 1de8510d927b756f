"""Reads charging sessions from a table, and sorts out the rows that cannot be used."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import chain
from zoneinfo import ZoneInfo

import numpy as np

from ...errors import InputError
from ...model.scenario import Flags, Floats
from ..problems import CONTROL, quoted
from ..tables.decimals import with_points
from ..tables.headers import CLOCK, DATE_ALONE, folded, joined_stamp
from ..tables.raw import to_numbers
from ..tables.stamps import find_day_first, looks_like_stamp, parse_stamp
from ..tables.timed import zone_of
from ..tables.times import to_seconds, zone_named
from ..tables.units import Unit, flow_unit
from .download import Download

MOST_KW = 400
_ARRIVAL = re.compile(r"arriv|start|begin|plug_?in|(?<!dis)connect|ankunft")
_DEPARTURE = re.compile(r"depart|(?<![a-z])end|stop|plug_?out|unplug|disconnect|leav|abfahrt")
_CAR = re.compile(r"(?:ev|car|vehicle|user|driver)(?:_?(?:id|name))?")
_ENERGY = re.compile("energ|consum|deliver")
_ROWS_LOOKED_AT = 50


@dataclass(frozen=True)
class SessionColumns:
    """The names of the columns, where they cannot be told from the header. The energy is `Reading.column`."""

    arrival: str | None = None
    departure: str | None = None
    car: str | None = None


@dataclass(frozen=True)
class Sessions:
    """Every row of the file. `refused` has the rows that cannot be used, each under its first reason."""

    cars: list[str]
    arrival_s: Floats
    departure_s: Floats
    energy_kwh: Floats
    usable: Flags
    refused: dict[str, list[int]]
    zone: ZoneInfo
    facts: dict[str, str]


def read_sessions(download: Download, named: SessionColumns, zone: ZoneInfo) -> Sessions:
    """`zone` is for a file that names none."""
    sheet, reading = download.sheet, download.reading
    arrival, departure = _time_columns(download, named)
    energy, unit = _energy_column(download)
    car = next((at for at, name in enumerate(sheet.header) if _CAR.fullmatch(folded(name))), None)
    car = download.find_column(named.car, "--car-column") if named.car else car
    own_zone = zone_of(sheet.label, sheet.header[arrival[0]], reading)
    zone = zone_named(own_zone or "") or zone

    texts = [[joined_stamp([row[at] for at in own]) for row in sheet.rows] for own in (arrival, departure)]
    day_first = find_day_first(sheet.label, chain(*texts), reading)
    moments = [[parse_stamp(text, day_first) for text in own] for own in texts]
    arrival_s, departure_s = (to_seconds(own, zone) for own in moments)
    energy_kwh = to_numbers([row[energy] for row in with_points(sheet, [energy], reading)])[0] / unit.per_base
    cars = [""] * len(sheet.rows) if car is None else sheet.column(car)
    reasons = {
        "no readable arrival": np.array([moment is None for moment in moments[0]]),
        "no readable departure": np.array([moment is None for moment in moments[1]]),
        f"a time that a clock change in {zone.key} skips or repeats": np.isnan(arrival_s + departure_s),
        "a departure that is not after the arrival": departure_s <= arrival_s,
        "no energy above 0": ~(energy_kwh > 0),
        f"more energy than {MOST_KW} kW gives": energy_kwh > MOST_KW * (departure_s - arrival_s) / 3600,
        "a control character in the car's name": np.array([bool(CONTROL.search(name)) for name in cars]),
    }
    reasons["an overlap with an earlier session of the car"] = _overlaps(
        cars, arrival_s, departure_s, ~np.any(list(reasons.values()), axis=0)
    )
    usable, refused = np.ones(len(cars), bool), {}
    for reason, flags in reasons.items():
        if len(rows := np.flatnonzero(flags & usable)):
            refused[reason], usable[rows] = [sheet.row_numbers[row] for row in rows], False
    used = {"arrival": arrival[0], "departure": departure[0], "energy": energy, "car": car}
    facts = {
        "Columns": ", ".join(
            f"{what} {quoted(sheet.header[at])}" for what, at in used.items() if at is not None
        ),
        "Unit": str(unit).removesuffix(" a step"),
        "Zone": f"{own_zone or f'{zone.key} (assumed)'}, for times without an offset",
    }
    return Sessions(cars, arrival_s, departure_s, energy_kwh, usable, refused, zone, facts)


def _time_columns(download: Download, named: SessionColumns) -> tuple[list[int], list[int]]:
    """Each is a column of stamps, or one of dates and the column of clock times after it."""
    header, rows = download.sheet.header, download.sheet.rows[:_ROWS_LOOKED_AT]
    stamped = [at for at in range(len(header)) if any(looks_like_stamp(row[at]) for row in rows)]

    def find(wanted: str | None, words: re.Pattern[str], position: int, what: str) -> list[int]:
        hinted = [at for at in stamped or range(len(header)) if words.search(folded(header[at]))]
        if wanted:
            at = download.find_column(wanted, f"--{what}-column")
        elif len(hinted) == 1 or len(stamped) == 2:
            at = hinted[0] if len(hinted) == 1 else stamped[position]
        else:
            raise download.choice_needed(f"the {what} is not clear", f"--{what}-column", hinted or stamped)
        has_clock = at + 1 < len(header) and any(CLOCK.fullmatch(row[at + 1]) for row in rows)
        is_date = all(DATE_ALONE.fullmatch(row[at]) for row in rows)
        return [at, at + 1] if has_clock and is_date else [at]

    return find(named.arrival, _ARRIVAL, 0, "arrival"), find(named.departure, _DEPARTURE, 1, "departure")


def _energy_column(download: Download) -> tuple[int, Unit]:
    header, reading = download.sheet.header, download.reading
    if reading.column:
        found = [download.find_column(reading.column, "--column")]
    else:
        found = [at for at, name in enumerate(header) if (own := flow_unit(name)) and own.kind == "energy"]
        found = found or [at for at, name in enumerate(header) if _ENERGY.search(name.casefold())]
    if len(found) != 1:
        raise download.choice_needed("the energy is not clear", "--column", found)
    unit = flow_unit(reading.unit or header[found[0]])
    if unit is None or unit.kind != "energy":
        raise InputError(
            f"{download.sheet.label}: column {quoted(header[found[0]])} needs a unit of energy; "
            f"{reading.how_to_set('unit', 'kWh', 'Wh')}."
        )
    return found[0], unit


def _overlaps(cars: list[str], arrival_s: Floats, departure_s: Floats, usable: Flags) -> Flags:
    overlaps = np.zeros(len(cars), bool)
    free_from_s: dict[str, float] = {}
    for row in sorted(np.flatnonzero(usable).tolist(), key=lambda row: arrival_s[row]):
        overlaps[row] = bool(cars[row]) and arrival_s[row] < free_from_s.get(cars[row], -np.inf)
        if not overlaps[row]:
            free_from_s[cars[row]] = departure_s[row]
    return overlaps
