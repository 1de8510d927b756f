"""Finds the horizon, and lays tables over time onto it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np

from ..errors import InputError
from ..limits import MAX_STEP_MINUTES, MIN_STEP_MINUTES, size_problem
from ..scenario import Floats, Horizon, Ints
from .config import Config
from .houses import Register
from .problems import NOT_NEGATIVE, Problems, Range, counted, quoted, suggestion
from .tables import SeriesTable
from .times import local_text, parse_times


@dataclass(frozen=True)
class Timed:
    """A table with the moment of each row, or None if any of them is unreadable."""

    table: SeriesTable
    seconds: Floats | None


def read_clocks(tables: dict[str, SeriesTable], zone: ZoneInfo, problems: Problems) -> dict[str, Timed]:
    timed: dict[str, Timed] = {}
    for name, table in tables.items():
        twin = next(
            (t for t in timed.values() if t.seconds is not None and t.table.times == table.times), None
        )
        timed[name] = Timed(table, twin.seconds if twin else _clock(table, zone, problems))
    return timed


def find_horizon(load: Timed, config: Config, houses: int) -> Horizon | None:
    """The horizon that the settings ask for; what they leave open comes from the load table."""
    if load.seconds is None or not config.time_is_valid:
        return None
    label, zone = load.table.label, config.zone
    own_minutes = _usual_step_minutes(load.seconds)
    step_minutes = config.step_minutes or own_minutes
    if step_minutes is None:
        raise InputError(f"{label}: one row does not show the length of a step; set time.step_minutes.")
    if step_minutes % 1 or not MIN_STEP_MINUTES <= step_minutes <= MAX_STEP_MINUTES:
        raise InputError(
            f"{label}: the rows are {step_minutes:g} minutes apart; "
            f"use steps of {MIN_STEP_MINUTES} to {MAX_STEP_MINUTES} whole minutes."
        )
    step_s = step_minutes * 60
    first_s, last_s = load.seconds.min(), load.seconds.max() + (own_minutes or step_minutes) * 60
    start_s = first_s if config.start_s is None else config.start_s
    end_s = last_s if config.end_s is None else config.end_s
    span = f"the horizon from {local_text(start_s, zone)} to {local_text(end_s, zone)}"
    if end_s <= start_s or start_s >= last_s or end_s <= first_s:
        raise InputError(
            f"{label}: {span} holds none of its rows; choose a start, and a later end, "
            f"from {local_text(first_s, zone)} to {local_text(last_s, zone)}."
        )
    if config.end_s is not None and (end_s - start_s) % step_s:
        raise InputError(
            f"{label}: {span} is not a whole number of {step_minutes:g}-minute steps; "
            "move the start or the end."
        )
    steps = int(np.ceil((end_s - start_s) / step_s))
    if problem := size_problem(houses, steps):
        raise InputError(f"{label}: {problem}")
    return Horizon(datetime.fromtimestamp(start_s, UTC), int(step_minutes), steps, zone.key)


def on_horizon(
    timed: Timed, horizon: Horizon | None, allowed: Range | Sequence[Range], problems: Problems
) -> Floats | None:
    """The table's values shaped (name, step), checked against one range or one a column."""
    table = timed.table
    rows = _rows_of_steps(timed, horizon, problems) if horizon else None
    checked = np.arange(len(table.times)) if rows is None else rows
    is_run = len(checked) > 0 and (np.diff(checked) == 1).all()
    values = np.array(table.values[:, slice(checked[0], checked[-1] + 1) if is_run else checked], order="C")
    if isinstance(allowed, Range):
        ranges, refused = [allowed] * len(values), allowed.excludes(values)
    else:
        ranges = list(allowed)
        refused = np.array([own.excludes(column) for own, column in zip(ranges, values, strict=True)])

    def complaint(cell: int) -> str:
        column, step = divmod(int(cell), len(checked))
        row, value = int(checked[step]), values[column, step]
        found = table.unreadable.get((column, row), f"{value:g}")
        return (
            f", row {table.row_numbers[row]}, column {quoted(table.names[column])}: "
            f"found {quoted(found) if found else 'nothing'}; {ranges[column].remedy(value)}"
        )

    problems.add_each(table.label, np.flatnonzero(refused), complaint)
    return None if rows is None else values


