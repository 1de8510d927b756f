"""The one reader of table files: CSV, .xlsx or Parquet. It knows their syntax and none of their meaning."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ..problems import Problems
from .decimals import with_points
from .dialect import Dialect
from .frames import records_from_frame, series_from_frame
from .headers import (
    folded,
    is_data,
    joined_stamp,
    rank_as_timed_header,
    record_name,
    time_columns,
    units_in_row,
)
from .plain_csv import plain_records, plain_series
from .raw import (
    RecordTable,
    SeriesTable,
    check_size,
    clean_header,
    in_percent,
    no_rows,
    no_time_column,
    series_from_text,
)
from .sheet import Sheet, open_table, open_text, to_sheet
from .text import check_file, read_text

_SUFFIXES = (".csv", ".xlsx", ".parquet")
_TEXT_COLUMNS = (
    "house",
    "community",
    "communities",
    "ev",
    "tariff",
    "arrival",
    "departure",
    "device",
    "mode",
    "earliest",
    "latest",
    *("joins", "leaves", "start", "end", "series", "method"),
)


def files_of(table: str, names: Iterable[str]) -> list[str]:
    """Those of the file names that hold the table."""
    return sorted(
        name for name in names if Path(name).stem == table and Path(name).suffix.lower() in _SUFFIXES
    )


def read_records(path: Path, key: str, dialect: Dialect, problems: Problems) -> RecordTable:
    """A table with a row a thing, named in the column `key`."""

    def rank(cells: Sequence[str], _: int) -> tuple[int, ...] | None:
        names = list(map(record_name, cells[:100]))
        return (sum(name in _TEXT_COLUMNS for name in names), sum(map(bool, names))) if key in names else None

    if path.suffix.lower() == ".parquet":
        with _parquet(path) as table:
            return records_from_frame(path.name, table.to_pandas(), key)
    if path.suffix.lower() == ".csv":
        text = read_text(path, dialect, problems)
        if plain := plain_records(path.name, text, key):
            return plain
        sheet = to_sheet(open_text(path.name, text, rank), problems)
    else:
        sheet = to_sheet(open_table(path, dialect, rank, problems), problems)
    sheet = with_units_in_header(sheet)
    header = clean_header(path.name, map(record_name, sheet.header))
    rows = with_points(sheet, [at for at, name in enumerate(header) if name not in _TEXT_COLUMNS], dialect)
    columns = [[row[at] for row in rows] for at in range(len(header))]
    for at, name in enumerate(sheet.header):
        if "%" in name:
            columns[at] = in_percent(columns[at])
    return RecordTable(path.name, sheet.row_numbers, dict(zip(header, columns, strict=True)))


def read_series(path: Path, dialect: Dialect, problems: Problems) -> SeriesTable:
    """A table of numbers over time."""
    if path.suffix.lower() == ".parquet":
        return _parquet_series(path)
    if path.suffix.lower() == ".csv":
        text = read_text(path, dialect, problems)
        if plain := plain_series(path.name, text):
            return plain
        opened = open_text(path.name, text, rank_as_timed_header)
    else:
        opened = open_table(path, dialect, rank_as_timed_header, problems)
    sheet = with_units_in_header(to_sheet(opened, problems))
    if is_data(sheet.header) or not (time := time_columns(sheet.header, sheet.rows)):
        raise no_time_column(sheet.label, sheet.header)
    if not sheet.rows:  # nothing shows which of the columns are of time
        raise no_rows(sheet.label)
    columns = [at for at in range(len(sheet.header)) if at not in time]
    # Beside a date, the time of day may be called `time` too.
    stand_ins = dict(zip(time, ("time", "time of day"), strict=False))
    clean_header(sheet.label, (stand_ins.get(at, name) for at, name in enumerate(sheet.header)))
    return series_from_sheet(sheet, time, columns, dialect)


def series_from_sheet(sheet: Sheet, time: list[int], columns: list[int], dialect: Dialect) -> SeriesTable:
    """The given columns as numbers, beside the stamps of the columns `time`."""
    rows = [
        [joined_stamp([row[at] for at in time]), *(row[at] for at in columns)]
        for row in with_points(sheet, columns, dialect)
    ]
    header = [sheet.header[at] for at in (time[-1], *columns)]
    return series_from_text(sheet.label, sheet.row_numbers, header, rows)


def with_units_in_header(sheet: Sheet) -> Sheet:
    """A row of units under the names becomes part of them."""
    if not sheet.rows or (units := units_in_row(sheet.rows[0])) is None:
        return sheet
    header = [
        name if not unit or folded(name).endswith(f"_{unit.casefold()}") else f"{name} ({unit})"
        for name, unit in zip(sheet.header, units, strict=True)
    ]
    return replace(sheet.keeping(range(1, len(sheet.rows))), header=header)


@contextmanager
def _parquet(path: Path) -> Iterator[Any]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    from .parquet import read_within

    check_file(path)
    try:
        with pq.ParquetFile(path) as file:
            check_size(path.name, file.metadata.num_rows, file.metadata.num_columns)
            yield read_within(path, file)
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
