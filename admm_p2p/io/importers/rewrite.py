"""Writes a scenario's table anew, as a clean CSV, with an importer's columns or rows in it."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...model.scenario import Floats, Horizon
from ...model.zones import zone_info
from ..problems import Problems, Range, counted, quoted
from ..tables.coverage import Laid, report_overlaps
from ..tables.raw import cell_text, check_size
from ..tables.resample import Pieces, step_edges_s
from ..tables.timed import Timed
from ..tables.times import local_text
from .target import Target

_DIGITS = 12  # enough to drop the noise of a conversion and nothing else


@dataclass(frozen=True)
class NewColumns:
    """A download's curves, whole and as laid on the horizon, with the names they are to have."""

    timed: Timed
    laid: Laid
    allowed: Range
    names: Sequence[str] = ()


def put_rows(target: Target, table: str, rows: list[dict[str, str]], dropped: Collection[int] = ()) -> None:
    old = target.tables.records.get(table)
    kept = [row for row in range(len(old.row_numbers)) if row not in dropped] if old else []
    columns = {}
    for name in dict.fromkeys([*(old.columns if old else ()), *(rows[0] if rows else ())]):
        cells = old.text(name) if old else []
        columns[name] = [cells[row] for row in kept] + [row.get(name, "") for row in rows]
    target.new_tables[table] = columns


def put_columns(
    target: Target, table: str, horizon: Horizon, new: NewColumns, absent: float | None, problems: Problems
) -> Floats:
    """Returns the new columns on the horizon. `absent` is what the scenario has without such a column.

    The table keeps its span and the detail of its other columns. Beyond the horizon, a new column has
    the download's values where there are any, and else its old ones.
    """
    old = target.timed.get(table)
    edges_s = _edges_s(horizon, old, target.timed.get("load"))
    columns = dict(zip(old.table.names, _old_values(old, new, edges_s, problems), strict=True)) if old else {}
    first, last = np.searchsorted(edges_s, step_edges_s(horizon)[[0, -1]])
    inside, parts = slice(first, last), (last - first) // horizon.steps
    beyond = _where_sound(new, edges_s)
    for at, name in enumerate(new.names):
        before = columns.get(name, np.full(len(edges_s) - 1, np.nan))
        values = np.where(np.isnan(beyond[at]), before, beyond[at].round(_DIGITS))
        values[inside] = np.repeat(new.laid.values[at], parts).round(_DIGITS)
        if (blank := new.laid.blank.get(new.timed.table.names[at])) is not None:
            had = before[inside] if name in columns or absent is None else absent
            values[inside] += np.where(np.repeat(blank, parts) > 0, np.repeat(blank, parts) * had, 0)
        uncovered = np.isnan(beyond[at]) & ~np.isnan(before)
        if stale := int(uncovered.sum() - uncovered[inside].sum()):
            problems.warn(
                f"Beyond the horizon, {counted(stale, 'row')} of {table}.csv keep the old {quoted(name)}."
            )
        columns[name] = values

    written = np.isnan(list(columns.values())).sum(axis=0) < len(columns)
    written[inside] = True
    zone = zone_info(horizon.zone)
    target.new_tables[table] = {"time": [local_text(seconds, zone) for seconds in edges_s[:-1][written]]} | {
        name: list(map(cell_text, values[written].tolist())) for name, values in columns.items()
    }
    dialect = target.config.dialects[table]
    is_outdated = {
        "unit": dialect.unit,
        "stamps": dialect.stamps,
        "step_minutes": dialect.step_minutes not in (None, (edges_s[1] - edges_s[0]) / 60),
    }
    for key in filter(is_outdated.get, is_outdated):
        target.drop_setting("tables", table, key)
        problems.warn(
            f"{table}.csv is now written the standard way, so tables.{table}.{key} became a comment."
        )
    return np.array([columns[name][inside].reshape(horizon.steps, parts).mean(axis=1) for name in new.names])


def _edges_s(horizon: Horizon, old: Timed | None, load: Timed | None) -> Floats:
    """The longest equal steps that divide both the horizon's and the old rows, over the span of both."""
    ends_s = step_edges_s(horizon)[[0, -1]]
    step_s, spanning = horizon.step_minutes * 60, old or load
    offsets_s = np.concatenate([ends_s, *(spanning.spans_s() if spanning else ())]) - ends_s[0]
    if old:
        step_s = int(np.gcd.reduce(offsets_s.round().astype(np.int64), initial=step_s))
    first, last = np.floor(offsets_s.min() / step_s), np.ceil(offsets_s.max() / step_s)
    if spanning:
        check_size(spanning.table.label, int(last - first), len(old.table.names) + 2 if old else 2)
    return ends_s[0] + np.arange(first, last + 1) * step_s


def _old_values(old: Timed, new: NewColumns, edges_s: Floats, problems: Problems) -> Floats:
    """Refuses a table of which something would be lost."""
    table, (start_s, end_s) = old.table, old.spans_s()
    for (column, row), text in table.unreadable.items():
        if table.names[column] not in new.names:
            place = f"{table.label}, row {table.row_numbers[row]}, column {quoted(table.names[column])}"
            raise InputError(f"{place}: found {quoted(text)}; give a number, then import again.")
    order = np.argsort(start_s, kind="stable")
    report_overlaps(old, order, problems)
    problems.raise_any()
    return Pieces.cut(start_s[order], end_s[order], edges_s).of(table.values[:, order])


def _where_sound(new: NewColumns, edges_s: Floats) -> Floats:
    """The download on the table's rows, with NaN wherever it has a gap, a duplicate or a bad value."""
    start_s, end_s = new.timed.spans_s()
    order = np.argsort(start_s, kind="stable")
    clashes = start_s[order[1:]] < np.maximum.accumulate(end_s[order])[:-1]
    order = order[~(np.append(clashes, False) | np.append(False, clashes))]
    values = new.timed.table.values[:, order]
    pieces = Pieces.cut(start_s[order], end_s[order], edges_s)
    return pieces.means(pieces.of(np.where(new.allowed.excludes(values), np.nan, values)))
