"""Writes a result's tables as CSV or Parquet, straight from numpy."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ...model.scenario import Horizon
from .columns import Column, Table, Texts, Times

BLOCK_ROWS = 20_000  # each block waits for the interpreter's lock; a power of two would crowd the cache
PLAIN_CELLS = 50_000  # plain Python formats so many sooner than numba is imported
# A name that already looks escaped is escaped again, so that no two names become one.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')


def spreadsheet_safe(text: str) -> str:
    """The text behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def iso_times(horizon: Horizon) -> list[str]:
    return [horizon.time_at(step * horizon.step_h).isoformat() for step in range(horizon.steps)]


def write_table(table: Table, path: Path) -> None:
    (write_csv if path.suffix == ".csv" else write_parquet)(table, path)


@contextmanager
def writing_meanwhile(table: Table, path: Path) -> Iterator[None]:
    """A thread writes the table. Leaving waits for it, and raises its error."""
    with ThreadPoolExecutor(1) as thread:
        written = thread.submit(write_table, table, path)
        yield
        written.result()


def write_csv(table: Table, path: Path, *, append: bool = False) -> None:
    from .csv_lines import LARGEST, NUMBER_BYTES, plain_lines, write_lines

    cells: list[bytes] = []
    columns, firsts, is_text, line_bytes = [], [], [], 0
    for column in table.values():
        texts, values = _texts_and_values(column, LARGEST)
        columns.append(values)
        firsts.append(len(cells) if texts else 0)
        is_text.append(bool(texts))
        line_bytes += 1 + max(map(len, texts), default=NUMBER_BYTES)
        cells += texts
    pool = np.frombuffer(b"".join(cells), np.uint8), np.cumsum([0, *map(len, cells)])
    out = np.empty(min(BLOCK_ROWS, len(columns[0])) * line_bytes, np.uint8)
    plain = not append and len(columns) * len(columns[0]) <= PLAIN_CELLS  # appended tables grow long
    with open(path, "ab" if append else "wb") as file:
        if not append:
            file.write(",".join(table).encode() + b"\n")
        for start in range(0, len(columns[0]), BLOCK_ROWS):
            block = np.array([values[start : start + BLOCK_ROWS] for values in columns], float)
            for at in np.flatnonzero(firsts):
                block[at] += firsts[at]
            if plain:
                file.write(plain_lines(block, np.array(is_text), cells))
            else:
                file.write(out.data[: write_lines(block, np.array(is_text), *pool, out)])


def write_parquet(table: Table, path: Path) -> None:
    import pyarrow.parquet as pq

    arrays, options = arrow_table(table)
    pq.write_table(arrays, path, **options)


def arrow_table(table: Table) -> tuple[Any, dict[str, Any]]:
    """The table, and the options that Parquet's writer should get for it."""

    def array(column: Column) -> Any:
        if isinstance(column, Times):
            horizon = column.horizon
            first_ms, step_ms = round(horizon.start_utc.timestamp() * 1000), horizon.step_minutes * 60_000
            return arrow_numbers(first_ms + step_ms * column.rows.astype(np.int64)).view(
                pa.timestamp("ms", horizon.zone)
            )
        if isinstance(column, Texts):
            return pa.DictionaryArray.from_arrays(arrow_numbers(column.rows), arrow_strings(column.values))
        return arrow_numbers(column)

    labels = [name for name, column in table.items() if not isinstance(column, np.ndarray)]
    arrays = pa.Table.from_arrays([array(column) for column in table.values()], list(table))
    return arrays, {"use_dictionary": labels, "write_statistics": False}


def _texts_and_values(column: Column, largest: float) -> tuple[list[bytes], np.ndarray]:
    """A column's cells and the one in each row, or no cells and its numbers."""
    if isinstance(column, Times | Texts):
        return [cell.encode() for cell in csv_cells(column)], column.rows
    if max(np.fmax.reduce(column, initial=0), -np.fmin.reduce(column, initial=0)) >= largest:
        return [b"" if np.isnan(value) else str(value).encode() for value in column], np.arange(len(column))
    return [], column


def csv_cells(column: Texts | Times) -> list[str]:
    return iso_times(column.horizon) if isinstance(column, Times) else list(map(_cell, column.values))


def _cell(text: str) -> str:
    text = spreadsheet_safe(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def arrow_numbers(values: np.ndarray) -> Any:
    """As `pa.array`, which would import pandas first."""
    values = np.ascontiguousarray(values)
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, pa.py_buffer(values)])


def arrow_strings(texts: Sequence[str]) -> Any:
    encoded = [text.encode() for text in texts]
    ends = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pa.StringArray.from_buffers(len(encoded), pa.py_buffer(ends), pa.py_buffer(b"".join(encoded)))
