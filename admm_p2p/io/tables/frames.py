"""Tables from pandas frames."""

from __future__ import annotations

from datetime import datetime, timedelta
from typing import TYPE_CHECKING

import numpy as np

from ...errors import InputError
from ...model.scenario import Floats
from ..problems import Problems
from .headers import joined_stamp, record_name, time_columns
from .raw import (
    RecordTable,
    SeriesTable,
    cell_text,
    check_size,
    check_text,
    clean_header,
    in_percent,
    no_time_column,
    series_from_text,
)
from .times import offset_name, zone_name

if TYPE_CHECKING:
    import pandas as pd

_TEXT_KINDS = "OU"  # U is Arrow's text


def records_from_frame(label: str, frame: pd.DataFrame, key: str) -> RecordTable:
    frame = _checked_frame(label, frame)
    is_named = key in (record_name(str(name)) for name in frame.columns)
    if not is_named and (frame.index.name == key or frame.index.dtype.kind in _TEXT_KINDS):
        frame = frame.reset_index(names=key)
    columns: dict[str, list[str] | Floats] = {}
    header = clean_header(label, map(record_name, clean_header(label, frame.columns)))
    for name, written, (_, column) in zip(header, frame.columns, frame.items(), strict=True):
        # Whole numbers go through text, because a long meter number does not survive as a float.
        is_float = column.dtype.kind == "f"
        columns[name] = column.to_numpy(float, na_value=np.nan) if is_float else _texts(label, column)
        if "%" in str(written):
            columns[name] = in_percent(_texts(label, column))
    return RecordTable(label, range(1, len(frame) + 1), columns)


def series_from_frame(label: str, frame: pd.DataFrame) -> SeriesTable:
    frame = indexed_by_time(label, frame)
    names, row_numbers = clean_header(label, frame.columns), range(1, len(frame) + 1)
    times, time_name = _texts(label, frame.index), str(frame.index.name or "time")
    if all(dtype.kind in "fiu" for dtype in set(frame.dtypes)):
        values = frame.to_numpy(float, na_value=np.nan).T
        return SeriesTable(label, row_numbers, times, names, values, {}, time_name)
    columns = (_texts(label, column) for _, column in frame.items())
    rows = [list(cells) for cells in zip(times, *columns, strict=True)]
    return series_from_text(label, row_numbers, [time_name, *names], rows)


def indexed_by_time(label: str, frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with its times as the index. Columns of times are found as in a file."""
    import pandas as pd

    frame = _checked_frame(label, frame)
    is_timed = frame.index.name == "time" or frame.index.dtype.kind in f"M{_TEXT_KINDS}"
    if is_timed and "time" not in frame.columns:
        return frame
    header = clean_header(label, frame.columns)
    head = [list(map(cell_text, row)) for row in frame.iloc[:5].to_numpy(object)]
    if not (time := time_columns(header, head)):
        raise no_time_column(label, header)
    times = frame.iloc[:, time[0]]
    if len(time) > 1:
        days, clocks = (_texts(label, frame.iloc[:, at]) for at in time)
        times = list(map(joined_stamp, zip(days, clocks, strict=True)))
    return frame.drop(columns=frame.columns[time]).set_axis(pd.Index(times, name=header[time[-1]]))


def zone_of_frame(label: str, frame: pd.DataFrame, problems: Problems) -> str | None:
    """The zone that the frame's times carry: by its name, or else by their one offset."""
    times = indexed_by_time(label, frame).index.dropna().tolist()
    aware = [time for time in times if isinstance(time, datetime) and time.tzinfo]
    zones = {id(time.tzinfo): time.tzinfo for time in aware}  # not all are hashable
    names = set(map(zone_name, zones.values()))
    if len(names) > 1 or None in names:
        names = {offset_name(time.utcoffset() or timedelta()) for time in aware}
    if len(names) > 1:
        problems.warn(f"{label}: the times have several offsets, so the scenario is in UTC; give zone=.")
    return names.pop() if len(names) == 1 else None


def _checked_frame(label: str, frame: object) -> pd.DataFrame:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{label}: this is a {type(frame).__name__}; give a pandas DataFrame.")
    check_size(label, *frame.shape)
    if frame.index.nlevels > 1 or frame.columns.nlevels > 1:
        raise InputError(f"{label}: the frame has a MultiIndex; flatten it, as with reset_index().")
    return frame


def _texts(label: str, column: pd.Series | pd.Index) -> list[str]:
    missing = column.isna().tolist()
    texts = ["" if gone else cell_text(value) for value, gone in zip(column.tolist(), missing, strict=True)]
    check_text(label, sum(map(len, texts)))
    return texts
