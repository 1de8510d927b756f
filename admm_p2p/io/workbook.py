"""The cells of an .xlsx workbook, as text."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..limits import MAX_FILE_BYTES
from .decimals import is_ambiguous
from .tables import cell_text, check_size
from .text import normalised, read_bytes

SUFFIXES = (".xlsx", ".xlsm")


def read_workbook(path: Path) -> dict[str, list[list[str]]]:
    """The rows of each visible sheet that holds anything."""
    from openpyxl import load_workbook

    data = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(f"{path.name}: unpacks to over {MAX_FILE_BYTES >> 20} MB; save it as CSV.")
            warnings.simplefilter("ignore")  # of styles and extensions, which are not used
            values, formulas = (
                load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            sheets = {
                sheet.title: list(_rows(path.name, sheet, formulas[sheet.title]))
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


def _rows(label: str, values: Any, formulas: Any) -> Iterator[list[str]]:
    """A formula that was never computed keeps its text, so that it is refused and not taken as empty."""
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs write wrong ones
    pairs = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    for number, (cells, written) in enumerate(pairs):
        check_size(label, number, len(cells))
        yield [
            _text(formula if cell.value is None and cell.data_type == "n" else cell.value)
            for cell, formula in zip(cells, written, strict=True)
        ]


def _text(value: object) -> str:
    if isinstance(value, datetime):
        # A workbook holds times as fractions of a day, which miss the second by a little.
        value = (value + timedelta(seconds=0.5)).replace(microsecond=0)
    text = normalised(cell_text(value))
    # The extra zero keeps a stored 1.234 from being taken for text with a thousands mark.
    return f"{text}0" if isinstance(value, float) and is_ambiguous(text) else text
