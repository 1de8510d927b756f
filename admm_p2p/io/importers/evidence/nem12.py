"""NEM12, the Australian format of interval meter data: a record for each channel and day."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ....errors import InputError
from ....model.scenario import Floats
from ...problems import Problems, counted, quoted
from ...tables.raw import cell_text, check_size, to_numbers
from ...tables.sheet import Row
from ...tables.stamps import parse_stamp
from ...tables.units import flow_unit
from .table import Column, TextTable

_DAY_MINUTES = 24 * 60
_NO_DATA, _ESTIMATED = "N", ("E", "S", "F")  # quality flags


@dataclass(frozen=True)
class _Channel:
    """`per_kwh` of its unit make a kWh; it is 0 for a channel that is not of energy."""

    nmi: str
    suffix: str
    minutes: int
    per_kwh: float


@dataclass
class _Day:
    row_number: int
    kwh: Floats
    updated: str
    is_estimated: bool = False


def begins_nem12(cells: Sequence[str]) -> bool:
    """Some retailers leave out the first record."""
    if cells[0] == "200":
        return len(cells) > 8 and cells[8].isdigit() and flow_unit(cells[7]) is not None
    return cells[0] == "100" and len(cells) > 1 and cells[1].upper() == "NEM12"


def read_nem12(label: str, rows: Iterable[Row], problems: Problems) -> TextTable:
    """A row for each meter and interval, and a column of kWh for each channel of import (E) or export (B)."""
    days: dict[tuple[str, datetime], dict[str, _Day]] = {}
    channel = day = None
    resent = 0
    for number, cells in rows:
        place = f"{label}, row {number}"
        if cells[0] == "200":
            channel, day = _channel(place, cells), None
        elif cells[0] in ("100", "500", "900") or (channel and not channel.per_kwh):
            continue
        elif cells[0] == "300" and channel:
            midnight, day = _day(place, number, cells, channel)
            own = days.setdefault((channel.nmi, midnight), {})
            resent += channel.suffix in own
            if channel.suffix not in own or day.updated >= own[channel.suffix].updated:
                own[channel.suffix] = day
        elif cells[0] == "400" and day and len(cells) > 3 and _are_counts(cells[1:3]):
            _apply_quality(day, cells[3], slice(int(cells[1]) - 1, int(cells[2])))
        else:
            raise InputError(f"{place}: {quoted(cells[0])} begins no NEM12 record here; download it again.")
    if estimated := sum(any(day.is_estimated for day in own.values()) for own in days.values()):
        problems.warn(f"{label}: some readings of {counted(estimated, 'day')} are estimates.")
    if resent:
        problems.warn(f"{label}: {counted(resent, 'day')} came again; the latest update of each is taken.")
    if not days:
        raise InputError(f"{label}: there are no readings of energy; download it again.")
    return _as_table(label, days, problems)


def _are_counts(cells: list[str]) -> bool:
    return all(cell.isdecimal() and len(cell) < 5 and int(cell) > 0 for cell in cells)


def _channel(place: str, cells: list[str]) -> _Channel:
    if len(cells) < 9 or not _are_counts(cells[8:9]) or _DAY_MINUTES % int(cells[8]):
        raise InputError(f"{place}: a 200 record needs the interval's minutes in its ninth cell; mend it.")
    suffix, unit = cells[4].upper(), flow_unit(cells[7])
    if not suffix.startswith(("E", "B")):
        return _Channel(cells[1], suffix, int(cells[8]), 0)
    if unit is None or unit.kind != "energy":
        raise InputError(f"{place}: {quoted(suffix)} is in {quoted(cells[7])}; it must be in Wh, kWh or MWh.")
    return _Channel(cells[1], suffix, int(cells[8]), unit.per_base)


def _day(place: str, number: int, cells: list[str], channel: _Channel) -> tuple[datetime, _Day]:
    count = _DAY_MINUTES // channel.minutes
    texts, quality = cells[2 : 2 + count], "".join(cells[2 + count : 3 + count])
    values, unreadable = to_numbers([text.replace(",", ".") for text in texts])
    midnight = parse_stamp(cells[1]) if len(cells) > 1 and len(cells[1]) == len("20230301") else None
    if midnight is None or len(texts) < count or any(texts[at] for at in unreadable) or quality[:1].isdigit():
        raise InputError(f"{place}: a 300 record needs a date such as 20230301 and {count} numbers; mend it.")
    day = _Day(number, values / channel.per_kwh, "".join(cells[5 + count : 6 + count]))
    _apply_quality(day, quality, slice(None))
    return midnight, day


def _apply_quality(day: _Day, flag: str, intervals: slice) -> None:
    day.is_estimated |= flag.startswith(_ESTIMATED)
    if flag.startswith(_NO_DATA):
        day.kwh[intervals] = np.nan


def _as_table(label: str, days: dict[tuple[str, datetime], dict[str, _Day]], problems: Problems) -> TextTable:
    """A meter's interval may change from day to day, so all are split to the shortest.

    A channel is 0 before its first day and after its last, as when PV is put in. In between, it has a gap.
    """
    suffixes = sorted({suffix for own in days.values() for suffix in own})
    count = math.lcm(*(len(day.kwh) for own in days.values() for day in own.values()))
    check_size(label, count * len(days) // len({nmi for nmi, _ in days}), len(suffixes) + 1)
    lives: dict[tuple[str, str], tuple[datetime, datetime]] = {}
    for nmi, midnight in sorted(days):
        for suffix in days[nmi, midnight]:
            lives[nmi, suffix] = lives.get((nmi, suffix), (midnight,))[0], midnight
    kwh, absent = np.full((len(suffixes), len(days), count), np.nan), set()
    for row, ((nmi, midnight), own) in enumerate(days.items()):
        for at, suffix in enumerate(suffixes):
            if suffix in own:
                parts = count // len(own[suffix].kwh)
                kwh[at, row] = np.repeat(own[suffix].kwh / parts, parts)
            elif (life := lives.get((nmi, suffix))) and not life[0] < midnight < life[1]:
                kwh[at, row] = 0
                absent.add(suffix)
    if absent:
        names = " and ".join(sorted(absent))
        problems.warn(f"{label}: {names} count as 0 before their first day and after their last.")
    day_of_row, step_of_row = np.divmod(np.arange(len(days) * count), count)
    minutes = range(0, _DAY_MINUTES, _DAY_MINUTES // count)
    columns = [
        Column.of("date", (f"{midnight:%Y-%m-%d}" for _, midnight in days)).keeping(day_of_row),
        Column.of("start", (f"{minute // 60:02}:{minute % 60:02}" for minute in minutes)).keeping(
            step_of_row
        ),
        Column.of("NMI", (nmi for nmi, _ in days)).keeping(day_of_row),
    ]
    for suffix, values in zip(suffixes, kwh, strict=True):
        distinct, codes = np.unique(values.ravel(), return_inverse=True)
        name = f"{suffix} {'import' if suffix[0] == 'E' else 'export'} (kWh)"
        columns.append(Column([("", name)], list(map(cell_text, distinct.tolist())), codes))
    first_rows = np.array([min(day.row_number for day in own.values()) for own in days.values()])
    return TextTable(
        label, ",", columns, first_rows[day_of_row], ["NEM12"], "a record for each channel and day"
    )
