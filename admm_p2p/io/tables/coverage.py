"""Checks that a table covers the horizon once, with usable values, and lays it onto the steps."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

import numpy as np

from ...model.limits import product_problem
from ...model.scenario import Flags, Floats, Horizon, Ints
from ...model.zones import zone_info
from ..problems import Problems, Range, counted, quoted
from .dialect import CHOICES
from .resample import NO_ROW, Pieces, filling, step_edges_s
from .timed import Timed
from .times import local_text

KEEP = "keep"  # an importer's way to fill a gap: with what the scenario has


@dataclass(frozen=True)
class Laid:
    """Values shaped (name, step). `blank` has, by name, the share of each step that is left to a default.

    `filled_s` has, by name, the start and end of each gap that was filled or left so.
    """

    values: Floats
    blank: dict[str, Floats] = field(default_factory=dict)
    filled_s: dict[str, Floats] = field(default_factory=dict)


def on_horizon(
    timed: Timed,
    horizon: Horizon | None,
    allowed: Range | Sequence[Range],
    problems: Problems,
    with_default: Collection[str] = (),
    laying: type[Pieces] = Pieces,
) -> Laid | None:
    """The table's values within the horizon, checked against one range or one a column."""
    table = timed.table
    optional = np.zeros(len(table.names), bool)
    if with_default or timed.dialect.fill_gaps:
        optional[:] = [bool(timed.dialect.fill_gaps) or name in with_default for name in table.names]
    if horizon is None or timed.start_s is None:
        _checked_values(timed, np.arange(len(table.times)), allowed, optional, problems)
        return None
    if problem := product_problem(len(table.names), "columns", horizon.steps):
        problems.add(table.label, problem)
        return None
    errors_before = len(problems.errors)
    zone, edges_s, (start_s, end_s) = zone_info(horizon.zone), step_edges_s(horizon), timed.spans_s()
    rows = np.flatnonzero((end_s > edges_s[0]) & (start_s < edges_s[-1]))
    rows = rows[np.argsort(start_s[rows], kind="stable")]
    values = _checked_values(timed, rows, allowed, optional, problems)
    if report_overlaps(timed, rows, problems):
        return None
    pieces = laying.cut(start_s[rows], end_s[rows], edges_s)
    if not (timed.dialect.fill_gaps and len(rows)):
        problems.add_each(
            table.label,
            pieces.runs_s(pieces.row == NO_ROW),
            lambda gap_s: _gap_problem(timed, gap_s, horizon),
        )
    if len(problems.errors) > errors_before:
        return None
    _note_resampling(timed, rows, horizon, problems)
    if pieces.are_whole_rows and not (optional.any() and np.isnan(values).any()):
        return Laid(values)
    return _filled(timed, pieces, pieces.of(values), allowed, zone, problems)


def _refused(values: Floats, allowed: Range | Sequence[Range]) -> Flags:
    if isinstance(allowed, Range):
        return allowed.excludes(values)
    flags = [own.excludes(column) for own, column in zip(allowed, values, strict=True)]
    return np.array(flags, bool).reshape(values.shape)


def _checked_values(
    timed: Timed, rows: Ints, allowed: Range | Sequence[Range], optional: Flags, problems: Problems
) -> Floats:
    table = timed.table
    is_run = len(rows) > 0 and (np.diff(rows) == 1).all()
    values = np.array(table.values[:, slice(rows[0], rows[-1] + 1) if is_run else rows], order="C")
    refused = _refused(values, allowed)
    if optional.any() and refused.any():
        refused &= ~(table.blanks()[:, rows] & optional[:, None])

    def complaint(cell: int) -> str:
        column, step = divmod(int(cell), len(rows))
        row, value = int(rows[step]), values[column, step]
        place = f", row {table.row_numbers[row]}, column {quoted(table.names[column])}"
        remedy = (allowed if isinstance(allowed, Range) else allowed[column]).remedy(value)
        if found := table.unreadable.get((column, row), "" if np.isnan(value) else f"{value:g}"):
            return f"{place}: found {quoted(found)}; {remedy}"
        return f"{place}: found nothing for {table.times[row]}; {remedy[:-1]}, or {_how_to_fill(timed)}."

    problems.add_each(table.label, np.flatnonzero(refused), complaint)
    return values


def _how_to_fill(timed: Timed) -> str:
    methods = CHOICES["fill_gaps"] if timed.dialect.table else (KEEP, *CHOICES["fill_gaps"])
    return timed.dialect.how_to_set("fill_gaps", *methods)


