"""Which cells are the series? Finds the rows of values in a file, and the header and notes above them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, groupby, islice
from pathlib import Path

from ....errors import InputError
from ...problems import Problems, quoted
from ...tables import workbook
from ...tables.dialect import Dialect
from ...tables.sheet import Row, empty_file, loose_cells, read_sheets, strict_rows
from ...tables.text import DELIMITERS, read_text
from .cells import from_regular_text, from_rows
from .header import headed
from .json_records import read_json
from .nem12 import begins_nem12, read_nem12
from .numbers import has_number
from .spelling import CLOCK, CLOCK_SPAN, is_counted_time, is_stamp, start_of
from .table import TextTable
from .words import said

_HEAD_ROWS = 120
_CELLS_LOOKED_AT = 30
_SPACED = re.compile(r" *\d[^\s,;|]*(?: +[^\s,;|]+)+\s*")  # a row with only spaces between its cells
_JSON_START = re.compile(r'^[ \t]*(?:\{|\[\s*[\[{"\]])', re.MULTILINE)
_LINE = re.compile(r"[^\n]*\n|[^\n]+")


class SeveralSheets(InputError):
    """Each of `titles` is a table over time."""

    def __init__(self, problem: str, titles: Sequence[str] = ()) -> None:
        super().__init__(problem)
        self.titles = titles


def read_table(path: Path, dialect: Dialect, problems: Problems) -> TextTable:
    if path.suffix.lower() in workbook.SUFFIXES:
        return _from_workbook(path, dialect)
    text = read_text(path, dialect, problems)
    if re.match(r"\s*<[?!a-zA-Z]", text):
        raise InputError(f"{path.name}: XML and web pages are not read; download it as CSV, .xlsx or JSON.")
    # The name alone does not count, as a file may be misnamed.
    if _JSON_START.match(text.lstrip()) or (path.suffix.lower() == ".json" and _JSON_START.search(text)):
        return read_json(path.name, text)
    return _from_text(path.name, text, problems)


def _lines(text: str) -> Iterator[str]:
    return map(re.Match.group, _LINE.finditer(text))


def _from_text(label: str, text: str, problems: Problems) -> TextTable:
    lines = list(islice(((n, line) for n, line in enumerate(_lines(text), 1) if line.strip()), _HEAD_ROWS))
    if not lines:
        raise empty_file(label)
    if len(lines) > 2 and all(_SPACED.fullmatch(line) for _, line in lines[len(lines) // 2 :]):
        return _from_text(label, re.sub(" +", "\t", re.sub(r"(?m)^ +| +$", "", text)), problems)
    found: list[tuple[tuple[int, int], int, str, list[Row]]] = []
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
    body = first < len(head) and from_regular_text(text, mark, skipped, len(head[first][1]))
    rows = strict_rows(label, islice(_lines(text), skipped, None), mark, skipped)
    return headed(label, mark, head[:first], body or from_rows(label, rows))


def _from_workbook(path: Path, dialect: Dialect) -> TextTable:
    sheets = read_sheets(path, dialect)
    found = {title: _first_values(rows[:_HEAD_ROWS]) for title, rows in sheets.items()}
    # A sheet of summaries has few times beside one of readings.
    most = max(score for score, _ in found.values())
    titles = [dialect.sheet] if dialect.sheet else [t for t in sheets if found[t][0][0] * 3 > most[0]]
    if len(titles) > 1:
        remedy = dialect.how_to_set("sheet", *titles[:10])
        raise SeveralSheets(f"{path.name}: {len(titles)} sheets could be the table; {remedy}.", titles)
    title = titles[0] if titles else next(iter(sheets))
    rows, first = sheets[title], found[title][1]
    table = headed(path.name, None, rows[:first], from_rows(path.name, rows[first:]))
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
        run = max(reversed(runs), key=lambda rows: (any(has_number(head[n][1]) for n in rows), len(rows)))
        if (
            len(run) == 1
            and run[0] + 1 < len(head)
            and sum(map(is_stamp, head[run[0]][1][:_CELLS_LOOKED_AT])) > 2
        ):
            return (len(head) - run[0] - 1, 1), run[0] + 1  # the times are the header
        after = [cells for _, cells in head[run[-1] + 1 :]]
        if kind_of is _place_of_time and sum(bool(_place_of_counted_time(own)) for own in after) > len(run):
            continue  # those dates were in a title
        # A comment or a second header may have broken the run.
        alike = (n for n in range(run[0]) if kinds[n] == kinds[run[0]] and has_number(head[n][1]))
        first = next((n for n in alike if _outline(head[n][1]) == _outline(head[run[0]][1])), run[0])
        numbers = sum(has_number(head[n][1]) for n in run)
        return (len(run), numbers), first
    return (0, 0), 1


def _place_of_time(cells: Sequence[str]) -> tuple[str, int] | None:
    clocks = (("clock", at) for at, cell in enumerate(cells) if CLOCK.fullmatch(start_of(cell)))
    dates = (("date", at) for at, cell in enumerate(cells) if is_stamp(cell))
    return next(chain(clocks, dates), None) if any(cells[1:]) or len(cells) > 1 else None


def _place_of_counted_time(cells: Sequence[str]) -> tuple[str, int] | None:
    """Unix time, 20250618, a year before its month, or the number of an hour."""
    if not cells or said("hour", cells[0]) or not has_number(cells[1:]):
        return None
    places = (at for at, cell in enumerate(cells) if is_counted_time(cell) or CLOCK_SPAN.fullmatch(cell))
    at = next(places, 0 if cells[0].isdecimal() else None)
    return None if at is None or (at and cells[0].isalpha() and cells[0].islower()) else ("number", 0)


def _outline(cells: Sequence[str]) -> tuple[int, str]:
    return len(cells), re.sub(r"\d+", "9", cells[0])
