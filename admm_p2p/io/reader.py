"""The one reader of table files, CSV or Parquet. It knows their syntax and none of their meaning."""

from __future__ import annotations

import codecs
import csv
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..limits import MAX_FILE_BYTES
from ..scenario import Floats
from .problems import Problems, counted
from .tables import (
    RecordTable,
    SeriesTable,
    cell_text,
    check_size,
    clean_header,
    records_from_frame,
    series_from_frame,
    series_from_text,
)

SUFFIXES = (".csv", ".parquet")


def read_records(path: Path, key: str, problems: Problems) -> RecordTable:
    """A table with a row a thing, named in the column `key`."""
    if path.suffix == ".parquet":
        with _parquet(path) as table:
            return records_from_frame(path.name, table.to_pandas(), key)
    header, row_numbers, rows = _split(path.name, read_text(path), problems)
    columns = zip(*rows, strict=True) if rows else [()] * len(header)
    stripped = [list(map(str.strip, column)) for column in columns]
    return RecordTable(path.name, row_numbers, dict(zip(header, stripped, strict=True)))


def read_series(path: Path, problems: Problems) -> SeriesTable:
    """A table of numbers over time."""
    if path.suffix == ".parquet":
        return _parquet_series(path)
    text = read_text(path)
    if clean := _clean_series(path.name, text):
        return clean
    header, row_numbers, rows = _split(path.name, text, problems)
    return series_from_text(path.name, row_numbers, header, rows)


def read_text(path: Path, max_bytes: int = MAX_FILE_BYTES) -> str:
    """The text of a file, with plain line ends."""
    _check_file(path, max_bytes)
    try:
        data = path.read_bytes()
        is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = data.decode("utf-16" if is_utf16 else "utf-8-sig")
    except OSError as error:
        raise InputError(f"{path.name}: cannot be read ({error.strerror}); check its permissions.") from None
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path.name}, row {row}: this is not UTF-8 text; save the file as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{path.name}: this is not UTF-8 text; save the file as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def csv_rows(label: str, text: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that holds anything, with its line number."""
    reader = csv.reader(io.StringIO(text), skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            if any(map(str.strip, cells)):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(
            f"{label}, row {reader.line_num}: this is not CSV ({error}); look for a stray quotation mark."
        ) from None


def _check_file(path: Path, max_bytes: int) -> None:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file; check the path.")
    if (size := path.stat().st_size) > max_bytes:
        raise InputError(
            f"{path.name}: {size / 2**20:,.0f} MB is over the limit of {max_bytes // 2**20} MB; cut it down."
        )


def _split(label: str, text: str, problems: Problems) -> tuple[list[str], list[int], list[list[str]]]:
    lines = csv_rows(label, text)
    _, header = next(lines, (0, []))
    if not header:
        raise InputError(f"{label}: the file is empty; give it a header and rows, or delete it.")
    if len(header) == 1 and (mark := next((mark for mark in ";\t|" if mark in header[0]), None)):
        raise InputError(
            f"{label}: the columns are separated by {mark!r}; save it with commas between columns "
            "and points in decimals."
        )
    header = clean_header(label, header)
    check_size(label, text.count("\n") - 1, len(header))
    numbered = list(lines)
    ragged = [(number, len(cells)) for number, cells in numbered if len(cells) != len(header)]
    if ragged and len(header) == 1:
        raise InputError(f"{label}: the first row is not a header; delete the rows above the column names.")
    problems.add_each(
        label,
        ragged,
        lambda row: (
            f", row {row[0]}: {counted(row[1], 'cell')} under a header of {len(header)}; "
            "give each column one cell, and write decimals with a point."
        ),
    )
    whole = [row for row in numbered if len(row[1]) == len(header)]
    return header, [number for number, _ in whole], [cells for _, cells in whole]


def _clean_series(label: str, text: str) -> SeriesTable | None:
    """The fast path, with no Python work a cell. It leaves anything irregular to `_split`."""
    head, _, body = text.partition("\n")
    if not head.startswith("time,") or '"' in body or head.count('"') % 2:
        return None
    header = clean_header(label, next(csv_rows(label, head))[1])
    check_size(label, body.count("\n"), len(header))
    lines = [line.partition(",") for line in body.rstrip().split("\n")]
    numbers = [line[2] for line in lines]
    if not all(numbers):
        return None
    try:
        values = np.loadtxt(numbers, delimiter=",", comments=None, ndmin=2)
    except ValueError:
        return None
    if values.shape != (len(lines), len(header) - 1) or np.isnan(values).any():
        return None
    times = [line[0].strip() for line in lines]
    return SeriesTable(label, range(2, len(lines) + 2), times, header[1:], values.T)


@contextmanager
def _parquet(path: Path) -> Iterator[Any]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    _check_file(path, MAX_FILE_BYTES)
    try:
        with pq.ParquetFile(path) as file:
            check_size(path.name, file.metadata.num_rows, file.metadata.num_columns)
            yield file.read()
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{path.name}: cannot be read as Parquet ({error}); write it again.") from None


def _parquet_series(path: Path) -> SeriesTable:
    """Parquet pays for each column, so a table of many houses may have a row a house and a column a time."""
    with _parquet(path) as table:
        header = table.column_names
        if "time" in header or "house" not in header:
            return series_from_frame(path.name, table.to_pandas())
        names = clean_header(path.name, table["house"].to_pylist())
        steps = table.drop_columns("house")
        values: Floats = np.empty((steps.num_columns, len(names)))
        for step, column in enumerate(steps.columns):
            values[step] = column.cast("float64").to_numpy()
        times = list(map(cell_text, steps.column_names))
        return SeriesTable(path.name, range(1, len(times) + 1), times, names, values.T)
