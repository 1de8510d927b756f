"""Finds the horizon, and lays tables over time onto it."""

from __future__ import annotations

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from ...errors import InputError
from ...model.limits import MAX_STEP_MINUTES, MIN_STEP_MINUTES, size_problem
from ...model.metering import Span
from ...model.scenario import Floats, Horizon, Ints
from ..problems import NOT_NEGATIVE, Problems, quoted, suggestion
from ..tables.coverage import on_horizon
from ..tables.raw import SeriesTable
from ..tables.timed import Timed, declared_units, in_base_units, read_clock, usual, with_known_names
from ..tables.times import local_text
from ..tables.units import FLOW_UNITS
from .config import Config
from .houses import Register
from .plausible import odd_power
from .standby import without_standby


def understand(
    name: str,
    table: SeriesTable,
    known: set[str],
    config: Config,
    load: Timed | None,
    problems: Problems,
) -> Timed:
    """One of the scenario's tables, with its columns named as in `known` and its units converted."""
    if name != "load":
        table = _without_empty_columns(table)
    dialect, written = config.dialects[name], [""] * len(table.names)
    with problems.collecting():
        table, written = with_known_names(table, known)
    lone_step_s = config.step_minutes and config.step_minutes * 60.0
    if not lone_step_s and name != "load":
        lone_step_s = usual(load.length_s) if load and load.length_s is not None else 3600.0
    timed = Timed(table, dialect)
    if load and _has_same_clock(table, name, load, config):
        timed = replace(load, table=table, dialect=dialect, units=())
    else:
        with problems.collecting():
            timed = read_clock(table, dialect, config.zone, lone_step_s, problems)
    return in_base_units(timed, declared_units(table, written, dialect, problems))


def _has_same_clock(table: SeriesTable, name: str, load: Timed, config: Config) -> bool:
    own, loads = config.dialects[name], config.dialects["load"]
    return (
        load.start_s is not None
        and (table.times, table.time_name) == (load.table.times, load.table.time_name)
        and all(
            getattr(own, key) == getattr(loads, key)
            for key in ("zone", "stamps", "step_minutes", "date_order")
        )
    )


def _without_empty_columns(table: SeriesTable) -> SeriesTable:
    """A column with nothing in it takes its default, as if it were absent."""
    if not table.times or not np.isnan(table.values[:, 0]).any():
        return table
    return table.take(np.flatnonzero(~table.blanks().all(axis=1)).tolist(), range(len(table.times)))


def find_horizon(load: Timed, config: Config, houses: int) -> Horizon | None:
    """The horizon that the settings ask for; what they leave open comes from the load table."""
    if load.length_s is None or not config.time_is_valid:
        return None
    label, zone = load.table.label, config.zone
    step_minutes = config.step_minutes or usual(load.length_s) / 60
    if step_minutes % 1 or not MIN_STEP_MINUTES <= step_minutes <= MAX_STEP_MINUTES:
        raise InputError(
            f"{label}: the rows are {step_minutes:g} minutes apart; "
            f"set time.step_minutes, from {MIN_STEP_MINUTES} to {MAX_STEP_MINUTES}, to resample them."
        )
    step_s = step_minutes * 60
    first_s, last_s = load.spans_s()[0].min(), load.spans_s()[1].max()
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


def house_series(
    timed: Timed | None,
    register: Register | None,
    horizon: Horizon | None,
    default: Floats | float | None,
    problems: Problems,
    filled_s: dict[str, list[Span]],
) -> Floats | None:
    """A table with a column a house, shaped (house, step). With no default every house needs a column.

    The gaps in a meter's data that the table's settings fill are added to `filled_s`.
    """
    values = _house_values(timed, horizon, problems, filled_s) if timed and timed.table.names else None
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


def _house_values(
    timed: Timed, horizon: Horizon | None, problems: Problems, filled_s: dict[str, list[Span]]
) -> Floats | None:
    if timed.dialect.table == "pv":
        values, standby = without_standby(timed.table.values)
        if standby:
            timed = replace(timed, table=replace(timed.table, values=values))
            problems.warn(f"{timed.table.label}: {standby}")
    if not (laid := on_horizon(timed, horizon, NOT_NEGATIVE, problems)):
        return None
    if timed.dialect.table in ("load", "interruptible", "pv"):
        for house, spans_s in laid.filled_s.items():
            filled_s.setdefault(house, []).extend(map(tuple, spans_s.tolist()))
    # A unit that the user stated is believed.
    if timed.dialect.table != "parking_fee" and not (timed.units and all(timed.units)):
        remedy = timed.dialect.how_to_set("unit", *FLOW_UNITS[:3])
        for warning in odd_power(timed.table.label, timed.table.names, laid.values, remedy):
            problems.warn(warning)
    return laid.values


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
