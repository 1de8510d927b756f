"""The steps that prices and meter data share: from a download's columns to values on the horizon."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from ...errors import InputError
from ...model.limits import MAX_MAGNITUDE
from ...model.scenario import Floats, Horizon
from ...model.zones import zone_info
from ..problems import Problems, Range, quoted
from ..tables.coverage import on_horizon
from ..tables.headers import time_columns
from ..tables.reader import series_from_sheet
from ..tables.resample import step_edges_s
from ..tables.timed import Timed, read_clock
from ..tables.times import local_text, zone_named
from .download import Download
from .rewrite import NewColumns

_NUMBER = re.compile(r"'?[-+−]?[\d.,][\d.,\s'’]*(?:[eE][-+]?\d+)?")


def stamp_columns(download: Download) -> list[int]:
    sheet, wanted = download.sheet, download.reading.time_column
    if wanted:
        return [download.find_column(wanted, "--time-column")]
    if found := time_columns(sheet.header, sheet.rows):
        return found
    raise download.choice_needed("no column holds times", "--time-column", [])


def number_columns(download: Download) -> list[int]:
    """The columns, other than of time, that hold any number."""
    time = stamp_columns(download)
    others = (at for at in range(len(download.sheet.header)) if at not in time)
    return [at for at in others if any(_NUMBER.fullmatch(row[at]) for row in download.sheet.rows)]


def only_column(download: Download, what: str, *preferences: Sequence[int]) -> int:
    """The column that the user named, or the only one in the first of `preferences` that has any."""
    if wanted := download.reading.column:
        return download.find_column(wanted, "--column")
    found = next(filter(None, preferences), [])
    if len(found) != 1:
        why = f"{len(found)} columns could be the {what}" if found else f"no column holds a {what}"
        raise download.choice_needed(why, "--column", found)
    return found[0]


def read_curves(download: Download, columns: list[int], zone: ZoneInfo, problems: Problems) -> Timed:
    """The columns in their own units. `zone` is for a file that names none."""
    table = series_from_sheet(download.sheet, stamp_columns(download), columns, download.reading)
    timed = read_clock(table, download.reading, zone, None, problems)
    problems.raise_any()
    if not np.isfinite(timed.table.values).any():
        why = f"column {quoted(table.names[0])} holds no numbers"
        raise download.choice_needed(why, "--column", number_columns(download))
    return timed


def check_numbers(**options: float) -> None:
    for name, value in options.items():
        if not abs(value) <= MAX_MAGNITUDE:
            raise InputError(f"--{name} is {value:g}; give an ordinary number.")


def with_values(timed: Timed, values: Floats) -> Timed:
    return replace(timed, table=replace(timed.table, values=values))


def place(
    download: Download, timed: Timed, horizon: Horizon, allowed: Range, problems: Problems
) -> tuple[NewColumns, dict[str, str]]:
    """The curves shifted as asked and laid on the horizon, and what was understood of the file's clock."""
    zone = zone_named(timed.dialect.zone or "") or zone_info(horizon.zone)
    (start_s, end_s), edges_s = timed.spans_s(), step_edges_s(horizon)
    shift_s, shift = download.shift(horizon, zone)
    if not ((end_s + shift_s > edges_s[0]) & (start_s + shift_s < edges_s[-1])).any():
        raise download.misses_horizon(start_s, horizon, zone)
    shifted = replace(timed, start_s=start_s + shift_s)
    laid = on_horizon(shifted, horizon, allowed, problems)
    problems.raise_any()
    assert laid
    minutes = " and ".join(f"{length_s / 60:g}" for length_s in np.unique(end_s - start_s))
    resampled = f"; resampled to {horizon.step_minutes}" if minutes != str(horizon.step_minutes) else ""
    facts = {
        "Span": f"{local_text(start_s.min(), zone)} to {local_text(end_s.max(), zone)}",
        "Step": f"{minutes} minutes, stamped at the {timed.dialect.stamps}{resampled}",
        "Zone": f"{timed.dialect.zone or f'{horizon.zone} (assumed)'}, for times without an offset",
        "Shift": shift,
    }
    return NewColumns(shifted, laid, allowed), facts
