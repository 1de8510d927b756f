"""Reads the layout of Ausgrid's solar home data: a row for each home, channel and day."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..scenario import Floats
from .problems import CONTROL, NOT_NEGATIVE, Problems, quoted
from .reader import csv_rows, read_text
from .tables import to_numbers

CHANNELS = ("GC", "CL", "GG")  # general consumption, controlled load, gross generation
# Each half hour is labelled with its end.
SLOT_LABELS = tuple(f"{end // 2 % 24}:{end % 2 * 30:02}" for end in range(1, 49))
_KEYS = ("customer", "postcode", "consumption category", "date")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


@dataclass
class Readings:
    """The wanted days of a file. `kwh` has 48 half hours for each home, channel and day."""

    postcodes: dict[str, str] = field(default_factory=dict)
    kwh: dict[tuple[str, str, date], Floats] = field(default_factory=dict)
    days_in_file: set[date] = field(default_factory=set)


def read_ausgrid(path: Path, wanted: set[date]) -> Readings:
    rows = csv_rows(path.name, read_text(path))
    header = _header(path.name, rows)
    keys, slots = [header.index(key) for key in _KEYS], [header.index(label) for label in SLOT_LABELS]
    last_column = max(*keys, *slots)
    readings = Readings()
    complaints = []
    for number, cells in rows:
        if len(cells) <= last_column or any(cells[len(header) :]):
            complaints.append(
                f", row {number}: {len(cells)} cells under a header of {len(header)}; mend the row."
            )
            continue
        home, postcode, channel, day_text = (cells[key].strip() for key in keys)
        if (day := _day(day_text)) is None:
            complaints.append(f", row {number}: {quoted(day_text)} is not a date; write it as 31/01/2013.")
        elif channel not in CHANNELS:
            complaints.append(f", row {number}: unknown category {quoted(channel)}; use GC, CL or GG.")
        elif not home or home == "time" or CONTROL.search(home):
            complaints.append(f", row {number}: {quoted(home)} is not a customer; give its number.")
        elif (home, channel, day) in readings.kwh:
            complaints.append(
                f", row {number}: a second {channel} row for {quoted(home)} on {day}; keep one."
            )
        else:
            readings.days_in_file.add(day)
            readings.postcodes.setdefault(home, postcode)
            if day in wanted:
                kwh = readings.kwh[home, channel, day] = to_numbers([cells[slot] for slot in slots])[0]
                complaints += [
                    f", row {number}, column {SLOT_LABELS[at]}: found {quoted(cells[slots[at]])}; "
                    "give kWh of 0 or more, or delete the row to leave the home out."
                    for at in np.flatnonzero(NOT_NEGATIVE.excludes(kwh))
                ]
    problems = Problems()
    problems.add_each(path.name, complaints, str)
    problems.raise_any()
    return readings


def _header(label: str, rows: Iterator[tuple[int, list[str]]]) -> list[str]:
    for _, (number, cells) in zip(range(10), rows, strict=False):
        header = [re.sub(r"^0(?=\d:)|(?<=:\d\d):00$", "", cell.strip().lower()) for cell in cells]
        if "customer" in header:
            if missing := [name for name in (*_KEYS, *SLOT_LABELS) if name not in header]:
                raise InputError(
                    f"{label}, row {number}: no column {missing[0]!r}; use Ausgrid's file as it is."
                )
            return header
    raise InputError(
        f"{label}: this is not Ausgrid's layout; the header must be "
        "Customer,Generator Capacity,Postcode,Consumption Category,date,0:30,1:00 and so on."
    )


@cache
def _day(text: str) -> date | None:
    """Ausgrid writes the day first, as 1/07/2012 or 1-Jul-10."""
    try:
        if not (match := re.fullmatch(r"(\d\d?)[/ -](\d\d?|[a-z]{3})[/ -](\d\d|\d{4})", text.lower())):
            return date.fromisoformat(text)
        month = int(match[2]) if match[2].isdigit() else _MONTHS.index(match[2]) + 1
        return date(int(match[3]) + (2000 if len(match[3]) == 2 else 0), month, int(match[1]))
    except ValueError:
        return None