def report_overlaps(timed: Timed, rows: Ints, problems: Problems) -> bool:
    """Whether any of the rows, which are in order of time, begins before the last has ended."""
    table, (start_s, end_s) = timed.table, timed.spans_s()

    def complaint(at: int) -> str:
        earlier, later = rows[at], rows[at + 1]
        place = f", row {table.row_numbers[later]}: {table.times[later]}"
        if start_s[later] == start_s[earlier]:
            remedy = "keep one" if timed.dialect.table else "choose rows with --where COLUMN=VALUE"
            return (
                f"{place} is also in row {table.row_numbers[earlier]}; {remedy}, "
                f"or {timed.dialect.how_to_set('zone')} if the clocks go back here."
            )
        return (
            f"{place} overlaps row {table.row_numbers[earlier]}, as the rows are "
            f"{(end_s[earlier] - start_s[earlier]) / 60:g} minutes long; space the rows evenly."
        )

    overlaps = np.flatnonzero(start_s[rows[1:]] < end_s[rows[:-1]])
    problems.add_each(table.label, overlaps, complaint)
    return len(overlaps) > 0


def _gap_problem(timed: Timed, gap_s: Floats, horizon: Horizon) -> str:
    zone, (start_s, end_s) = zone_info(horizon.zone), timed.spans_s()
    steps, rest = divmod(gap_s[1] - gap_s[0], horizon.step_minutes * 60)
    length = f"{(gap_s[1] - gap_s[0]) / 60:g} minutes" if rest else counted(int(steps), "step")
    problem = f": no row for {length} from {local_text(gap_s[0], zone)}"
    if gap_s[0] < start_s.min() or gap_s[1] > end_s.max():
        span = f"{local_text(start_s.min(), zone)} to {local_text(end_s.max(), zone)}"
        return (
            f"{problem}, as the table runs from {span}; check the horizon and zone, or {_how_to_fill(timed)}."
        )
    return f"{problem}; add the rows, or {_how_to_fill(timed)}."


def _note_resampling(timed: Timed, rows: Ints, horizon: Horizon, problems: Problems) -> None:
    """Rows that are missing at even intervals would look just the same, so this is not done in silence."""
    start_s, end_s = timed.spans_s()
    minutes = np.unique(end_s[rows] - start_s[rows]) / 60
    is_aligned = not ((start_s[rows] - horizon.start_utc.timestamp()) % (horizon.step_minutes * 60)).any()
    if timed.dialect.table is None or timed.dialect.step_minutes:
        return
    if minutes.tolist() != [horizon.step_minutes]:
        lengths = " and ".join(f"{own:g}" for own in minutes)
        what = f"rows of {lengths} minutes were resampled to the scenario's steps of {horizon.step_minutes};"
    elif not is_aligned:
        what = "the steps start inside its rows, so each blends two of them; move the horizon's start, or"
    else:
        return
    remedy = timed.dialect.how_to_set("step_minutes", round(minutes[0]))
    problems.warn(f"{timed.table.label}: {what} {remedy} to confirm it.")


def _filled(
    timed: Timed,
    pieces: Pieces,
    by_piece: Floats,
    allowed: Range | Sequence[Range],
    zone: ZoneInfo,
    problems: Problems,
) -> Laid | None:
    table, method, missing = timed.table, timed.dialect.fill_gaps, np.isnan(by_piece)
    columns, blank = np.flatnonzero(missing.any(axis=1)), {}
    if not len(columns):
        return Laid(pieces.means(by_piece))
    middle_s = np.mean(timed.spans_s(), axis=0)
    order, usable = np.argsort(middle_s), ~_refused(table.values, allowed)
    for column in columns:
        gaps, known = missing[column], order[usable[column, order]]
        if method in (None, KEEP):
            blank[table.names[column]], by_piece[column, gaps] = pieces.means(gaps.astype(float)), 0
        elif len(known) or method == "zero":
            at_s = (pieces.edges_s[:-1] + pieces.edges_s[1:])[gaps] / 2
            by_piece[column, gaps] = filling(str(method), at_s, middle_s[known], table.values[column, known])
        else:
            problems.add(table.label, f"column {quoted(table.names[column])} has no values to fill from.")
            return None
    runs_s = pieces.runs_s(missing.sum(axis=0) > 0)
    names = ", ".join(quoted(table.names[column]) for column in columns[:5]) + ", ..." * (len(columns) > 5)
    done = {None: "left to the default", KEEP: "left as the scenario had it"}.get(
        method, f"filled ({method})"
    )
    problems.warn(
        f"{table.label}: {counted(len(runs_s), 'gap')} in {names}, {np.diff(runs_s).sum() / 60:,.0f} minutes "
        f"in all and first at {local_text(runs_s[0, 0], zone)}, {done}."
    )
    filled_s = {table.names[column]: pieces.runs_s(missing[column]) for column in columns}
    return Laid(pieces.means(by_piece), blank, filled_s)
