"""Writes a table of any length in little memory, and with nothing to compile."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from .columns import Table
from .csv_lines import DECIMALS
from .table_files import arrow_numbers, arrow_strings, arrow_table, csv_cells

_PIECE_ROWS = 2**20
_PIECE_BYTES = 2**26


def write_long_table(table: Table, path: Path) -> None:
    """The table has at least one row, and its numbers are finite."""
    (_write_csv if path.suffix == ".csv" else _write_parquet)(table, path)


def _write_csv(table: Table, path: Path) -> None:
    cells = {name: csv_cells(column) for name, column in table.items() if not isinstance(column, np.ndarray)}
    labels = {name: arrow_strings(texts) for name, texts in cells.items()}
    line_bytes = sum(4 * max(map(len, texts)) for texts in cells.values()) + 25 * len(table)
    comma, newline, nothing = arrow_strings([",", "\n", ""])
    with open(path, "wb") as file:
        file.write(",".join(table).encode() + b"\n")
        for piece in _pieces(table, _PIECE_BYTES // line_bytes):
            *columns, last = (
                _digits(column)
                if isinstance(column, np.ndarray)
                else labels[name].take(arrow_numbers(column.rows))
                for name, column in piece.items()
            )
            ended = pc.binary_join_element_wise(last, nothing, newline)
            lines = pc.binary_join_element_wise(*columns, ended, comma)
            file.write(lines.buffers()[2][: pc.sum(pc.binary_length(lines)).as_py()])


def _digits(numbers: np.ndarray) -> Any:
    # Rounding would add noise to a number that has no digits to spare. + 0 turns -0.0 into 0.0.
    rounded = np.where(np.abs(numbers) < 1000, numbers.round(DECIMALS), numbers) + 0
    return arrow_numbers(rounded).cast(pa.string())


def _write_parquet(table: Table, path: Path) -> None:
    pieces = map(arrow_table, _pieces(table, _PIECE_ROWS))
    first, options = next(pieces)
    with pq.ParquetWriter(path, first.schema, **options) as writer:
        for arrays, _ in chain([(first, options)], pieces):
            writer.write_table(arrays)


def _pieces(table: Table, size: int) -> Iterator[Table]:
    first = next(iter(table.values()))
    for start in range(0, len(first if isinstance(first, np.ndarray) else first.rows), size):
        rows = slice(start, start + size)
        yield {
            name: column[rows] if isinstance(column, np.ndarray) else column._replace(rows=column.rows[rows])
            for name, column in table.items()
        }
