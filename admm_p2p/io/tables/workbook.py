"""The cells of an .xlsx workbook, as text."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...model.limits import MAX_CELL_CHARS, MAX_SHEET_COLUMNS, MAX_WORKBOOK_CELLS
from .dialect import is_ambiguous
from .raw import Share, cell_text, check_size, check_text
from .text import normalised, read_bytes
from .workbook_size import check_archive, over_limit

SUFFIXES = (".xlsx", ".xlsm")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')  # the parts of a number format that scale nothing
_DAY = timedelta(days=1)


def read_workbook(path: Path) -> dict[str, list[list[str]]]:
    """The rows of each visible sheet that holds anything."""
    from openpyxl import load_workbook

    data = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            check_archive(path.name, archive)
            warnings.simplefilter("ignore")  # of styles and extensions, which are not used
            values, formulas = (
                load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            reader = _Reader(path.name, values.epoch)
            sheets = {
                sheet.title: list(reader.rows(sheet, formulas[sheet.title]))
                for sheet in values.worksheets
                if sheet.sheet_state == "visible"
            }
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile, zlib and its XML parser raise
        raise InputError(
            f"{path.name}: cannot be read as a workbook ({error}); save it again as .xlsx or CSV."
        ) from None
    return {title: rows for title, rows in sheets.items() if any(map(any, rows))}


class _Reader:
    """Counts what the sheets unpack to, as a few bytes can place a far cell or repeat a long text."""

    def __init__(self, label: str, epoch: datetime) -> None:
        self.label, self.epoch = label, epoch
        self.cells = self.characters = 0

    def rows(self, values: Any, formulas: Any) -> Iterator[list[str]]:
        for sheet in (values, formulas):
            sheet.reset_dimensions()  # some programs write wrong ones
        pairs = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
        for number, (cells, written) in enumerate(pairs):
            check_size(self.label, number, 1)
            self.cells += len(cells) or 1
            if len(cells) > MAX_SHEET_COLUMNS:
                raise over_limit(self.label, f"{MAX_SHEET_COLUMNS:,} columns")
            if self.cells > MAX_WORKBOOK_CELLS:
                raise over_limit(self.label, f"{MAX_WORKBOOK_CELLS:,} cells")
            yield [
                "" if formula is None else self._text(cell, formula)
                for cell, formula in zip(cells, written, strict=True)
            ]

    def _text(self, cell: Any, formula: object) -> str:
        """A formula that was never computed keeps its text, so that it is refused and not taken as empty."""
        value = formula if cell.value is None and cell.data_type == "n" else cell.value
        if type(value) in (int, float):
            return _number_text(value, cell.number_format if cell.has_style else "General")
        if isinstance(value, datetime):
            value = _moment_or_clock(value, self.epoch)
        elif isinstance(value, str):
            if len(value) > MAX_CELL_CHARS:
                raise over_limit(self.label, f"{MAX_CELL_CHARS:,} characters in a cell")
            self.characters += len(value)
            check_text(self.label, self.characters)
        return normalised(cell_text(value))


def _moment_or_clock(value: datetime, epoch: datetime) -> datetime | timedelta:
    """A time of day from 24:00 on is held as a date in the first year of the workbook's calendar."""
    # A workbook holds times as fractions of a day, which miss the second by a little.
    value = (value + timedelta(seconds=0.5)).replace(microsecond=0)
    day_zero = max(epoch, datetime(1899, 12, 31))  # the calendar of 1900 counts a leap day that never was
    if not timedelta() <= (since := value - day_zero) <= 366 * _DAY:
        return value
    return since if since == _DAY else since % _DAY


def _number_text(value: Any, number_format: str) -> str:
    """All the stored digits, with what the format adds to their meaning: a percent sign, leading zeros."""
    text = cell_text(value)
    # The extra zero keeps a stored 1.234 from being taken for text with a thousands mark.
    text = f"{text}0" if is_ambiguous(text) else text
    is_share, sign, width = _format_meaning(number_format)
    return Share(text) if is_share else (text.zfill(width) if text.isdecimal() else text) + sign


@lru_cache
def _format_meaning(number_format: str) -> tuple[bool, str, int]:
    """Whether it shows a share as a percentage, a percent sign that it only appends, and its least digits."""
    first = number_format[:255].partition(";")[0]
    sign = "%" if re.search(r'"\s*%\s*"|\\%', first) else ""
    return "%" in _LITERAL.sub("", first), sign, len(first) if set(first) == {"0"} else 0
