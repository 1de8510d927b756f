"""What stands between and beside the values: totals, titles of blocks, and columns of remarks."""

from __future__ import annotations

from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from ....model.scenario import Floats
from ...problems import Problems
from ...tables.dialect import Dialect
from ...tables.times import time_problem
from ...tables.units import Unit
from .channels import Channel
from .numbers import is_number, read_numbers
from .table import Column, TextTable
from .time_columns import Stamps
from .words import said

_LOOKED_AT = 50  # columns
_MOST_REMARKS = 30  # different ones in a column


def without_timeless_rows(table: TextTable, stamps: Stamps, zone: ZoneInfo) -> tuple[TextTable, list[str]]:
    """The table, and the text of the totals, notes and headers that it had among and under its rows.

    Such text between the rows becomes a column, since it may say that the block below is of another kind.
    """
    known, columns = np.isfinite(stamps.wall_s), table.columns[:_LOOKED_AT]
    unknown, last = np.flatnonzero(~known), np.flatnonzero(known)[-1]
    passed_over, titles = [], dict[int, str]()
    for row in unknown[np.any([own.each(bool, bool)[unknown] for own in columns], axis=0)].tolist():
        cells, text = [own.cell(row) for own in columns], stamps.text(table, row)
        has_numbers = any(map(is_number, cells))
        if (
            has_numbers
            and not any(said("whole", cell) for cell in cells)
            and (row < last or text[:1].isdigit())
        ):
            raise table.refusal(time_problem(text, zone, True), row)
        passed_over.append(" ".join(filter(None, cells)))
        words = [cell for cell, own in zip(cells, columns, strict=True) if cell and cell != own.name]
        if row < last and words and not has_numbers and not cells[0].startswith("#"):
            below = row + int(known[row:].argmax())
            titles[below] = " ".join([titles.get(below, ""), *words]).strip()
    if titles:
        block = np.searchsorted(list(titles), np.arange(len(known)), "right")
        title = Column.of("block", [" ".join(table.notes[-1:]), *titles.values()]).keeping(block)
        table = replace(table, columns=[*table.columns, replace(title, describes=True)])
    legend = [
        text
        for text in passed_over[-20:]
        if any(said(meaning, text) for meaning in ("multiplier", "zone", "stamp"))
        or "UTC" in text
        or not (titles or any(map(str.isdigit, text)))
    ]
    notes = [*table.notes, *(text for text in legend if text != " ".join(table.names))]
    return replace(table.keeping(np.flatnonzero(known)), notes=notes), passed_over


def with_remarks(
    channel: Channel, values: Floats, unit: Unit, dialect: Dialect, problems: Problems
) -> Floats:
    """A remark may say that a 0 is no reading, that an empty cell is 0, or what stands in for it."""
    table = channel.table
    remarks = {at: own for at, own in enumerate(table.columns[:_LOOKED_AT]) if said("remark", own.name)}
    if len({own.name for own in remarks.values()}) < len(remarks):  # each column of values has its own
        remarks = {at: own for at, own in remarks.items() if at == channel.at + 1}
    for at, column in remarks.items():
        codes, estimated = column.codes[channel.rows], np.zeros(len(values), bool)
        if at == channel.at + 1 and said("estimate", column.name) and column.mostly(_is_fraction):
            instead = read_numbers(table, at, dialect).values[codes] / unit.per_base
            estimated = np.isnan(values) & ~np.isnan(instead)
            values = np.where(estimated, instead, values)
        elif len(column.texts) <= _MOST_REMARKS:
            missing, unused, estimated = (
                np.array([bool(said(meaning, text)) for text in column.texts])[codes]
                for meaning in ("missing", "nothing_used", "estimate")
            )
            values = np.where(missing & (values == 0), np.nan, np.where(unused & np.isnan(values), 0, values))
        if estimated.any():
            problems.warn(f"{table.label}: the publisher marks some readings as estimates.")
    return values


def _is_fraction(text: str) -> bool:
    """A whole number may be a flag."""
    return is_number(text) and not text.isdecimal()
