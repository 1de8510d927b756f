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
    check_size,
    clean_header,
    records_from_frame,
    series_from_frame,
    series_from_text,
)

SUFFIXES = (".csv", ".parquet")
_FAST_PATH_FROM_CHARS = 100_000  # below this, importing Arrow costs more than it saves
_BLOCK_CELLS = 50_000  # parsed at a time, so that the work stays in cache


def read_records(path: Path, key: str, problems: Problems) -> RecordTable:
    """A table with a row a thing, named in the column `key`."""
    if path.suffix == ".parquet":
        with _parquet(path) as table:
            return records_from_frame(path.name, table.to_pandas(), key)
    text = read_text(path)
    if plain := _plain_records(path.name, text):
        return plain
    header, row_numbers, rows = _split(path.name, text, problems)
    columns = zip(*rows, strict=True) if rows else [()] * len(header)
    stripped = [list(map(str.strip, column)) for column in columns]
    return RecordTable(path.name, row_numbers, dict(zip(header, stripped, strict=True)))


def read_series(path: Path, problems: Problems) -> SeriesTable:
    """A table of numbers over time."""
    if path.suffix == ".parquet":
        return _parquet_series(path)
    text = read_text(path)
    if plain := _plain_series(path.name, text):
        return plain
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
    if len(header) > 1 and not any(header[1:]):
        raise _not_a_header(label)
    header = clean_header(label, header)
    check_size(label, text.count("\n") - 1, len(header))
    numbered = list(lines)
    ragged = [(number, len(cells)) for number, cells in numbered if len(cells) != len(header)]
    if ragged and len(header) == 1:
        raise _not_a_header(label)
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


def _not_a_header(label: str) -> InputError:
    return InputError(f"{label}: the first row is not a header; delete the rows above the column names.")


def _plain_lines(label: str, text: str) -> tuple[list[str], list[str]] | None:
    """The header and the lines of a large file with no quoted cell and no short or long row."""
    if len(text) < _FAST_PATH_FROM_CHARS:
        return None
    head_end = text.find("\n")
    head = text[:head_end]
    if "," not in head or not head.strip(", ") or head.count('"') % 2 or text.find('"', head_end) >= 0:
        return None
    header = clean_header(label, next(csv_rows(label, head), (0, [""]))[1])
    check_size(label, text.count("\n") - 1, len(header))
    lines = text.split("\n")[1:]
    while lines and not lines[-1]:
        lines.pop()
    return (header, lines) if {line.count(",") for line in lines} == {len(header) - 1} else None


def _plain_records(label: str, text: str) -> RecordTable | None:
    if not (plain := _plain_lines(label, text)):
        return None
    header, lines = plain
    cells = list(map(str.strip, ",".join(lines).split(",")))
    columns: dict[str, list[str] | Floats] = {
        name: cells[at :: len(header)] for at, name in enumerate(header)
    }
    has_empty_row = "" in cells[:: len(header)]
    return None if has_empty_row else RecordTable(label, range(2, len(lines) + 2), columns)


def _plain_series(label: str, text: str) -> SeriesTable | None:
    """The fast path, with no Python work a cell. It leaves anything irregular to `_split`."""
    if not (plain := _plain_lines(label, text)) or plain[0][0] != "time":
        return None
    header, lines = plain
    values = np.empty((len(lines), len(header) - 1))
    rows_a_block = max(1, _BLOCK_CELLS // len(header))
    try:
        for first in range(0, len(lines), rows_a_block):
            block = slice(first, first + rows_a_block)
            numbers = _parse_numbers(",".join(line.partition(",")[2] for line in lines[block]))
            values[block] = numbers.reshape(-1, len(header) - 1)
    except ValueError:
        return None
    times = [line[: line.index(",")].strip() for line in lines]
    return SeriesTable(label, range(2, len(lines) + 2), times, header[1:], values.T)


def _parse_numbers(text: str) -> Floats:
    """Numbers between commas, parsed as one Arrow column, since CSV readers pay for each column."""
    import pyarrow as pa

    raw = np.frombuffer(text.encode("ascii"), np.uint8)
    is_comma = raw == ord(",")
    cell_ends = np.append(np.flatnonzero(is_comma), len(raw))
    offsets = np.append(0, cell_ends - np.arange(len(cell_ends))).astype(np.int32)
    cells = pa.StringArray.from_buffers(len(cell_ends), pa.py_buffer(offsets), pa.py_buffer(raw[~is_comma]))
    return np.frombuffer(cells.cast(pa.float64()).buffers()[1], count=len(cell_ends))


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
        values = np.empty((steps.num_columns, len(names)))
        for step, column in enumerate(steps.columns):
            values[step] = column.cast("float64").to_numpy()
        times = list(map(str.strip, steps.column_names))
        return SeriesTable(path.name, range(1, len(times) + 1), times, names, values.T)
