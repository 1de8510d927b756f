"""Gives each row of a table over time its start and its length, and each column its name and unit."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from ...errors import InputError
from ...model.scenario import Floats
from ..problems import Problems, quoted
from .dialect import Dialect
from .headers import by_folded, folded, marks_ends
from .raw import SeriesTable, clean_header, no_rows
from .stamps import OFFSETS_H, find_day_first, parse_stamp
from .times import instants, offset_name, time_problem, to_seconds, zone_named
from .units import Unit, flow_unit, price_unit, split_unit

# So many equal gaps in a row are a step length of their own, as when a market moves to quarter hours.
_RUN_OF_A_STEP = 23
_HEADER_ZONES = {"CET/CEST": "Europe/Brussels", "EET/EEST": "Europe/Helsinki", "WET/WEST": "Europe/Lisbon"}


@dataclass(frozen=True)
class Timed:
    """A table in kW or in prices per kWh. The rows' spans are None if any stamp is unreadable."""

    table: SeriesTable
    dialect: Dialect
    start_s: Floats | None = None
    length_s: Floats | None = None
    units: Sequence[Unit | None] = ()

    def spans_s(self) -> tuple[Floats, Floats]:
        assert self.start_s is not None and self.length_s is not None
        return self.start_s, self.start_s + self.length_s


def with_known_names(table: SeriesTable, known: set[str]) -> tuple[SeriesTable, list[str]]:
    """The table with its columns spelt as in `known`, and the unit that followed each name."""
    if known.issuperset(table.names):
        return table, [""] * len(table.names)
    spelt = by_folded(known)

    def resolve(name: str) -> tuple[str, str]:
        stem, unit = split_unit(name)
        has_unit = flow_unit(unit) or price_unit(unit)
        for text, own_unit in ((name, ""), (stem, unit)) if has_unit else ((name, ""),):
            if found := text if text in known else spelt.get(folded(text)):
                return found, own_unit
        return (stem, unit) if has_unit else (name, "")

    names, units = zip(*map(resolve, table.names), strict=True)
    return replace(table, names=clean_header(table.label, names)), list(units)


def in_base_units(timed: Timed, units: Sequence[Unit | None]) -> Timed:
    if timed.length_s is None or not any(units):
        return timed
    values = np.array(timed.table.values)
    with np.errstate(over="ignore"):  # the range check refuses what overflows
        for unit in filter(None, set(units)):
            columns = [at for at, own in enumerate(units) if own == unit]
            values[columns] = unit.to_base(values[columns], timed.length_s)
    return replace(timed, table=replace(timed.table, values=values), units=units)


def zone_of(label: str, time_name: str, dialect: Dialect) -> str | None:
    """The declared zone, or else that of a header such as `time (UTC)`, `time_aest` or `MTU (CET/CEST)`."""
    inside = split_unit(time_name)[1]
    inside = _HEADER_ZONES.get(inside.upper(), inside)
    if dialect.zone or zone_named(inside):
        return dialect.zone or inside
    for word, offset in re.findall(r"([a-z]{3,})([+-][\d:]+)?", time_name.lower()):
        if word in OFFSETS_H:
            name = f"UTC{offset}" if offset else offset_name(timedelta(hours=OFFSETS_H[word]))
            if not zone_named(name):
                raise InputError(
                    f"{label}: the zone in {quoted(time_name)} is not clear; {dialect.how_to_set('zone')}."
                )
            return name
    return None


