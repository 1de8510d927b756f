"""The numbers in a column, whatever their decimal mark, and with any unit that the cells carry."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....model.scenario import Floats
from ...tables.decimals import with_points
from ...tables.dialect import Dialect, is_ambiguous
from ...tables.raw import to_numbers
from ...tables.sheet import Sheet
from .table import TextTable

_DIGITS = r"'?[-+−–(]?[\d.,]*\d[\d.,\s'’]*(?:[eE][-+]?\d+)?[-)]?"
_UNIT = r"\*?[kKM]?[wW][hH]?|ct|[^\d\s]{0,8}\s?/\s?[kKM][wW][hH]|[€$£]|°[CF]"
_NUMBER = re.compile(rf"(-?)([€$£]?)\s?({_DIGITS})\s?({_UNIT})?")
_SIMPLE = re.compile(r"-?\d+(?:[.,]\d+)?", re.ASCII)
_NINES = re.compile(r"-999+(?:\.[09]+)?")  # a logger's mark for no value, if no other is below 0
_NO_VALUE = {"", "nan", "unavailable", "unknown", "#n/a", "n.a.", "n.v.", "k.a.", "?", "---", "missing"}


@dataclass(frozen=True)
class Numbers:
    """For each of a column's texts: its value, and the unit beside it. `unreadable` are no numbers."""

    values: Floats
    units: dict[int, str]
    unreadable: dict[int, str]


def is_number(text: str) -> bool:
    return len(text) < 50 and bool(_NUMBER.fullmatch(text)) and not re.fullmatch(r"\d+\.\d\d?\.\d+\.?", text)


def has_number(cells: Sequence[str]) -> bool:
    return any(map(is_number, cells[:60]))


def read_numbers(table: TextTable, at: int, dialect: Dialect) -> Numbers:
    texts, units = list(table.columns[at].texts), {}
    odd = [code for code, text in enumerate(texts) if not _SIMPLE.fullmatch(text)]
    for code in odd:
        if texts[code].casefold() in _NO_VALUE:
            texts[code] = ""
        elif len(texts[code]) < 50 and (found := _NUMBER.fullmatch(texts[code])):
            texts[code] = found[1] + found[3].strip()
            if unit := found[2] + (found[4] or ""):
                units[code] = unit
    if not dialect.decimal and len(set(units.values())) < 2:
        texts = _without_thousands_marks(texts, table.delimiter)
    if any(texts[code] for code in odd) or not _is_plain(texts, dialect, table.delimiter):
        texts = _respelt(table, at, texts, dialect)
    else:
        texts = "\n".join(texts).replace(",", ".").split("\n")
    values, none = to_numbers([text or "nan" for text in texts])
    if len(below := np.flatnonzero(values < 0)) == 1 and _NINES.fullmatch(texts[below[0]]):
        values[below] = np.nan
    return Numbers(values, units, {code: table.columns[at].texts[code] for code in none if texts[code]})


def _without_thousands_marks(texts: list[str], delimiter: str | None) -> list[str]:
    """Among whole numbers such as 348 and 912, 1,176 goes on from them. The delimiter must agree."""
    mark = {",": ",", ";": "."}.get(delimiter or "")
    if not mark or not all(is_ambiguous(text) or re.fullmatch(r"-?\d{0,3}", text) for text in texts):
        return texts
    marked = [abs(float(text.replace(",", "."))) for text in texts if mark in text]
    whole = [abs(int(text)) for text in texts if text.lstrip("-").isdecimal()]
    if len(whole) < 3 or not marked or np.median(whole) < 20 * np.median(marked):
        return texts
    return [text.replace(mark, "") for text in texts]


def _is_plain(texts: list[str], dialect: Dialect, delimiter: str | None) -> bool:
    """Whether the column has one kind of mark, and that is clearly the decimal one."""
    joined = "".join(texts)
    marks = [mark for mark in ".," if mark in joined]
    if len(marks) != 1 or dialect.decimal not in (None, marks[0]):
        return not marks
    # Semicolons part the cells because the comma is taken.
    is_custom = (delimiter, marks[0]) == (";", ",") and joined.count(",") >= max(len(texts) - 1, 12)
    return is_custom or any(marks[0] in text and not is_ambiguous(text) for text in texts)


def _respelt(table: TextTable, at: int, texts: list[str], dialect: Dialect) -> list[str]:
    """The other columns are a part of the evidence for the decimal mark."""
    others = [text for column in table.columns[:50] for text in column.sample if is_number(text)]
    rows = [[text] for text in texts]
    rows[0] += others
    first_rows = table.row_numbers[np.unique(table.columns[at].codes, return_index=True)[1]]
    sheet = Sheet(table.label, table.delimiter, [], [table.names[at]], first_rows.tolist(), rows)
    return [row[0] for row in with_points(sheet, [0], dialect)]
