"""Tells a header, of one row or several, from the titles and notes above it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ....errors import InputError
from ...tables.sheet import Row
from .cells import Body
from .numbers import has_number, is_number
from .table import TextTable
from .unit import is_unit
from .words import said


def headed(label: str, delimiter: str | None, above: list[Row], body: Body) -> TextTable:
    """The table of those columns, with the rows `above` them as its header and its notes."""
    columns, numbers = body
    if not len(numbers):
        raise InputError(f"{label}: there are no rows under the header; download it again.")
    width = max((at + 1 for at, column in enumerate(columns) if column.sample), default=1)
    count = _header_rows(above, width, len(columns))
    header = [cells for _, cells in above[len(above) - count :]]
    heads = _heads(header, len(columns))
    columns = [replace(column, head=head) for column, head in zip(columns, heads, strict=True)]
    table = TextTable(
        label,
        delimiter,
        [column for column in columns if column.sample or column.name],
        numbers,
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
    header = [row for row in header if not (said("whole", row[0]) and has_number(row))] or header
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
        if sum(map(bool, cells)) > 2 < sum(map(bool, below)) and not has_number(cells):
            notes += [f"{key}: {value}" for key, value in zip(cells, below, strict=False) if value]
            at += 1
        else:
            notes.append(": ".join(cell.rstrip(":") for cell in cells if cell))
        at += 1
    return notes
