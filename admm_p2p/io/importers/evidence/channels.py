"""Which cells are the series? Parts a table into channels: a column of values, in the rows of one kind."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from ....model.scenario import Floats, Ints
from .direction import direction_in
from .numbers import is_number
from .table import Column, TextTable
from .unit import Place, is_unit, unit_of_flow, unit_of_price, without_amounts
from .words import plain, said

# The numbers of metering points: Austria's, Germany's and Switzerland's; Spain's; Italy's; Portugal's; GS1's.
_POINT = re.compile(
    r"(?<![A-Z\d])(?:(?:AT|DE|CH|LU)\d{6}[A-Z\d]{25}|ES\d{16}[A-Z]{2}(?:\d[A-Z])?|IT\d{3}E\d{8}|PT\d{16}[A-Z]{2}"
    r"|\d{18})(?![A-Z\d])"
)
_MOST_KINDS = 50  # of the texts in a column that says what its row holds


@dataclass(frozen=True)
class Channel:
    """`labels` has, by column, the text that all its rows share. `keys` are those that set it apart."""

    table: TextTable
    at: int
    rows: Ints
    labels: dict[int, str]
    keys: tuple[int, ...]
    meter: str | None

    @property
    def header(self) -> str:
        return self.table.names[self.at]

    @property
    def name(self) -> str:
        keys = [self.labels[at] for at in self.keys if self.labels[at].lstrip("'") not in ("", self.meter)]
        keys = [text for text in keys if not is_unit(text)]
        words = [text for label, text in self.table.columns[self.at].head if not label or _tells(text)]
        return " ".join([*dict.fromkeys(words or [self.header]), *keys])

    def heads(self) -> list[Place]:
        head = reversed(self.table.columns[self.at].head)
        return [
            ("the header", without_amounts(text) if label or unit_of_flow(without_amounts(text)) else text)
            for label, text in head
            if not said("personal", label)
        ]

    def cells(self) -> list[Place]:
        """What the other columns say of these values, the keys first."""
        names = self.table.names
        # Where a group of columns is repeated, each has its own labels.
        group, groups = names[: self.at].count(self.header), names.count(self.header)
        own = [
            at
            for at in self.labels
            if names.count(names[at]) != groups or names[:at].count(names[at]) == group
        ]
        said_of = sorted(own, key=lambda at: at not in self.keys)
        return [
            ("the cell", self.labels[at]) for at in said_of if not _is_aside(names[at]) or at in self.keys
        ]

    def unit_cells(self) -> list[Place]:
        """Of several columns of units, each follows its values."""
        names = self.table.names
        units = [at for at in self.labels if is_unit(self.labels[at]) and not _is_aside(names[at])]
        if len(units) > 1 and self.at + 1 in units:
            return [("the cell", self.labels[self.at + 1])]
        return self.cells()


def value_columns(table: TextTable, timed: Collection[int]) -> list[int]:
    """The columns, other than of times, that hold numbers and are not the numbers of meters."""
    meter = meter_column(table, timed)
    return [
        at
        for at, column in enumerate(table.columns)
        if at not in timed and at != meter and not column.describes and column.mostly(is_number, 0.25)
    ]


def meter_column(table: TextTable, timed: Collection[int]) -> int | None:
    def holds_names(at: int, column: Column) -> bool:
        has_fractions = column.mostly(re.compile(r"-?\d*[.,]\d+").fullmatch, 0.01)
        is_few = len(column.texts) * 2 <= len(column.codes) + 1
        return (
            at not in timed
            and is_few
            and not has_fractions
            and not _names_unit(column.name)
            and bool(column.sample)
        )

    columns = {at: column for at, column in enumerate(table.columns[:40]) if holds_names(at, column)}
    points = (at for at, column in columns.items() if column.mostly(_POINT.fullmatch))
    named = (
        at
        for meaning in ("meter", "serial")
        for at, column in columns.items()
        if said(meaning, column.name.rpartition(".")[2]) or said(meaning, column.name)
        if not column.mostly(lambda text: _tells(text) and not any(map(str.isdigit, text)))
        if not _POINT.search(column.name) and "type" not in plain(column.name)
    )
    return next(points, next(named, None))


def find_channels(
    table: TextTable, timed: Collection[int], wall_s: Floats, values: list[int]
) -> Iterator[Channel]:
    numeric, meter = {*value_columns(table, timed), *values}, meter_column(table, timed)
    labels = [at for at in range(len(table.columns)) if at not in timed]
    # A code such as 1 or 2 may tell rows apart too.
    labels = [at for at in labels if at not in values and (at not in numeric or _is_code(table.columns[at]))]
    codes = [at for at in values[:10] if _is_code(table.columns[at]) and not _tells(table.names[at])]
    keys = _keys(table, labels + codes * (len(codes) < len(values)), meter, wall_s)
    values = [at for at in values if at not in keys]
    group = _groups(table, keys)
    order = np.argsort(group, kind="stable")
    in_notes = _meter_in([note.partition(":")[::2] for note in table.notes], unless_many=True)
    for rows in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        columns = {at: table.columns[at] for at in labels[:100]} | {at: table.columns[at] for at in keys}
        shared = {at: own.cell(rows[0]) for at, own in columns.items() if not np.ptp(own.codes[rows])}
        for at in values:
            number = shared[meter].lstrip("'") if meter is not None else _meter_in(table.columns[at].head)
            number = number or _meter_in([("", shared[key]) for key in keys])
            # The number of a point outlasts that of its device.
            if (
                in_notes
                and _POINT.fullmatch(in_notes)
                and meter is not None
                and len(table.columns[meter].texts) < 3
                and not _POINT.fullmatch(number or "")
            ):
                number = in_notes
            yield Channel(table, at, rows, shared, tuple(keys), number or in_notes)


def _keys(table: TextTable, labels: list[int], meter: int | None, wall_s: Floats) -> list[int]:
    """The meter, the columns that name a direction or a unit, and any more that tell equal times apart."""
    varying = [at for at in labels[:100] if len(table.columns[at].texts) > 1 and at != meter]
    keys = [] if meter is None else [meter]
    for at in varying:
        column = table.columns[at]
        is_few = len(column.texts) <= _MOST_KINDS and (
            not _is_aside(column.name) or column.mostly(lambda text: direction_in(text, hints=False), 1)
        )
        if is_few and len(set(map(_meaning, column.texts))) > 1:
            keys.append(at)
    time = np.unique(wall_s, return_inverse=True)[1]

    def repeats(columns: list[int]) -> int:
        return int((np.diff(np.sort(_groups(table, columns) * len(time) + time)) == 0).sum())

    # The hour that the clocks repeat is no reason.
    while (left := repeats(keys)) > len(time) / 10:
        others = [at for at in varying if at not in keys and len(table.columns[at].texts) * 2 <= len(time)]
        best = min(others, key=lambda at: (repeats([*keys, at]), len(table.columns[at].texts)), default=None)
        if best is None or repeats([*keys, best]) > 0.9 * left:
            break
        keys.append(best)
    return keys


def _groups(table: TextTable, keys: list[int]) -> Ints:
    group = np.zeros(len(table.row_numbers), np.int64)
    for n, at in enumerate(keys):
        group = group * len(table.columns[at].texts) + table.columns[at].codes
        group = np.unique(group, return_inverse=True)[1] if n else group
    return group


def _meaning(text: str) -> tuple[object, ...]:
    return (
        (direction_in(text) or [None])[0],
        unit_of_flow(text),
        unit_of_price(text),
        bool(said("other", text)),
    )


def _tells(text: str) -> bool:
    return any(_meaning(text))


def _names_unit(text: str) -> bool:
    return bool(unit_of_flow(text) or unit_of_price(text))


def _is_aside(name: str) -> bool:
    is_of_series = said("unit", name) or re.search(
        "type|regist|channel|sensor|entity|statistic|metric|series", plain(name)
    )
    return not is_of_series and bool(said("remark", name) or said("personal", name))


def _is_code(column: Column) -> bool:
    return len(column.texts) * 10 < len(column.codes) and column.mostly(str.isdecimal, 1)


def _meter_in(pairs: Collection[tuple[str, str]], *, unless_many: bool = False) -> str | None:
    """The number of a meter in a header or the notes: by its form, or after a word for it."""
    found = [point for label, text in pairs for point in _POINT.findall(f"{label} {text}")]
    for meaning in ("meter", "serial"):
        named = (text.strip() for label, text in pairs if said(meaning, label.strip("# ")))
        found = found or [text for text in named if re.fullmatch(r"[\w-]*\d[\w-]*", text)]
    return None if not found or (unless_many and len(set(found)) > 1) else found[0]
