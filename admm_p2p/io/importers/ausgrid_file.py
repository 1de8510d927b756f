"""Reads the layout of Ausgrid's solar home data: a row for each home, channel and day."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...model.scenario import Floats
from ..problems import CONTROL, NOT_NEGATIVE, Problems, quoted
from ..tables.decimals import with_points
from ..tables.dialect import Dialect
from ..tables.headers import units_in_row
from ..tables.raw import to_numbers
from ..tables.sheet import Opened, Sheet, open_table
from ..tables.stamps import parse_stamp

CHANNELS = ("GC", "CL", "GG")  # general consumption, controlled load, gross generation
# Each half hour is labelled with its end.
SLOT_LABELS = tuple(f"{end // 2 % 24}:{end % 2 * 30:02}" for end in range(1, 49))
_KEYS = ("customer", "postcode", "consumption category", "date")


@dataclass
class Readings:
    """The wanted days of a file. `kwh` has 48 half hours for each home, channel and day."""

    postcodes: dict[str, str] = field(default_factory=dict)
    kwh: dict[tuple[str, str, date], Floats] = field(default_factory=dict)
    days_in_file: set[date] = field(default_factory=set)


def read_ausgrid(path: Path, wanted: set[date], dialect: Dialect, problems: Problems) -> Readings:
    """The originals are large, so only the rows of the wanted days are kept."""
    opened = open_table(path, dialect, _rank, problems)
    header = _header(opened)
    keys, slots = [header.index(key) for key in _KEYS], [header.index(label) for label in SLOT_LABELS]
    last_column = max(*keys, *slots)
    readings = Readings()
    complaints = []
    kept: dict[tuple[str, str, date], tuple[int, list[str]]] = {}
    for number, cells in opened.rows:
        if cells == opened.header or not any(cells[1:]) or units_in_row(cells):
            continue
        if len(cells) <= last_column or any(cells[len(header) :]):
            complaints.append(
                f", row {number}: {len(cells)} cells under a header of {len(header)}; mend the row."
            )
            continue
        home, postcode, channel, day_text = (cells[key] for key in keys)
        channel = channel.upper()
        if (day := _day(day_text)) is None:
            complaints.append(f", row {number}: {quoted(day_text)} is not a date; write it as 31/01/2013.")
        elif channel not in CHANNELS:
            complaints.append(f", row {number}: unknown category {quoted(channel)}; use GC, CL or GG.")
        elif not home or home == "time" or CONTROL.search(home):
            complaints.append(f", row {number}: {quoted(home)} is not a customer; give its number.")
        elif (home, channel, day) in kept:
            complaints.append(
                f", row {number}: a second {channel} row for {quoted(home)} on {day}; keep one."
            )
        else:
            readings.days_in_file.add(day)
            readings.postcodes.setdefault(home, postcode)
            if day in wanted:
                kept[home, channel, day] = number, [cells[slot] for slot in slots]
    numbers, rows = [number for number, _ in kept.values()], [cells for _, cells in kept.values()]
    sheet = Sheet(path.name, opened.delimiter, [], list(SLOT_LABELS), numbers, rows)
    for key, number, cells in zip(kept, numbers, with_points(sheet, range(len(slots)), dialect), strict=True):
        kwh = readings.kwh[key] = to_numbers(cells)[0]
        complaints += [
            f", row {number}, column {SLOT_LABELS[at]}: found {quoted(cells[at])}; "
            "give kWh of 0 or more, or delete the row to leave the home out."
            for at in np.flatnonzero(NOT_NEGATIVE.excludes(kwh))
        ]
    problems.add_each(path.name, complaints, str)
    problems.raise_any()
    return readings


def _rank(cells: Sequence[str], _: int) -> tuple[int, ...] | None:
    return (len(cells),) if "customer" in map(str.lower, cells) else None


def _header(opened: Opened) -> list[str]:
    names = (" ".join(cell.lower().replace("_", " ").split()) for cell in opened.header)
    header = [re.sub(r"^0(?=\d:)|(?<=:\d\d):00$", "", name) for name in names]
    if "customer" not in header:
        raise InputError(
            f"{opened.label}: this is not Ausgrid's layout; the header must be "
            "Customer,Generator Capacity,Postcode,Consumption Category,date,0:30,1:00 and so on."
        )
    if missing := [name for name in (*_KEYS, *SLOT_LABELS) if name not in header]:
        raise InputError(f"{opened.label}: no column {missing[0]!r}; use Ausgrid's file as it is.")
    return header


@cache
def _day(text: str) -> date | None:
    """Ausgrid writes the day first, as 1/07/2012 or 1-Jul-10."""
    moment = parse_stamp(text, day_first=True)
    return moment.date() if moment else None
