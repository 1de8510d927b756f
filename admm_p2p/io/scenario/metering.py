"""`joins` and `leaves` in the table of houses, and the table of what was filled in."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...model.metering import ALWAYS, Span, hull
from ...model.scenario import Floats, Horizon, Scenario
from ...model.zones import zone_info
from ..problems import Problems
from ..tables.columns import Columns
from ..tables.raw import RecordTable
from ..tables.timed import Timed
from ..tables.times import local_text
from .config import Config
from .houses import MEMBERSHIP, Register, owners
from .span import METERS

FILLED_COLUMNS = ("house", "start", "end", "series", "method")
COARSE = "coarse"  # the method of readings that were measured, but are longer than a step


def parse_members(houses: RecordTable | None, config: Config, problems: Problems) -> dict[str, Span]:
    if houses is None or not any(name in houses.columns for name in MEMBERSHIP):
        return {}
    columns = Columns(houses, (), houses.columns, problems)
    joins_s, leaves_s = _spans_s(columns, MEMBERSHIP, "houses", config, optional=True)
    joins_s, leaves_s = np.where(np.isnan(joins_s), -np.inf, joins_s), np.fmin(leaves_s, np.inf)
    spans = zip(houses.text("house"), zip(joins_s.tolist(), leaves_s.tolist(), strict=True), strict=True)
    return {house: span for house, span in spans if span != ALWAYS}


def parse_filled(
    table: RecordTable | None, register: Register | None, config: Config, problems: Problems
) -> tuple[dict[str, list[Span]], dict[str, list[Span]]]:
    """Each house's spans that were filled in, and those of its coarse readings."""
    filled: dict[str, list[Span]] = {}
    coarse: dict[str, list[Span]] = {}
    if table is not None:
        columns = Columns(table, FILLED_COLUMNS[:3], FILLED_COLUMNS[3:], problems)
        owners(columns, register)
        start_s, end_s = _spans_s(columns, ("start", "end"), "filled", config)
        spans = zip(start_s.tolist(), end_s.tolist(), strict=True)
        for house, method, span in zip(table.text("house"), table.text("method"), spans, strict=True):
            (coarse if method == COARSE else filled).setdefault(house, []).append(span)
    return filled, coarse


def coarse_spans(
    listed: Mapping[str, list[Span]], timed: Mapping[str, Timed], horizon: Horizon
) -> dict[str, Span]:
    """From the spans that are listed, and from the meters' tables whose own rows are longer than a step."""
    spans = {house: list(own) for house, own in listed.items()}
    for own in filter(None, map(timed.get, METERS)):
        start_s, end_s = own.spans_s()
        if (is_long := end_s - start_s > 60 * horizon.step_minutes).any():
            span = float(start_s[is_long].min()), float(end_s[is_long].max())
            for column in np.flatnonzero((own.table.values > 0).any(axis=1)):
                spans.setdefault(own.table.names[column], []).append(span)
    return {house: hull(own) for house, own in spans.items()}


def _spans_s(
    columns: Columns, names: tuple[str, str], table: str, config: Config, *, optional: bool = False
) -> tuple[Floats, Floats]:
    start_s, end_s = columns.times_s(names, config.dialects[table], config.zone, optional=optional)
    columns.problems.add_each(
        columns.table.label,
        np.flatnonzero(end_s <= start_s),
        lambda row: f"{columns.at(row, names[1])}this is not after {names[0]!r}; give a later time.",
    )
    return start_s, end_s


def within_membership(timed: Timed, members_s: Mapping[str, Span]) -> Timed:
    """The table with 0, whatever its cells hold, in the rows before a house joins and after it leaves."""
    table = timed.table
    if timed.start_s is None or members_s.keys().isdisjoint(table.names):
        return timed
    start_s, end_s = timed.spans_s()
    joins_s, leaves_s = np.array([members_s.get(name, ALWAYS) for name in table.names]).T[..., None]
    away = (end_s <= joins_s) | (start_s >= leaves_s)
    unreadable = {cell: text for cell, text in table.unreadable.items() if not away[cell]}
    return replace(timed, table=replace(table, values=np.where(away, 0, table.values), unreadable=unreadable))


def metering_cells(scenario: Scenario) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """The columns for the table of houses, and the table of what was filled."""
    zone, metering, houses = zone_info(scenario.horizon.zone), scenario.metering, scenario.houses.names

    def text(seconds: float) -> str:
        return local_text(seconds, zone) if np.isfinite(seconds) else ""

    members = {
        name: [text(metering.members_s[house][at]) if house in metering.members_s else "" for house in houses]
        for at, name in enumerate(MEMBERSHIP if metering.members_s else ())
    }
    spans = [(house, span, "") for house in houses for span in metering.filled_s.get(house, ())]
    spans += [(house, metering.coarse_s[house], COARSE) for house in houses if house in metering.coarse_s]
    rows = [(house, *map(text, span), "", method) for house, span, method in spans]
    columns = zip(FILLED_COLUMNS, zip(*rows, strict=True), strict=False)
    return members, {name: list(cells) for name, cells in columns if any(cells)}
