"""Numbers as people write them, respelt with a point and no thousands marks."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable
from itertools import chain

from ...errors import InputError
from ..problems import quoted
from .dialect import Dialect, is_ambiguous
from .sheet import Sheet

_TAIL = r"(?:[eE][+-]?\d+)?\s?%?"
_WITH_POINT = re.compile(rf"[+-]?(?:[1-9]\d{{0,2}}(?:,\d{{3}})+|\d*)(?:\.\d+)?{_TAIL}")
_WITH_COMMA = re.compile(rf"[+-]?(?:[1-9]\d{{0,2}}(?:\.\d{{3}})+|\d*)(?:,\d+)?{_TAIL}")
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[\s'’]\d{3})+(?:[.,]\d+)?")
_NEGATIVE = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")  # as accounts are written
NOTHING = {"-", "--", "–", "—", "na", "n/a", "n/e", "null", "none"}


def with_points(sheet: Sheet, columns: Collection[int], dialect: Dialect) -> list[list[str]]:
    """The rows, with the numbers in those columns respelt. A dash or NA becomes an empty cell."""
    cells = {cell: _tidy(cell) for cell in {row[at] for row in sheet.rows for at in columns}}
    doubtful = {cell for cell, tidy in cells.items() if is_ambiguous(tidy)}
    mark = _decimal_mark(sheet, columns, doubtful, dialect) if doubtful else "."
    respelt = {cell: plain for cell, tidy in cells.items() if (plain := _plain(tidy, mark)) != cell}
    if not respelt:
        return sheet.rows
    wanted = set(columns)
    return [
        [respelt.get(cell, cell) if at in wanted else cell for at, cell in enumerate(row)]
        for row in sheet.rows
    ]


def _tidy(cell: str) -> str:
    if cell.casefold() in NOTHING:
        return ""
    # A leading apostrophe is how spreadsheets keep a number as text.
    cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-").removeprefix("'")
    if negative := _NEGATIVE.fullmatch(cell):
        return f"-{negative[1] or negative[2]}"
    return re.sub(r"[\s'’]", "", cell) if _SPACED.fullmatch(cell) else cell


def _own_mark(cell: str) -> str | None:
    """The decimal mark that a cell shows by itself."""
    point, comma = _WITH_POINT.fullmatch(cell), _WITH_COMMA.fullmatch(cell)
    return None if bool(point) == bool(comma) else "." if point else ","


def _plain(cell: str, mark: str) -> str:
    own = mark if is_ambiguous(cell) else _own_mark(cell)
    if own == ",":
        return cell.replace(".", "").replace(",", ".")
    return cell.replace(",", "") if own else cell


def _decimal_mark(sheet: Sheet, columns: Collection[int], doubtful: set[str], dialect: Dialect) -> str:
    """The mark that the setting or the table's other numbers show."""
    shown = _marks_shown(set(chain.from_iterable(sheet.rows)))
    only_points = "," not in shown and not any("," in cell for cell in doubtful)
    if only_points and sheet.delimiter == ",":
        return "."
    if dialect.decimal:
        return dialect.decimal
    if only_points and sheet.delimiter != ";":
        return "."
    if sheet.delimiter is None:
        shown.discard(".")  # a workbook's stored numbers say nothing of its text
    if len(shown) == 1:
        return shown.pop()
    row, at = next((n, at) for n, cells in enumerate(sheet.rows) for at in columns if cells[at] in doubtful)
    cell = sheet.rows[row][at]
    raise InputError(
        f"{sheet.label}, row {sheet.row_numbers[row]}, column {quoted(sheet.header[at])}: {quoted(cell)} "
        f"could be {cell.replace(',', '.')} or {re.sub('[.,]', '', cell)}, as the decimal mark is not clear; "
        f"{dialect.how_to_set('decimal', ',', '.')}."
    )


def _marks_shown(cells: Iterable[str]) -> set[str]:
    return {mark for cell in cells if (mark := _own_mark(_tidy(cell)))}
