"""A downloaded file, read as a sheet, with the user's options laid over what its layout implies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from os import PathLike
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from ...errors import InputError
from ...model.scenario import Floats, Horizon
from ...model.zones import zone_info
from ..problems import Problems, counted, quoted, suggestion
from ..tables.coverage import KEEP
from ..tables.dialect import Dialect
from ..tables.headers import bare, folded, rank_as_timed_header
from ..tables.reader import with_units_in_header
from ..tables.settings import check_options
from ..tables.sheet import Sheet, open_table, to_sheet
from ..tables.stamps import parse_stamp
from ..tables.times import local_time
from .layouts import Layout, recognise
from .nem12 import NEM12, begins_nem12, read_nem12


@dataclass(frozen=True, kw_only=True)
class Reading(Dialect):
    """How to read a download: the settings that a table may have, and which part of the file to take.

    Each of `where` is `COLUMN=VALUE`. `from_day` is the day of the file to put on the scenario's first.
    """

    column: str | None = None
    time_column: str | None = None
    where: Sequence[str] = ()
    from_day: str | date | None = None


@dataclass(frozen=True)
class Download:
    sheet: Sheet
    layout: Layout
    reading: Reading

    def find_column(self, wanted: str, option: str) -> int:
        """The column of that name, or the only one whose name holds it."""
        header, key = self.sheet.header, folded(wanted)
        for names in (header, list(map(folded, header)), list(map(bare, header))):
            if found := [at for at, name in enumerate(names) if name in (wanted, key)]:
                return found[0]
        if len(found := [at for at, name in enumerate(header) if key in folded(name)]) == 1:
            return found[0]
        if found:
            raise self.choice_needed(
                f"{quoted(wanted)} is in the name of {len(found)} columns", option, found
            )
        remedy = suggestion(wanted, header, f"give one of {self.listed(range(len(header)))}.")
        raise InputError(f"{self.sheet.label}: there is no column {quoted(wanted)} for {option}; {remedy}")

    def choice_needed(self, why: str, option: str, columns: Sequence[int]) -> InputError:
        choices = self.listed(columns or range(len(self.sheet.header)))
        return InputError(f"{self.sheet.label}: {why}; give {option} with one of {choices}.")

    def listed(self, columns: Sequence[int]) -> str:
        """Names without the bracketed units that make them long, where that still tells them apart."""
        names = [self.sheet.header[at] for at in columns[:30]]
        short = [name.partition(" [")[0] for name in names]
        return ", ".join(map(quoted, short if len(set(short)) == len(short) else names))

    def shift(self, horizon: Horizon, zone: ZoneInfo) -> tuple[float, str]:
        """The seconds that take `from_day` to the horizon's first day, and a line that says so.

        A file on a local clock keeps its times of day. One on a fixed offset moves by whole days.
        """
        if (day := _day(self.reading.from_day)) is None:
            return 0.0, "none"
        first = horizon.time_at(0).date()
        if zone.utcoffset(None) is not None:
            shift_s = (first - day).total_seconds()
        else:
            midnights = (
                datetime.combine(first, time(), zone_info(horizon.zone)),
                datetime.combine(day, time(), zone),
            )
            shift_s = midnights[0].timestamp() - midnights[1].timestamp()
        return shift_s, f"{day:%A %Y-%m-%d} of the file is put on {first:%A %Y-%m-%d}"

    def misses_horizon(self, start_s: Floats, horizon: Horizon, zone: ZoneInfo) -> InputError:
        """Offers the file's day that is nearest in season, and of those in year."""
        first = horizon.time_at(0).date()
        hours_s = np.unique(start_s // 3600) * 3600
        days = sorted({local_time(seconds, zone).date() for seconds in hours_s.tolist()})
        offered = min(days, key=lambda day: (_days_apart_in_season(day, first), abs(day - first)))
        span = " to ".join(
            f"{local_time(edge_s, zone):%Y-%m-%d %H:%M}" for edge_s in (start_s.min(), start_s.max())
        )
        missed = (
            f"{_day(self.reading.from_day)}"
            if self.reading.from_day
            else f"the horizon, from {horizon.time_at(0):%Y-%m-%d %H:%M}"
        )
        return InputError(
            f"{self.sheet.label}: the file has {counted(len(days), 'day')} from {span}, and "
            f"nothing for {missed}; to use another day, give one such as --from-day {offered}."
        )


def open_download(
    file: str | PathLike[str], reading: Reading, problems: Problems, *, of_prices: bool
) -> Download:
    _check(reading, of_prices)

    def rank(cells: Sequence[str], stamped_rows_below: int) -> tuple[int, ...] | None:
        return (2,) if begins_nem12(cells) else rank_as_timed_header(cells, stamped_rows_below)

    opened, skipped = open_table(Path(file), reading, rank, problems), Problems()
    if begins_nem12(opened.header):
        sheet, layout = read_nem12(opened, problems), NEM12
    else:
        sheet, layout = recognise(with_units_in_header(to_sheet(opened, problems, skipped)), problems)
    problems.raise_any()
    if not layout.has_legend:
        problems.warnings += skipped.warnings[:5]
    implied = {key: value for key, value in layout.implies.items() if getattr(reading, key) is None}
    download = Download(sheet, layout, replace(reading, **implied))
    for condition in reading.where:
        download = replace(download, sheet=_where(download, condition))
    if not download.sheet.rows:
        raise InputError(f"{sheet.label}: there are no rows under the header; download it again.")
    return download


def _check(reading: Reading, of_prices: bool) -> None:
    check_options(
        replace(reading, fill_gaps=None) if reading.fill_gaps == KEEP else reading, of_prices=of_prices
    )
    if reading.from_day is not None and _day(reading.from_day) is None:
        raise InputError(f"--from-day is {quoted(reading.from_day)}; write it year first, as 2019-11-05.")
    if malformed := [text for text in reading.where if "=" not in text]:
        raise InputError(f"--where is {quoted(malformed[0])}; write COLUMN=VALUE.")


def _day(day: str | date | None) -> date | None:
    moment = parse_stamp(str(day))
    return moment and moment.date()


def _days_apart_in_season(day: date, other: date) -> int:
    apart = abs(day.replace(year=2000) - other.replace(year=2000))
    return min(apart, timedelta(366) - apart).days


def _where(download: Download, condition: str) -> Sheet:
    name, _, value = map(str.strip, condition.partition("="))
    cells = download.sheet.column(download.find_column(name, "--where"))
    if not (kept := [row for row, cell in enumerate(cells) if cell.casefold() == value.casefold()]):
        held = list(dict.fromkeys(cells))[:1000]
        remedy = suggestion(value, held, f"it holds {', '.join(map(quoted, held[:10]))}.")
        raise InputError(f"{download.sheet.label}: no row has {quoted(value)} in {quoted(name)}; {remedy}")
    return download.sheet.keeping(kept)
