"""Tables as they were read, before any meaning is given to them, and their making from frames."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, MAX_TEXT_CHARS
from ...model.scenario import Flags, Floats
from ..problems import quoted

# Each record table with the column that names its rows.
RECORD_TABLES = {
    "houses": "house",
    "communities": "community",
    "guests": "ev",
    "evs": "ev",
    "heaters": "device",
    "shiftable": "device",
    "filled": "house",
}
SERIES_TABLES = (
    "load",
    "interruptible",
    "pv",
    "dr_call",
    "parking_fee",
    "prices",
    "import_limit",
    "export_limit",
    "heating",
)


class Share(str):
    """A number that a workbook shows as a percentage. It is a share already, whatever the header says."""


@dataclass(frozen=True)
class RecordTable:
    """A row a thing. A column is text with "" for an empty cell, or numbers with NaN for one."""

    label: str
    row_numbers: Sequence[int]
    columns: dict[str, list[str] | Floats]

    def text(self, name: str) -> list[str]:
        """A column as text; all empty if it is absent."""
        column = self.columns.get(name)
        if column is None:
            return [""] * len(self.row_numbers)
        return column if isinstance(column, list) else list(map(cell_text, column.tolist()))


@dataclass(frozen=True)
class SeriesTable:
    """A row a time. `values` is shaped (name, row); `unreadable` has the text behind its NaNs."""

    label: str
    row_numbers: Sequence[int]
    times: list[str]
    names: list[str]
    values: Floats
    unreadable: dict[tuple[int, int], str] = field(default_factory=dict)
    time_name: str = "time"

    def blanks(self) -> Flags:
        """The cells that hold nothing, as against those that hold something other than a number."""
        blank = np.isnan(self.values)
        for cell in self.unreadable:
            blank[cell] = False
        return blank

    def take(self, columns: Sequence[int], rows: Sequence[int]) -> SeriesTable:
        new_column, new_row = ({old: new for new, old in enumerate(kept)} for kept in (columns, rows))
        return replace(
            self,
            row_numbers=[self.row_numbers[row] for row in rows],
            times=[self.times[row] for row in rows],
            names=[self.names[column] for column in columns],
            values=self.values[np.ix_(np.array(columns, int), np.array(rows, int))],
            unreadable={
                (new_column[column], new_row[row]): text
                for (column, row), text in self.unreadable.items()
                if column in new_column and row in new_row
            },
        )


def check_size(label: str, rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(
            f"{label}: {columns:,} columns are over the limit of {MAX_COLUMNS:,}; cut them down."
        )
    if rows > MAX_ROWS or rows * (columns - 1) > MAX_CELLS:
        raise InputError(
            f"{label}: {rows:,} rows of {columns:,} columns are over the limit of {MAX_ROWS:,} rows "
            f"or {MAX_CELLS:,} cells; cut the table down."
        )


def check_text(label: str, characters: int) -> None:
    if characters > MAX_TEXT_CHARS:
        raise InputError(
            f"{label}: the text is over the limit of {MAX_TEXT_CHARS:,} characters; cut it down."
        )


def clean_header(label: str, names: Iterable[Any]) -> list[str]:
    header = [name.strip() if isinstance(name, str) else cell_text(name) for name in names]
    if "" in header:
        raise InputError(f"{label}: column {header.index('') + 1} has no name; name it or delete it.")
    if len(set(header)) < len(header):
        repeated = [name for name, count in Counter(header).items() if count > 1]
        raise InputError(f"{label}: column {quoted(name)} is repeated; keep one." for name in repeated[:20])
    return header


def no_rows(label: str) -> InputError:
    return InputError(f"{label}: there are no rows; add one for each step.")


def no_time_column(label: str, header: list[str]) -> InputError:
    return InputError(
        f"{label}: the header has no column 'time' (it begins {', '.join(map(quoted, header[:3]))}); "
        "a row above the values must name the columns, with 'time' for the start of each step."
    )


def cell_text(value: Any) -> str:
    """A cell of a frame as a file would spell it."""
    if isinstance(value, float):
        return "" if value != value else str(int(value)) if value.is_integer() else repr(float(value))
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, time) and not value.tzinfo:
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta) and value >= timedelta():
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, list | tuple | np.ndarray):
        return "|".join(map(cell_text, value))
    return "" if value is None else str(value).strip()


def to_numbers(cells: Sequence[str]) -> tuple[Floats, list[int]]:
    """The cells as numbers, and the positions of those that are none, which hold NaN."""
    try:
        values = np.array(cells, dtype=float)
    except ValueError:
        values = np.array([_number_or_nan(cell) for cell in cells])
    return values, np.flatnonzero(np.isnan(values)).tolist()


def in_percent(cells: Iterable[str]) -> list[str]:
    """The cells of a column whose header says that they are percentages."""
    return [cell if not cell or isinstance(cell, Share) else f"{cell.removesuffix('%')}%" for cell in cells]


def series_from_text(
    label: str, row_numbers: Sequence[int], header: list[str], rows: list[list[str]]
) -> SeriesTable:
    """The first column holds the times."""
    values = np.empty((len(header) - 1, len(rows)))
    unreadable: dict[tuple[int, int], str] = {}
    for row, cells in enumerate(rows):
        numbers = cells[1:]
        values[:, row], bad = to_numbers(numbers)
        unreadable.update(
            {(column, row): numbers[column] for column in bad if numbers[column].lower() not in ("", "nan")}
        )
    times = [cells[0].strip() for cells in rows]
    return SeriesTable(label, row_numbers, times, header[1:], values, unreadable, header[0])


def _number_or_nan(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return np.nan
