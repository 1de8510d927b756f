"""Writes a scenario's table anew, as a clean CSV, with an importer's columns or rows in it."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...errors import InputError
from ...model.limits import MAX_CELLS, MAX_STEPS
from ...model.scenario import Floats, Horizon
from ..problems import Problems, counted, quoted
from ..tables.coverage import report_overlaps
from ..tables.raw import RecordTable, check_size
from ..tables.resample import Pieces, step_edges_s
from ..tables.timed import Timed, usual
from .new_series import NewSeries
from .target import Target

if TYPE_CHECKING:
    from .placing import NewColumn

_DIGITS = 12  # enough to drop the noise of a conversion and nothing else


def put_rows(target: Target, table: str, rows: list[dict[str, str]], dropped: Collection[int] = ()) -> None:
    old = target.tables.records.get(table)
    kept = [row for row in range(len(old.row_numbers)) if row not in dropped] if old else []
    columns = {}
    for name in dict.fromkeys([*(old.columns if old else ()), *(rows[0] if rows else ())]):
        cells = old.text(name) if old else []
        columns[name] = [cells[row] for row in kept] + [row.get(name, "") for row in rows]
    target.new_tables[table] = columns
    target.tables.records[table] = RecordTable(
        f"{table}.csv", range(2, len(kept) + len(rows) + 2), {**columns}
    )


def put_columns(
    target: Target,
    table: str,
    horizon: Horizon | None,
    new: Sequence[NewColumn],
    absent: float | None,
    problems: Problems,
) -> None:
    """`absent` is what the scenario has without such a column.

    The table keeps its span and the detail of its other columns. Beyond the horizon, a new column has
    the download's values where there are any, and else its old ones.
    """
    old = target.timed.get(table)
    edges_s = _edges_s(target, horizon, old, new)
    columns = _old_values(old, {own.name for own in new}, edges_s, problems) if old else {}
    for column in new:
        before = columns.get(column.name, np.full(len(edges_s) - 1, np.nan))
        beyond = _where_sound(column, edges_s)
        values, is_stale = np.where(np.isnan(beyond), before, beyond.round(_DIGITS)), np.isnan(beyond)
        if column.horizon and column.laid:
            inside = slice(*np.searchsorted(edges_s, step_edges_s(column.horizon)[[0, -1]]))
            parts = (inside.stop - inside.start) // column.horizon.steps
            values[inside], is_stale[inside] = np.repeat(column.laid.values[0], parts).round(_DIGITS), False
            if (blank := column.laid.blank.get(column.curve.name)) is not None:
                had = before[inside] if column.name in columns or absent is None else absent
                values[inside] += np.where(np.repeat(blank, parts) > 0, np.repeat(blank, parts) * had, 0)
        if (stale := int((is_stale & ~np.isnan(before)).sum())) and not target.grows:
            rows = counted(stale, "row")
            problems.warn(f"Beyond the horizon, {rows} of {table}.csv keep the old {quoted(column.name)}.")
        columns[column.name] = values
    values = np.array(list(columns.values())).reshape(len(columns), len(edges_s) - 1)
    target.new_series[table] = NewSeries(edges_s, list(columns), values, horizon)
    _renew_settings(target, table, (edges_s[1] - edges_s[0]) / 60, problems)


def _renew_settings(target: Target, table: str, step_minutes: float, problems: Problems) -> None:
    dialect = target.config.dialects[table]
    is_outdated = {"unit": dialect.unit, "stamps": dialect.stamps}
    if not target.grows or table not in ("prices", "heating"):
        is_outdated["step_minutes"] = str(dialect.step_minutes) * (
            dialect.step_minutes not in (None, step_minutes)
        )
    elif "load" not in target.timed or dialect.step_minutes:
        target.set_setting(("tables", table, "step_minutes"), int(step_minutes))  # the meters may have others
    for key in filter(is_outdated.get, is_outdated):
        target.drop_setting("tables", table, key)
        problems.warn(
            f"{table}.csv is now written the standard way, so tables.{table}.{key} became a comment."
        )


def _edges_s(target: Target, horizon: Horizon | None, old: Timed | None, new: Sequence[NewColumn]) -> Floats:
    """The longest equal steps that divide both the horizon's and the old rows, over the span of both."""
    spanning = old or (None if target.grows else target.timed.get("load"))
    if horizon is None:
        assert old and old.length_s is not None
        ends_s, step_s = old.spans_s()[0][:1], int(usual(old.length_s))
    else:
        checked = [horizon, *(column.horizon for column in new if column.horizon)]
        ends_s, step_s = (
            np.concatenate([step_edges_s(own)[[0, -1]] for own in checked]),
            horizon.step_minutes * 60,
        )
    offsets_s = np.concatenate([ends_s, *(spanning.spans_s() if spanning else ())]) - ends_s[0]
    if old:
        step_s = int(np.gcd.reduce(offsets_s.round().astype(np.int64), initial=step_s))
    width = len({*(old.table.names if old else ()), *(column.name for column in new)})
    if target.grows:
        whole_s = np.append(offsets_s, np.ravel([column.curve.reach_s() for column in new]) - ends_s[0])
        if np.ptp(whole_s) / step_s <= min(MAX_STEPS, MAX_CELLS / 4 / max(width, 1)):
            offsets_s = whole_s
    first, last = np.floor(offsets_s.min() / step_s), np.ceil(offsets_s.max() / step_s)
    check_size(spanning.table.label if spanning else new[0].curve.label, int(last - first), width + 1)
    return ends_s[0] + np.arange(first, last + 1) * step_s


def _old_values(old: Timed, replaced: set[str], edges_s: Floats, problems: Problems) -> dict[str, Floats]:
    """Refuses a table of which something would be lost."""
    table, (start_s, end_s) = old.table, old.spans_s()
    for (column, row), text in table.unreadable.items():
        if table.names[column] not in replaced:
            place = f"{table.label}, row {table.row_numbers[row]}, column {quoted(table.names[column])}"
            raise InputError(f"{place}: found {quoted(text)}; give a number, then import again.")
    order = np.argsort(start_s, kind="stable")
    report_overlaps(old, order, problems)
    problems.raise_any()
    values = Pieces.cut(start_s[order], end_s[order], edges_s).of(table.values[:, order])
    return dict(zip(table.names, values, strict=True))


def _where_sound(new: NewColumn, edges_s: Floats) -> Floats:
    """The download on the table's rows, with NaN wherever it has a gap, a duplicate or a bad value."""
    clashes = new.curve.start_s[1:] < np.maximum.accumulate(new.curve.end_s)[:-1]
    curve = new.curve.keeping(~(np.append(clashes, False) | np.append(False, clashes)))
    pieces = Pieces.cut(curve.start_s, curve.end_s, edges_s)
    return pieces.means(pieces.of(np.where(new.allowed.excludes(curve.values), np.nan, curve.values)[None]))[
        0
    ]
