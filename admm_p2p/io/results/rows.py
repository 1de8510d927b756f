"""One saved table, with its rows matched to those that the scenario calls for, in whatever order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from ...errors import InputError
from ...model.limits import MAX_NAME_CHARS
from ...model.scenario import Floats, Horizon, Ints
from ...text import harmless, quoted
from ..tables.parquet import read_within
from .columns import Texts, Times
from .table_files import iso_times, spreadsheet_safe

_SPARE_BYTES = 2**24
_ROW_BYTES = 1024  # for the numbers and times of a row, several times over
_CHAR_BYTES = 4


class SavedTable:
    """Raises `InputError` unless the file has exactly the rows of `keys`, and those columns."""

    def __init__(
        self,
        path: Path,
        keys: Mapping[str, Texts | Times],
        numbers: Sequence[str] = (),
        texts: Sequence[str] = (),
    ) -> None:
        self._path, self._numbers = path, numbers
        rows = len(next(iter(keys.values())).rows)
        longest = sum(max(map(len, key.values), default=0) for key in keys.values() if isinstance(key, Texts))
        max_bytes = _SPARE_BYTES + rows * (_ROW_BYTES + _CHAR_BYTES * (longest + len(texts) * MAX_NAME_CHARS))
        self._table = self._read([*keys, *texts], numbers, rows, max_bytes)
        self._order = self._match(keys)

    def numbers(self) -> dict[str, Floats]:
        """An empty cell becomes NaN, which the audit reports with its place."""
        return {name: self._table[name].to_numpy()[self._order] for name in self._numbers}

    def cells(self, column: str) -> list[str]:
        """A column of text, as it is written."""
        return [cell or "" for cell in np.array(self._table[column].to_pylist(), object)[self._order]]

    def positions(self, column: str, names: Sequence[str]) -> Ints:
        """Where in `names` each cell of a column is."""
        return self._positions(column, Texts.of(names))[self._order]

    def _read(self, texts: list[str], numbers: Sequence[str], rows: int, max_bytes: int) -> Any:
        types = dict.fromkeys(texts, pa.string()) | dict.fromkeys(numbers, pa.float64())
        try:
            if self._path.stat().st_size > max_bytes:
                raise self._problem(f"it is over the limit of {max_bytes >> 20:,} MB for {rows:,} rows")
            if self._path.suffix == ".csv":
                options = pyarrow.csv.ConvertOptions(column_types=types, include_columns=list(types))
                return pyarrow.csv.read_csv(self._path, convert_options=options)
            with pyarrow.parquet.ParquetFile(self._path) as file:
                table = read_within(self._path, file, max_bytes)
            columns = {name: table[name] for name in types}
            return pa.table(
                {
                    name: cells if name == "time" else cells.cast(types[name])
                    for name, cells in columns.items()
                }
            )
        except FileNotFoundError:
            raise self._problem("the file is missing") from None
        except (OSError, KeyError, ValueError, pa.ArrowException) as error:
            raise self._problem(f"the file is damaged ({str(error)[:200]})") from None

    def _match(self, keys: Mapping[str, Texts | Times]) -> Ints | slice:
        """The file's row for each expected one. Rows with equal keys (two stays) keep their order."""
        found = [self._positions(name, column) for name, column in keys.items()]
        wanted = [_first_positions(column)[column.rows] for column in keys.values()]
        if len(found[0]) != len(wanted[0]):
            raise self._problem(f"it has {len(found[0]):,} rows, but the scenario needs {len(wanted[0]):,}")
        if all(map(np.array_equal, found, wanted)):
            return slice(None)
        order = np.empty(len(found[0]), int)
        order[np.lexsort(wanted)] = np.lexsort(found)
        if all(np.array_equal(have[order], want) for have, want in zip(found, wanted, strict=True)):
            return order
        present = set(zip(*found, strict=True))
        for key in zip(*wanted, strict=True):
            if key not in present:
                labels = (_labels(column)[at] for column, at in zip(keys.values(), key, strict=True))
                raise self._problem(f"it has no row for {', '.join(map(quoted, labels))}")
        raise self._problem("a row is repeated")

    def _positions(self, name: str, known: Texts | Times) -> Ints:
        encoded = self._table[name].combine_chunks().dictionary_encode(null_encoding="encode")
        cells, rows = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
        if isinstance(known, Times):
            positions = np.array([_step(cell, known.horizon) for cell in cells], int)
        else:
            written = map(spreadsheet_safe, known.values) if self._path.suffix == ".csv" else known.values
            position = dict(zip(written, _first_positions(known).tolist(), strict=True))
            positions = np.array([position.get(cell or "", -1) for cell in cells], int)
        if (positions < 0).any():
            row = int(np.argmax(positions[rows] < 0))
            raise self._problem(
                f"row {row + 2} has the {name} {quoted(cells[rows[row]])}, unknown to the scenario"
            )
        return positions[rows]

    def _problem(self, what: str) -> InputError:
        remedy = "check that the result is of this scenario, or run it again"
        return InputError(harmless(f"{self._path}: {what}; {remedy}."))


def _labels(column: Texts | Times) -> Sequence[str]:
    return iso_times(column.horizon) if isinstance(column, Times) else column.values


def _first_positions(column: Texts | Times) -> Ints:
    """For each label, the position of the first that equals it."""
    first: dict[str, int] = {}
    return np.array([first.setdefault(label, at) for at, label in enumerate(_labels(column))], int)


def _step(cell: object, horizon: Horizon) -> int:
    """The step that starts at that time, or -1."""
    try:
        moment = cell if isinstance(cell, datetime) else datetime.fromisoformat(str(cell))
    except ValueError:
        return -1
    if moment.tzinfo is None:
        return -1
    step, rest_s = divmod(moment.timestamp() - horizon.start_utc.timestamp(), horizon.step_minutes * 60)
    return int(step) if rest_s == 0 and 0 <= step < horizon.steps else -1
