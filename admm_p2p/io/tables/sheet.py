"""Finds the table in a CSV file or a workbook: its delimiter, its header, and its rows as text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import TypeAlias

from ...errors import InputError
from ..problems import Problems, counted, quoted, suggestion
from . import workbook
from .dialect import Dialect
from .headers import folded, has_stamp, units_in_row
from .raw import check_size
from .text import DELIMITERS, read_text

Row: TypeAlias = tuple[int, list[str]]
# How much a row looks like the header, given how many rows with times follow it; None for not at all.
Rank: TypeAlias = Callable[[Sequence[str], int], tuple[int, ...] | None]

_HEAD_ROWS = 60
_TOTALS = {"total", "totals", "grand_total", "sum", "summe", "gesamt"}


@dataclass(frozen=True)
class Sheet:
    """Stripped cells, with every row as long as the header. A workbook has no `delimiter`."""

    label: str
    delimiter: str | None
    above: list[list[str]]
    header: list[str]
    row_numbers: list[int]
    rows: list[list[str]]

    def column(self, at: int) -> list[str]:
        return [row[at] for row in self.rows]

    def keeping(self, rows: Iterable[int]) -> Sheet:
        kept = list(rows)
        return replace(
            self, row_numbers=[self.row_numbers[n] for n in kept], rows=[self.rows[n] for n in kept]
        )


@dataclass(frozen=True)
class Opened:
    """A file read as far as its header, for those that are too large or too ragged to hold as a sheet."""

    label: str
    delimiter: str | None
    above: list[list[str]]
    header: list[str]
    rows: Iterator[Row]


def open_table(path: Path, dialect: Dialect, rank: Rank, problems: Problems) -> Opened:
    """With no row that `rank` accepts, the first is taken as the header, for the caller to refuse."""
    if path.suffix.lower() in workbook.SUFFIXES:
        return _open_workbook(path, dialect, rank)
    return open_text(path.name, read_text(path, dialect, problems), rank)


def open_text(label: str, text: str, rank: Rank) -> Opened:
    check_size(label, text.count("\n") - _HEAD_ROWS, 1)
    stream = io.StringIO(text)
    head = list(islice(((n, line) for n, line in enumerate(stream, 1) if line.strip()), _HEAD_ROWS))
    marks = sorted(DELIMITERS, key=lambda mark: -head[0][1].count(mark) if head else 0)
    found = []
    for mark in marks:
        if mark == marks[0] or any(mark in line for _, line in head):
            rows = [(number, loose_cells(line, mark)) for number, line in head]
            found.append((*_find_header(label, rows, rank), mark, rows))
    _, header_number, mark, rows = max(found, key=lambda candidate: candidate[0])
    stream.seek(0)
    body = strict_rows(label, islice(stream, header_number - 1, None), mark, header_number - 1)
    above = [cells for number, cells in rows if number < header_number]
    return Opened(label, mark, above, next(body, (0, [""]))[1], body)


def to_sheet(opened: Opened, problems: Problems, skipped: Problems | None = None) -> Sheet:
    """Without empty columns, repeats of the header, or the notes and totals below the table.

    Warnings of rows that were passed over go to `skipped`, if given.
    """
    label, header = opened.label, opened.header
    width = max((at + 1 for at, name in enumerate(header) if name), default=1)
    numbered: list[Row] = []
    for number, cells in opened.rows:
        check_size(label, len(numbered), width)
        if cells != header and not (cells[0].startswith(("#", "```")) and not any(cells[1:])):
            numbered.append((number, cells))
    has_times = any(has_stamp(cells) for _, cells in numbered[:3])
    while numbered and _is_footer(numbered[-1][1], header, has_times):
        number, cells = numbered.pop()
        note = f"{label}, row {number}: {quoted(next(filter(None, cells)))} is taken as a note, not as data."
        (skipped or problems).warn(note)
    problems.add_each(
        label,
        [(number, len(cells)) for number, cells in numbered if any(cells[width:])],
        lambda row: (
            f", row {row[0]}: {counted(row[1], 'cell')} under a header of {width}; "
            "name every column, and put quotes around a cell that holds the delimiter."
        ),
    )
    whole = [
        (n, cells[:width] + [""] * (width - len(cells))) for n, cells in numbered if not any(cells[width:])
    ]
    rows = [cells for _, cells in whole]
    kept = [at for at in range(width) if header[at] or not _is_filler([row[at] for row in rows])]
    if len(kept) < width:
        rows = [[row[at] for at in kept] for row in rows]
    return Sheet(
        label, opened.delimiter, opened.above, [header[at] for at in kept], [n for n, _ in whole], rows
    )


def read_sheets(path: Path, dialect: Dialect) -> dict[str, list[Row]]:
    """The rows that hold anything, by sheet. Any sheet that the dialect names is among them."""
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
    return sheets


def _open_workbook(path: Path, dialect: Dialect, rank: Rank) -> Opened:
    sheets = read_sheets(path, dialect)
    headers = {title: _find_header(path.name, rows[:_HEAD_ROWS], rank) for title, rows in sheets.items()}
    titles = [title for title in sheets if title == dialect.sheet]
    titles = titles or [title for title in sheets if folded(title) == dialect.table]
    titles = titles or [title for title in sheets if headers[title][0]] or list(sheets)[:1]
    if len(titles) > 1:
        remedy = dialect.how_to_set("sheet", *titles[:10])
        raise InputError(f"{path.name}: {len(titles)} sheets could be the table; {remedy}.")
    rows, header_number = sheets[titles[0]], headers[titles[0]][1]
    above = [cells for number, cells in rows if number < header_number]
    return Opened(path.name, None, above, rows[len(above)][1], iter(rows[len(above) + 1 :]))


def _find_header(label: str, head: list[Row], rank: Rank) -> tuple[tuple[int, ...], int]:
    """The best rank among the rows, and the number of the first row that has it."""
    if not head:
        raise empty_file(label)
    filled = [row for row in head if units_in_row(row[1]) is None] or head
    found: tuple[int, ...] = ()
    best_number, stamped_below = filled[0][0], 0
    for number, cells in reversed(filled):
        if (own := rank(cells, stamped_below)) and own >= found:
            found, best_number = own, number
        stamped_below = stamped_below + 1 if has_stamp(cells) else 0
    return found, best_number


def empty_file(label: str) -> InputError:
    return InputError(f"{label}: the file is empty; give it a header and rows, or delete it.")


def loose_cells(line: str, delimiter: str) -> list[str]:
    """One line on its own, so that a stray quotation mark in a title does no harm."""
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def strict_rows(label: str, lines: Iterable[str], delimiter: str, lines_before: int) -> Iterator[Row]:
    """Each row that holds anything, with its line number."""
    unpadded = (_unpadded(line, delimiter) if '" ' in line else line for line in lines)
    reader = csv.reader(unpadded, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            check_size(label, 1, len(cells))
            if any(stripped := list(map(str.strip, cells))):
                yield lines_before + reader.line_num, stripped
    except csv.Error as error:
        raise InputError(
            f"{label}, row {lines_before + reader.line_num}: this is not CSV ({error}); "
            "look for a stray quotation mark."
        ) from None


def _unpadded(line: str, delimiter: str) -> str:
    """Without the spaces after closing quotation marks, which a strict reader refuses."""
    parts = line.split('"')
    for at in range(2, len(parts), 2):
        if parts[at].lstrip(" ")[:1] in (delimiter, "\n", ""):
            parts[at] = parts[at].lstrip(" ")
    return '"'.join(parts)


def _is_footer(cells: list[str], header: list[str], has_times: bool) -> bool:
    """A row of totals, or prose. Where rows have no times, only a lone cell is safely taken for prose."""
    first, *others = filter(None, cells)
    if sum(map(bool, header)) < 2 or has_stamp(cells) or first[0].isdigit():
        return False
    numbers = [bool(re.fullmatch(r"[-+]?[\d.,]+", cell)) for cell in others]
    if folded(first).rstrip(":") in _TOTALS and all(numbers) and (has_times or "" in cells):
        return True
    return " " in first and (not any(numbers) if has_times else not others)


def _is_filler(cells: list[str]) -> bool:
    """Whether a column with no name is empty, or only counts the rows, as pandas and R write it."""
    counts = (list(map(str, range(first, first + len(cells)))) for first in (0, 1))
    return not any(cells) or cells in counts
