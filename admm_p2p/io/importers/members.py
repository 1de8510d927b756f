"""What a settlement needs to know of an import: when each house has a meter, and what was filled in."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...model.metering import ALWAYS, Span, hull
from ...model.scenario import Horizon
from ..problems import Problems, quoted
from ..scenario.houses import MEMBERSHIP
from ..scenario.metering import COARSE, FILLED_COLUMNS, parse_members
from ..tables.columns import Columns
from ..tables.coverage import KEEP
from ..tables.resample import step_edges_s
from ..tables.times import local_text
from .evidence.curve import Curve
from .placing import NewColumn, part_of
from .rewrite import put_rows
from .target import Target


def memberships(
    target: Target, houses: Mapping[str, Mapping[str, Curve]], *, from_meters: bool, problems: Problems
) -> dict[str, Span]:
    """Those of the scenario; or `from_meters`, each house's first and last value where others go further."""
    members_s = parse_members(target.tables.records.get("houses"), target.config, problems)
    reaches = {own.column: (own.start_s, own.end_s) for own in target.reaches() if own.table == "load"}
    for name, curves in houses.items():
        own = hull([curve.reach_s() for curve in curves.values()])
        joins_s, leaves_s = members_s.get(name, ALWAYS)
        if not from_meters and (own[0] < joins_s or own[1] > leaves_s):
            problems.warn(f"{quoted(name)} has values before it joins or after it leaves, which count as 0.")
        reaches[name] = hull([own, reaches.get(name, own)])
    if from_meters:
        first_s, last_s = hull(list(reaches.values()))
        if not target.grows and "load" in target.timed:
            first_s, last_s = step_edges_s(target.horizon())[[0, -1]]
        first_s = first_s if target.config.start_s is None else target.config.start_s
        last_s = last_s if target.config.end_s is None else target.config.end_s
        for name in houses:
            start_s, end_s = reaches[name]
            members_s[name] = (start_s if start_s > first_s else -np.inf, end_s if end_s < last_s else np.inf)
    return members_s


def put_members(target: Target, members_s: Mapping[str, Span], horizon: Horizon) -> None:
    """In whole steps, since a part of a step would be a gap."""
    table, cells = target.tables.records["houses"], {}
    for at, column in enumerate(MEMBERSHIP):
        own = list(table.text(column))
        for row, name in enumerate(table.text("house")):
            if name in members_s:
                edge_s, step_s = members_s[name][at], horizon.step_minutes * 60
                near = np.isfinite(edge_s) and part_of(
                    horizon, (edge_s - 2 * step_s * at, edge_s + 2 * step_s * (1 - at))
                )
                own[row] = local_text(step_edges_s(near)[-at], target.config.zone) if near else ""
        if any(own) or column in table.columns:
            cells[column] = own
    target.tables.records["houses"] = replace(table, columns=table.columns | cells)
    put_rows(target, "houses", [])


def put_filled(
    target: Target, columns: Mapping[str, Sequence[NewColumn]], horizon: Horizon, method: str | None
) -> None:
    """Lists the new columns' filled and coarse spans, in place of those that the new values replace."""
    rows, reaches = [], {}
    for table, own in columns.items():
        for column in own:
            reaches[column.name, table] = column.curve.reach_s()
            for span_s, how in _not_as_measured(column, horizon, method):
                times = (local_text(edge_s, target.config.zone) for edge_s in span_s)
                rows.append(dict(zip(FILLED_COLUMNS, (column.name, *times, table, how), strict=True)))
    replaced = set()
    if old := target.tables.records.get("filled"):
        cells = Columns(old, (), old.columns, Problems())
        start_s, end_s = cells.times_s(("start", "end"), target.config.dialects["filled"], target.config.zone)
        for row, key in enumerate(zip(old.text("house"), old.text("series"), strict=True)):
            first_s, last_s = reaches.get(key, (np.inf, -np.inf))
            if first_s <= start_s[row] and end_s[row] <= last_s:
                replaced.add(row)
    if rows or replaced:
        put_rows(target, "filled", rows, replaced)


def _not_as_measured(column: NewColumn, horizon: Horizon, method: str | None) -> Iterator[tuple[Span, str]]:
    curve = column.curve
    for start_s, end_s in column.laid.filled_s.get(curve.name, ()) if column.laid else ():
        yield (start_s, end_s), "kept" if method == KEEP else str(method)
    yield from ((span_s, "spread") for span_s in curve.spread_s)
    if curve.is_coarser_than(horizon.step_minutes) and curve.total_kwh:
        yield curve.reach_s(), COARSE
