"""Which cells are the series? Finds the rows of values in a file, and the header and notes above them."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, groupby, islice
from pathlib import Path

import numpy as np

from ....errors import InputError
from ...problems import Problems, quoted, suggestion
from ...tables import workbook
from ...tables.dialect import Dialect
from ...tables.sheet import Row, empty_file, loose_cells, strict_rows
from ...tables.stamps import looks_like_stamp
from ...tables.text import DELIMITERS, read_text
from .json_records import read_json
from .nem12 import begins_nem12, read_nem12
from .numbers import is_number
from .spelling import CLOCK, CLOCK_SPAN, is_counted_time, start_of
from .table import Table, to_columns
from .unit import is_unit
from .words import said

_HEAD_ROWS = 120
_CELLS_LOOKED_AT = 30
_LINE = re.compile(r"[^\n]*\n|[^\n]+")


class SeveralSheets(InputError):
    """Each of `titles` is a table over time."""

    def __init__(self, problem: str, titles: Sequence[str] = ()) -> None:
        super().__init__(problem)
        self.titles = titles


def read_table(path: Path, dialect: Dialect, problems: Problems) -> Table:
    if path.suffix.lower() in workbook.SUFFIXES:
        return _from_workbook(path, dialect)
    text = read_text(path, dialect, problems)
    if re.match(r'\s*(?:\{|\[\s*[\[{"\]])', text):
        return read_json(path.name, text)
    if re.match(r"\s*<[?!a-zA-Z]", text):
        raise InputError(f"{path.name}: XML and web pages are not read; download it as CSV, .xlsx or JSON.")
    return _from_text(path.name, text, problems)


def _lines(text: str) -> Iterator[str]:
    return map(re.Match.group, _LINE.finditer(text))


def _from_text(label: str, text: str, problems: Problems) -> Table:
    lines = list(islice(((n, line) for n, line in enumerate(_lines(text), 1) if line.strip()), _HEAD_ROWS))
    if not lines:
        raise empty_file(label)
    found = []
    for mark in sorted(DELIMITERS, key=lambda mark: -sum(mark in line for _, line in lines)):
        if not found or any(mark in line for _, line in lines):
            head = [(number, cells) for number, line in lines if any(cells := loose_cells(line, mark))]
            if records := [number for number, cells in head[:5] if begins_nem12(cells)]:
                rest = islice(_lines(text), records[0] - 1, None)
                return read_nem12(label, strict_rows(label, rest, mark, records[0] - 1), problems)
            found.append((*_first_values(head), mark, head))
    _, first, mark, head = max(found, key=lambda own: (own[0], own[2] != ","))
    if not head:
        raise empty_file(label)
    skipped = head[first][0] - 1 if first < len(head) else lines[-1][0]
    body = islice(_lines(text), skipped, None)
    if '" ' in text or text.count('"') % 2:
        return _table(label, mark, head[:first], strict_rows(label, body, mark, skipped))
    try:  # the same, without the work for each row
        reader = csv.reader(body, delimiter=mark, skipinitialspace=True, strict=True)
        return _table(label, mark, head[:first], enumerate(reader, skipped + 1))
    except csv.Error:
        body = islice(_lines(text), skipped, None)
        return _table(label, mark, head[:first], strict_rows(label, body, mark, skipped))


def _from_workbook(path: Path, dialect: Dialect) -> Table:
    sheets = {
        title: [row for row in enumerate(rows, 1) if any(row[1])]
        for title, rows in workbook.read_workbook(path).items()
    }
    if not sheets:
        raise empty_file(path.name)
    if dialect.sheet and dialect.sheet not in sheets:
        raise InputError(
            f"{path.name}: no sheet {quoted(dialect.sheet)}; {suggestion(dialect.sheet, sheets)}"
        )
    found = {title: _first_values(rows[:_HEAD_ROWS]) for title, rows in sheets.items()}
    # A sheet of summaries has few times beside one of readings.
    most = max(score for score, _ in found.values())
    titles = [dialect.sheet] if dialect.sheet else [t for t in sheets if found[t][0][0] * 3 > most[0]]
    if len(titles) > 1:
        remedy = dialect.how_to_set("sheet", *titles[:10])
        raise SeveralSheets(f"{path.name}: {len(titles)} sheets could be the table; {remedy}.", titles)
    title = titles[0] if titles else next(iter(sheets))
    rows, first = sheets[title], found[title][1]
    table = _table(path.name, None, rows[:first], rows[first:])
    return replace(table, notes=[*table.notes, title], shape=f"sheet {quoted(title)}, {table.shape}")


def _first_values(head: list[Row]) -> tuple[tuple[int, int], int]:
    """How much the rows look like a table over time, and the first of them that holds values.

    The values are the longest run of rows that have a time in the same place.
    """
    for kind_of in (_place_of_time, _place_of_counted_time):
        kinds = [kind_of(cells[:_CELLS_LOOKED_AT]) for _, cells in head]
        runs = [list(rows) for kind, rows in groupby(range(len(head)), kinds.__getitem__) if kind]
        if not runs:
            continue
        run = max(reversed(runs), key=lambda rows: (any(_has_number(head[n][1]) for n in rows), len(rows)))
        after = [cells for _, cells in head[run[-1] + 1 :]]
        if kind_of is _place_of_time and sum(bool(_place_of_counted_time(own)) for own in after) > len(run):
            continue  # those dates were in a title
        # A comment or a second header may have broken the run.
        alike = (n for n in range(run[0]) if kinds[n] == kinds[run[0]] and _has_number(head[n][1]))
        first = next((n for n in alike if _outline(head[n][1]) == _outline(head[run[0]][1])), run[0])
        numbers = sum(_has_number(head[n][1]) for n in run)
        return (len(run), numbers), first
    return (0, 0), 1


def _place_of_time(cells: Sequence[str]) -> tuple[str, int] | None:
    clocks = (("clock", at) for at, cell in enumerate(cells) if CLOCK.fullmatch(start_of(cell)))
    dates = (("date", at) for at, cell in enumerate(cells) if looks_like_stamp(start_of(cell)))
    return next(chain(clocks, dates), None) if any(cells[1:]) or len(cells) > 1 else None


def _place_of_counted_time(cells: Sequence[str]) -> tuple[str, int] | None:
    """Unix time, 20250618, a year before its month, or the number of an hour."""
    if not cells or said("hour", cells[0]) or not _has_number(cells[1:]):
        return None
    places = (at for at, cell in enumerate(cells) if is_counted_time(cell) or CLOCK_SPAN.fullmatch(cell))
    at = next(places, 0 if cells[0].isdecimal() else None)
    return None if at is None or (at and cells[0].isalpha() and cells[0].islower()) else ("number", 0)


def _has_number(cells: Sequence[str]) -> bool:
    return any(map(is_number, cells[: 2 * _CELLS_LOOKED_AT]))


def _outline(cells: Sequence[str]) -> tuple[int, str]:
    return len(cells), re.sub(r"\d+", "9", cells[0])


def _table(label: str, delimiter: str | None, above: list[Row], body: Iterable[Row]) -> Table:
    numbers: list[int] = []

    def cells_of(row: Row) -> list[str]:
        numbers.append(row[0])
        return row[1]

    columns = to_columns(label, map(cells_of, body), len(above[-1][1]) if above else 1)
    if not numbers:
        raise InputError(f"{label}: there are no rows under the header; download it again.")
    width = max((at + 1 for at, column in enumerate(columns) if column.sample), default=1)
    count = _header_rows(above, width, len(columns))
    header = [cells for _, cells in above[len(above) - count :]]
    heads = _heads(header, len(columns))
    columns = [replace(column, head=head) for column, head in zip(columns, heads, strict=True)]
    table = Table(
        label,
        delimiter,
        [column for column in columns if column.sample or column.name],
        np.array(numbers, np.int32),
        _notes([cells for _, cells in above[: len(above) - count]]),
        f"a table with {count} header rows"
        if count > 1
        else "a table"
        if count
        else "a table with no header",
    )
    if header and width > max(map(len, header)):
        row = int(columns[width - 1].each(bool, bool).argmax())
        if is_number(columns[width - 1].cell(row)):
            raise table.refusal(
                f"{width} cells under a header of {max(map(len, header))}; "
                "name every column, and put quotes around a cell that holds the delimiter.",
                row,
            )
    return table


def _header_rows(above: list[Row], width: int, most: int) -> int:
    """How many of the rows right above the values have a cell for each column, unlike a title or a note."""
    count = 0
    for at in reversed(range(len(above))):
        number, cells = above[at]
        last = max(n for n, cell in enumerate(cells) if cell)
        if not count:
            fits = last > 0
        elif _are_units(above[at + 1][1]) and count == 1:
            fits = 0 < last < most
        elif number + 1 != above[at + 1][0] or cells[0].startswith("#"):
            break
        elif not last and width > 4:
            continue  # a row of the header may be empty but for its label
        else:
            is_for_columns = last > 1 or (last == 1 and not cells[0])
            fits = is_for_columns and last < most and not _is_pair(above, at)
        if not fits:
            break
        count = len(above) - at
    return count


def _is_pair(above: list[Row], at: int) -> bool:
    """Whether the row holds the values for a row of keys above it, which is wider than the table."""
    return at > 0 and sum(map(bool, above[at - 1][1])) > len(above[-1][1])


def _are_units(cells: Sequence[str]) -> bool:
    return any(map(is_unit, cells)) and (not cells[0] or all(is_unit(c) or len(c) < 3 for c in cells[1:]))


def _heads(header: list[list[str]], width: int) -> list[list[tuple[str, str]]]:
    """The first cell of an upper row labels that row, and a cell holds for the empty ones to its right."""
    heads: list[list[tuple[str, str]]] = [[] for _ in range(width)]
    header = [row for row in header if not (said("whole", row[0]) and _has_number(row))] or header
    main = max((n for n, row in enumerate(header) if row[0] and not _are_units(row)), default=-1)
    if main < 0 or said("meter", header[main][0]) or said("serial", header[main][0]):
        main = len(header) - 1
    for n, row in enumerate(header):
        cells, spanning = (row + [""] * width)[:width], ""
        for at, cell in enumerate(cells):
            spanning = cell or spanning if n < main and at else cell
            if n < main and not at:
                spanning = ""
            elif spanning:
                heads[at].append((cells[0] if n < main else "", spanning))
    return heads


def _notes(rows: list[list[str]]) -> list[str]:
    """Each line, or `key: value` for each column where a row of keys stands over a row of values."""
    notes, at = [], 0
    while at < len(rows):
        cells, below = rows[at], rows[at + 1] if at + 1 < len(rows) else []
        if sum(map(bool, cells)) > 2 < sum(map(bool, below)) and not _has_number(cells):
            notes += [f"{key}: {value}" for key, value in zip(cells, below, strict=False) if value]
            at += 1
        else:
            notes.append(": ".join(cell.rstrip(":") for cell in cells if cell))
        at += 1
    return notes