def read_clock(
    table: SeriesTable, dialect: Dialect, zone: ZoneInfo, lone_step_s: float | None, problems: Problems
) -> Timed:
    """`zone` is for a table that names none, and `lone_step_s` for one whose single row shows no step."""
    dialect = replace(
        dialect,
        zone=zone_of(table.label, table.time_name, dialect),
        stamps=dialect.stamps or ("end" if marks_ends(table.time_name) else "start"),
    )
    zone = zone_named(dialect.zone or "") or zone
    day_first = find_day_first(table.label, table.times, dialect)
    moments = [parse_stamp(text, day_first) for text in table.times]
    table, moments = _without_filler(table, moments, zone)
    if not moments:
        raise no_rows(table.label)
    seconds = to_seconds(moments, zone, in_sequence=True)
    at_ends = dialect.stamps == "end"
    if at_ends and not _is_sound(seconds):
        seconds = _ends_by_the_old_clock(moments, zone, seconds)
    problems.add_each(
        table.label,
        refused := np.flatnonzero(np.isnan(seconds)),
        lambda row: f", row {table.row_numbers[row]}: {time_problem(table.times[row], zone, day_first)}",
    )
    if len(refused):
        return Timed(table, dialect)
    if dialect.step_minutes:
        length_s = np.full(len(seconds), dialect.step_minutes * 60.0)
    elif np.ptp(seconds):
        length_s = lengths_s(-seconds if at_ends else seconds)
    elif lone_step_s or len(seconds) > 1:
        length_s = np.full(len(seconds), lone_step_s or 3600.0)  # several rows at one time are refused later
    else:
        remedy = "set time.step_minutes" if dialect.table else dialect.how_to_set("step_minutes")
        raise InputError(f"{table.label}: one row does not show the length of a step; {remedy}.")
    return Timed(table, dialect, seconds - length_s if at_ends else seconds, length_s)


def declared_units(
    table: SeriesTable, written: Sequence[str], dialect: Dialect, problems: Problems
) -> list[Unit | None]:
    """The unit of each column, from its header or else from the settings."""
    parse = price_unit if dialect.table == "prices" else flow_unit
    declared = parse(dialect.unit) if dialect.unit else None
    if not declared and not any(written):
        return []
    units = []
    for name, text in zip(table.names, written, strict=True):
        is_peak = dialect.table == "prices" and name.rpartition(".")[2] == "peak"
        if is_peak and re.search(r"(/|per) ?kw\b", text, re.IGNORECASE):
            text = ""
        keeps_its_unit = is_peak or name == "dr_standby" or dialect.table == "parking_fee"
        own = parse(text) if text and not keeps_its_unit else None
        if text and not own:
            problems.add(table.label, f"column {quoted(name)} cannot be in {quoted(text)}; correct the unit.")
        elif own and declared and own != declared:
            problems.add(
                table.label,
                f"column {quoted(name)} is in {own}, but tables.{dialect.table}.unit is "
                f"{quoted(dialect.unit)}; keep one of the two.",
            )
        units.append(None if keeps_its_unit else own or declared)
    return units


def usual(values: Floats) -> float:
    """The most common value, and the least of them in a tie."""
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()])


def _without_filler(
    table: SeriesTable, moments: list[datetime | None], zone: ZoneInfo
) -> tuple[SeriesTable, list[datetime | None]]:
    """Some exports keep an empty row for the hour that the clocks skip."""
    if not table.names or not np.isnan(table.values[0]).any():
        return table, moments
    empty = np.flatnonzero(table.blanks().all(axis=0)).tolist()
    filler = {row for row in empty if np.greater(*instants(moments[row], zone))}
    kept = [row for row in range(len(moments)) if row not in filler]
    return table.take(range(len(table.names)), kept) if filler else table, [moments[row] for row in kept]


def _is_sound(seconds: Floats) -> bool:
    return not np.isnan(seconds).any() and len(np.unique(seconds)) == len(seconds)


def _ends_by_the_old_clock(moments: list[datetime | None], zone: ZoneInfo, otherwise_s: Floats) -> Floats:
    """A step that ends as the clocks change may be stamped by the clock that it ran on."""
    tick = timedelta(seconds=1)
    seconds = to_seconds([moment and moment - tick for moment in moments], zone, in_sequence=True) + 1
    return seconds if _is_sound(seconds) else otherwise_s


def lengths_s(seconds: Floats) -> Floats:
    """The step of each row: the gap to the next if that gap holds for long, else the last that did."""
    distinct, position = np.unique(seconds, return_inverse=True)
    gaps_s = np.diff(distinct)
    firsts = np.flatnonzero(np.diff(gaps_s, prepend=-1))
    firsts = firsts[np.diff(firsts, append=len(gaps_s)) >= _RUN_OF_A_STEP]
    if not len(firsts):
        return np.full(len(seconds), usual(gaps_s))
    return gaps_s[firsts[np.maximum(np.searchsorted(firsts, position, "right") - 1, 0)]]
