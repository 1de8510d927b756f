"""Turns a table whose header holds times, as with a row a day, into one with a row for each step."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from .spelling import CLOCK, CLOCK_SPAN, is_stamp, start_of
from .table import Column, TextTable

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
        return _melted(table, dates, "time" if not has_clock else "date", "", "a column for each date")
    if has_clock or len(times) < _LEAST_STEPS or _has_times_of_day(table):
        return table
    parts = {at: found for at, text in times.items() if (found := _step_in(text))}
    if parts:
        (before, after), count = Counter(own[::2] for own in parts.values()).most_common(1)[0]
        if count >= _LEAST_STEPS:
            steps = {at: own[1] for at, own in parts.items() if own[::2] == (before, after)}
            return _melted(table, steps, "period", f"{before} {after}".strip(), "a row a day")
    return table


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


def _melted(
    table: TextTable, times: dict[int, str], time_name: str, value_name: str, shape: str
) -> TextTable:
    """An empty cell gives no row: it may be that of an hour that its day does not have."""
    cells = [table.columns[at] for at in times]
    merged = Column.of(value_name or "value", (text for column in cells for text in column.texts))
    firsts = np.cumsum([0, *(len(column.texts) for column in cells)])
    codes = np.stack([merged.codes[first + own.codes] for first, own in zip(firsts, cells, strict=False)], 1)
    rows, steps = np.nonzero(np.array(list(map(bool, merged.texts)))[codes])
    if not len(rows):
        raise table.refusal("the table holds no values; download it again.")
    shared = [head for head in cells[0].head[:-1] if all(head in column.head for column in cells)]
    values = replace(merged, head=[*shared, *merged.head], codes=codes[rows, steps])
    # Columns between those of the steps are flags of one step each.
    beside = [own for at, own in enumerate(table.columns) if not min(times) <= at <= max(times)]
    kept = [replace(own.keeping(rows), describes=True) for own in beside]
    columns = [
        *kept,
        Column.of(time_name, times.values()).keeping(steps),
        values.keeping(np.arange(len(rows))),
    ]
    # A unit in the corner, or over the day's total, is that of all the cells.
    notes = [*table.notes, *(column.name for column in kept if len(column.texts) > 1 or column is kept[0])]
    return replace(table, columns=columns, row_numbers=table.row_numbers[rows], notes=notes, shape=shape)
