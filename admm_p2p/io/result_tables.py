"""Writes a result's tables as CSV or Parquet, straight from numpy through Arrow."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..scenario import Horizon
from ..tables import Column, Table, Texts, Times

# Rounding half a million houses the same way still leaves the market's balance within the audit's 1e-6.
DECIMALS = 12
BLOCK_ROWS = 32_768
MAX_THREADS = 8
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


def write_csv(table: Table, path: Path, *, append: bool = False) -> None:
    """Blocks of rows are formatted side by side, since Arrow releases the GIL."""
    formatters = [_formatter(column) for column in table.values()]
    first = next(iter(table.values()))
    rows = len(first if isinstance(first, np.ndarray) else first.rows)
    blocks = [slice(start, start + BLOCK_ROWS) for start in range(0, rows, BLOCK_ROWS)]
    comma, newline = _strings([",", "\n"])

    def lines(block: slice) -> Any:
        joined = pc.binary_join_element_wise(*(cells(block) for cells in formatters), comma)
        whole = pa.ListArray.from_arrays(_arrow(np.array([0, len(joined)], np.int32)), joined)
        return pc.binary_join(whole, newline)[0].as_buffer()

    threads = min(os.cpu_count() or 1, MAX_THREADS)
    with open(path, "ab" if append else "wb") as file, ThreadPoolExecutor(threads) as pool:
        if not append:
            file.write(",".join(table).encode() + b"\n")
        for batch in range(0, len(blocks), 4 * threads):  # so that a slow disk cannot fill the memory
            for text in pool.map(lines, blocks[batch : batch + 4 * threads]):
                file.write(text)
                file.write(b"\n")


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
            return _arrow(first_ms + step_ms * column.rows.astype(np.int64)).view(
                pa.timestamp("ms", horizon.zone)
            )
        if isinstance(column, Texts):
            return pa.DictionaryArray.from_arrays(_arrow(column.rows), _strings(column.values))
        return _arrow(column)

    labels = [name for name, column in table.items() if not isinstance(column, np.ndarray)]
    arrays = pa.Table.from_arrays([array(column) for column in table.values()], list(table))
    return arrays, {"use_dictionary": labels, "write_statistics": False}


def _formatter(column: Column) -> Callable[[slice], Any]:
    if isinstance(column, np.ndarray):
        return lambda block: _number_cells(column[block])
    texts = iso_times(column.horizon) if isinstance(column, Times) else list(map(_cell, column.values))
    cells = _strings(texts)
    return lambda block: cells.take(_arrow(column.rows[block]))


def _cell(text: str) -> str:
    text = spreadsheet_safe(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _number_cells(values: np.ndarray) -> Any:
    """Most flows are zero, and formatting is the dear part, so only the others are formatted."""
    if not values.any():
        return _ZERO_AND_EMPTY[0]
    values = np.round(values.astype(float, copy=False), DECIMALS)
    absent = np.isnan(values)
    shown = (values != 0) & ~absent
    texts = pa.concat_arrays([_ZERO_AND_EMPTY, _arrow(values[shown]).cast(pa.string())])
    return texts.take(_arrow((np.cumsum(shown, dtype=np.int32) + 1) * shown + absent))


def _arrow(values: np.ndarray) -> Any:
    """As `pa.array`, which would import pandas first."""
    values = np.ascontiguousarray(values)
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, pa.py_buffer(values)])


def _strings(texts: Sequence[str]) -> Any:
    encoded = [text.encode() for text in texts]
    ends = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pa.StringArray.from_buffers(len(encoded), pa.py_buffer(ends), pa.py_buffer(b"".join(encoded)))


_ZERO_AND_EMPTY = _strings(["0", ""])