def house_series(
    timed: Timed | None,
    register: Register | None,
    horizon: Horizon | None,
    default: Floats | float | None,
    problems: Problems,
) -> Floats | None:
    """A table with a column a house, shaped (house, step). With no default every house needs a column."""
    values = on_horizon(timed, horizon, NOT_NEGATIVE, problems) if timed else None
    if register is None:
        return None
    in_order = timed is not None and tuple(timed.table.names) == register.houses.names
    if in_order:
        return values
    rows = _rows_of_houses(timed.table, register, default is None, problems) if timed else None
    if horizon is None:
        return None
    shape = (len(register.houses), horizon.steps)
    constant = np.broadcast_to(np.reshape(0.0 if default is None else default, (-1, 1)), shape)
    if rows is None or values is None:
        return constant
    series = constant.copy()
    series[rows] = values
    return series


def _clock(table: SeriesTable, zone: ZoneInfo, problems: Problems) -> Floats | None:
    if not table.times:
        problems.add(table.label, "there are no rows; add one for each step.")
        return None
    seconds = parse_times(table.label, table.times, table.row_numbers, zone, problems, in_sequence=True)
    if np.isnan(seconds).any():
        return None
    order = np.argsort(seconds, kind="stable")
    repeats = np.flatnonzero(np.diff(seconds[order]) == 0)
    problems.add_each(
        table.label,
        repeats,
        lambda at: (
            f", row {table.row_numbers[order[at + 1]]}: {table.times[order[at + 1]]} is also in row "
            f"{table.row_numbers[order[at]]}; keep one, or set time.zone if the clocks go back here."
        ),
    )
    return None if len(repeats) else seconds


def _usual_step_minutes(seconds: Floats) -> float | None:
    gaps_s, counts = np.unique(np.diff(np.sort(seconds)), return_counts=True)
    return float(gaps_s[counts.argmax()]) / 60 if len(gaps_s) else None


def _rows_of_steps(timed: Timed, horizon: Horizon, problems: Problems) -> Ints | None:
    if timed.seconds is None:
        return None
    table, zone = timed.table, ZoneInfo(horizon.zone)
    start_s, step_s = horizon.start_utc.timestamp(), horizon.step_minutes * 60
    position = (timed.seconds - start_s) / step_s
    inside = np.flatnonzero((position >= 0) & (position < horizon.steps))
    between = inside[position[inside] % 1 != 0]
    own_minutes = _usual_step_minutes(timed.seconds)
    if (len(between) or len(inside) < horizon.steps) and own_minutes not in (None, horizon.step_minutes):
        problems.add(
            table.label,
            f"the rows are {own_minutes:g} minutes apart, but the scenario's step is "
            f"{horizon.step_minutes} minutes; give the table one row for each step.",
        )
        return None
    if len(between):
        problems.add(
            f"{table.label}, row {table.row_numbers[between[0]]}",
            f"{table.times[between[0]]} is not the start of a step; stamp the rows every "
            f"{horizon.step_minutes} minutes from {local_text(start_s, zone)}, or move the start.",
        )
        return None
    rows = np.full(horizon.steps, -1)
    rows[position[inside].astype(int)] = inside
    gaps = np.flatnonzero(np.diff(rows < 0, prepend=False, append=False)).reshape(-1, 2)
    problems.add_each(
        table.label,
        gaps,
        lambda gap: (
            f": no row for {counted(gap[1] - gap[0], 'step')} from "
            f"{local_text(start_s + gap[0] * step_s, zone)}; add the rows, or check the start, end and zone."
        ),
    )
    return None if len(gaps) else rows


def _rows_of_houses(
    table: SeriesTable, register: Register, all_needed: bool, problems: Problems
) -> Ints | None:
    rows = np.array([register.house_rows.get(name, -1) for name in table.names], np.int64)
    unknown = [table.names[column] for column in np.flatnonzero(rows < 0)]
    if not unknown and not (all_needed and len(rows) < len(register.house_rows)):
        return rows
    present = set(table.names)
    absent = [name for name in register.house_rows if name not in present]
    remedy = f"add the house to {register.label}, or delete the column."
    problems.add_each(
        table.label,
        unknown,
        lambda name: f": column {quoted(name)} is no house; {suggestion(name, absent, remedy)}",
    )
    if all_needed:
        problems.add_each(
            table.label,
            absent,
            lambda name: f": house {quoted(name)} has no column; add one, of zeros if need be.",
        )
    return None
