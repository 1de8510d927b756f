"""Turns a table whose header holds times, as with a row a day, into one with a row for each step."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from .direction import direction_in
from .spelling import CLOCK, CLOCK_SPAN, is_stamp, start_of
from .table import Column, TextTable
from .unit import unit_of_flow

_Block: TypeAlias = tuple[str, dict[int, str]]  # the name of a series, and the time of each of its columns

_LEAST_STEPS = 23  # the hours of a short day
_CLOCK = r"(?:\d\d?(?::\d\d){0,2} ?(?i:[ap]m)\b|\d\d?(?::\d\d){1,2})"
_TIME_IN_NAME = re.compile(rf"(\D*?)({_CLOCK}(?:\s*(?:[-–]|to)\s*{_CLOCK})?|\d{{1,3}})[ABab]?(\D*)")


def with_a_row_a_step(table: TextTable) -> TextTable:
    times = {at: column.head[-1][1] for at, column in enumerate(table.columns) if column.head}
    has_clock = any(
        column.mostly(lambda text: CLOCK.fullmatch(start_of(text))) and len(column.texts) > 2
        for column in table.columns[:10]
    )
    stamped = any(column.mostly(is_stamp) for column in table.columns[:10])
    dates = {at: text for at, text in times.items() if is_stamp(text)}
    if dates and not stamped:
        return _melted(table, [("", dates)], "time" if not has_clock else "date", "a column for each date")
    if has_clock or len(times) < _LEAST_STEPS or _has_times_of_day(table):
        return table
    if blocks := _blocks(table, times):
        return _melted(table, blocks, "period", "a row a day")
    return table


def _blocks(table: TextTable, names: dict[int, str]) -> list[_Block]:
    """The largest set of columns that differ only by their step, and others like it, as of the other way."""
    parts = {at: found for at, text in names.items() if (found := _step_in(text))}
    by_words: dict[str, dict[int, str]] = {}
    for at, (before, time, after) in parts.items():
        by_words.setdefault(f"{before.strip()} {after.strip()}".strip(), {})[at] = time
    blocks = []
    for name, times in by_words.items():
        by_upper: dict[object, dict[int, str]] = {}
        for at, time in times.items():
            by_upper.setdefault(tuple(table.columns[at].head[:-1]), {})[at] = time
        are_days = len({tuple(own.values()) for own in by_upper.values()}) == 1
        blocks += [(name, own) for own in (by_upper.values() if are_days else [times])]
    blocks = [block for block in blocks if len(block[1]) >= _LEAST_STEPS]
    blocks.sort(key=lambda block: -len(block[1]))
    return [block for block in blocks if list(block[1].values()) == list(blocks[0][1].values())]


def _has_times_of_day(table: TextTable) -> bool:
    """Then the columns are meters, though they may be numbered."""
    stamps = (column for column in table.columns[:10] if column.mostly(is_stamp))
    return any(
        len({text.partition(":")[0][-2:] for text in own.texts[:99] if ":" in text}) > 2 for own in stamps
    )


def _step_in(name: str) -> tuple[str, str, str] | None:
    """The words before the time or number of a step, that time, and the words after it."""
    if CLOCK.fullmatch(name) or CLOCK_SPAN.fullmatch(name):
        return "", name, ""
    found = _TIME_IN_NAME.fullmatch(name[:100])
    return (found[1], found[2], found[3]) if found else None


def _stacked(table: TextTable, block: _Block) -> Column:
    """The cells of the block, row by row."""
    cells = [table.columns[at] for at in block[1]]
    merged = Column.of(block[0] or "value", (text for column in cells for text in column.texts))
    firsts = np.cumsum([0, *(len(column.texts) for column in cells)])
    codes = np.stack([merged.codes[first + own.codes] for first, own in zip(firsts, cells, strict=False)], 1)
    shared = [head for head in cells[0].head[:-1] if all(head in column.head for column in cells)]
    return replace(merged, head=[*shared, *merged.head], codes=codes.ravel())


def _melted(table: TextTable, blocks: list[_Block], time_name: str, shape: str) -> TextTable:
    """An empty cell gives no row: it may be that of an hour that its day does not have."""
    first, *others = (_stacked(table, block) for block in blocks)
    # Other blocks that name no direction and no unit are flags of one step each.
    values = [first, *(own for own in others if direction_in(own.name) or unit_of_flow(own.name))]
    filled = np.flatnonzero(np.any([own.each(bool, bool) for own in values], axis=0))
    if not len(filled):
        raise table.refusal("the table holds no values; download it again.")
    times, places = blocks[0][1], [at for _, own in blocks for at in own]
    rows, steps = np.divmod(filled, len(times))
    beside = [*table.columns[: min(places)], *table.columns[max(places) + 1 :]]
    kept = [replace(own.keeping(rows), describes=True) for own in beside]
    columns = [
        *kept,
        Column.of(time_name, times.values()).keeping(steps),
        *(own.keeping(filled) for own in values),
    ]
    # A unit in the corner, or over the day's total, is that of all the cells.
    notes = [*table.notes, *(column.name for column in kept if len(column.texts) > 1 or column is kept[0])]
    return replace(table, columns=columns, row_numbers=table.row_numbers[rows], notes=notes, shape=shape)
