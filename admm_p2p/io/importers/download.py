"""A downloaded list of records, such as charging sessions, read as a sheet."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from ...errors import InputError
from ..problems import Problems
from ..tables.headers import rank_as_timed_header
from ..tables.reader import with_units_in_header
from ..tables.sheet import Sheet, open_table, to_sheet
from .reading import Reading, check_reading, choice_needed, find_column, rows_where


@dataclass(frozen=True)
class Download:
    sheet: Sheet
    reading: Reading

    def find_column(self, wanted: str, option: str) -> int:
        return find_column(self.sheet.label, self.sheet.header, wanted, option)

    def choice_needed(self, why: str, option: str, columns: Sequence[int]) -> InputError:
        return choice_needed(self.sheet.label, self.sheet.header, why, option, columns)


def open_download(file: str | PathLike[str], reading: Reading, problems: Problems) -> Download:
    check_reading(reading, of_prices=False)
    opened, skipped = open_table(Path(file), reading, rank_as_timed_header, problems), Problems()
    sheet = with_units_in_header(to_sheet(opened, problems, skipped))
    problems.raise_any()
    problems.warnings += skipped.warnings[:5]
    for condition in reading.where:
        at, wanted = rows_where(sheet.label, sheet.header, condition, sheet.column)
        sheet = sheet.keeping(row for row, cell in enumerate(sheet.column(at)) if cell in wanted)
    if not sheet.rows:
        raise InputError(f"{sheet.label}: there are no rows under the header; download it again.")
    return Download(sheet, reading)
