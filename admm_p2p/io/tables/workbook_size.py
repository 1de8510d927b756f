"""Measures the XML of a workbook by its bytes, which is a hundred times faster than parsing it."""

from __future__ import annotations

import re
from itertools import chain, pairwise
from zipfile import ZipFile

from ...errors import InputError
from ...model.limits import (
    MAX_FILE_BYTES,
    MAX_ROWS,
    MAX_SHEET_COLUMNS,
    MAX_STYLE_ELEMENTS,
    MAX_WORKBOOK_CELLS,
)

_SHEET = re.compile(rb"<(?:\w+:)?sheetData[\s>]")
_ROW = re.compile(rb"<(?:\w+:)?row[\s>/]")
_READ_WHOLE = ("styles.xml", "workbook.xml", "[Content_Types].xml", ".rels")
_ELEMENTS_A_CELL = 2  # itself and its value
_ELEMENTS_A_RICH_CELL = 8


def over_limit(label: str, limit: str) -> InputError:
    return InputError(f"{label}: the workbook is over the limit of {limit}; cut it down, or save it as CSV.")


def check_archive(label: str, archive: ZipFile) -> None:
    if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
        raise over_limit(label, f"{MAX_FILE_BYTES >> 20} MB unpacked")
    total = 0
    for member in archive.infolist():
        with archive.open(member) as part:
            xml = part.read(member.file_size)
        total += (elements := _elements(xml, 0, len(xml)))
        if member.filename.endswith(_READ_WHOLE) and elements > MAX_STYLE_ELEMENTS:
            raise over_limit(label, f"{MAX_STYLE_ELEMENTS:,} styles and names")
        if total > MAX_WORKBOOK_CELLS * _ELEMENTS_A_CELL:
            raise over_limit(label, f"{MAX_WORKBOOK_CELLS:,} cells")
        if _SHEET.search(xml):
            _check_rows(label, xml)


def _check_rows(label: str, xml: bytes) -> None:
    starts = chain([0], (row.start() for row in _ROW.finditer(xml)), [len(xml)])
    for number, (start, end) in enumerate(pairwise(starts)):
        if number > MAX_ROWS + 1:
            raise over_limit(label, f"{MAX_ROWS:,} rows")
        if _elements(xml, start, end) > MAX_SHEET_COLUMNS * _ELEMENTS_A_RICH_CELL:
            raise over_limit(label, f"{MAX_SHEET_COLUMNS:,} columns")


def _elements(xml: bytes, start: int, end: int) -> int:
    return xml.count(b"<", start, end) - xml.count(b"</", start, end)
