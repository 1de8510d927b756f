"""What the names in a header mean, whatever their letter case and spacing."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

from .stamps import looks_like_stamp, parse_stamp
from .units import flow_unit, price_unit, split_unit

_DATE_NAMES = {"date", "day", "datum", "dato", "fecha"}
_CLOCK_NAMES = {"time", "hour", "zeit", "uhrzeit", "heure", "anfang", "start", "start_time", "from", "von"}
_TIME_NAMES = {
    *("time", "timestamp", "time_stamp", "datetime", "date_time", "local_time", "start", "start_time"),
    *("interval_start", "period_start", "from", "zeit", "zeitstempel", "horodate", "mtu", "settlementdate"),
    *_DATE_NAMES,
}
_START_WORDS = {"start", "begin", "beginning", "von", "from"}
_END_WORDS = {"end", "ending", "ende", "bis", "fin", "to", "until"}
CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d)?\s?(?:[ap]m)?(?: ?- ?[\d:]+)?", re.IGNORECASE)
DATE_ALONE = re.compile(r"[^:]*|.*[T ]00:00:00")  # a workbook gives every date a midnight
_UNIT_ALONE = re.compile(r"(?:[^\d\s]*\s*(?:/|per)\s*)?[km]?wh?", re.IGNORECASE)
_CELLS_LOOKED_AT = 40


def folded(name: str) -> str:
    """`Battery kWh` as `battery_kwh`."""
    plain = unicodedata.normalize("NFKC", name).casefold().replace("\u200b", "")
    return re.sub(r"[\s_-]+", "_", plain.strip())


def bare(name: str) -> str:
    """The folded name without its unit."""
    return folded(split_unit(name)[0])


def by_folded(known: Iterable[str]) -> dict[str, str]:
    """Each name under its folded form, but for those that only their case tells apart."""
    groups: dict[str, set[str]] = {}
    for name in known:
        groups.setdefault(folded(name), set()).add(name)
    return {key: names.pop() for key, names in groups.items() if len(names) == 1}


def record_name(name: str) -> str:
    """`Battery (kWh)` and `battery_kwh [kWh]` as `battery_kwh`; `SOC arrival (%)` as `soc_arrival`."""
    stem, unit = map(folded, split_unit(name))
    return stem if unit in ("", "%") or stem.endswith(f"_{unit}") else f"{stem}_{unit}"


def marks_ends(name: str) -> bool:
    """True of `Interval end`, and not of `From - To`, whose cells are spans."""
    words = set(re.findall("[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))
    return bool(words & _END_WORDS) and not words & _START_WORDS


def has_stamp(cells: Sequence[str]) -> bool:
    return any(map(looks_like_stamp, cells[:_CELLS_LOOKED_AT]))


def is_data(cells: Sequence[str]) -> bool:
    """Whether a row is one of values. Beside `time`, what looks like a date is the name of a house."""
    return "time" not in cells and has_stamp(cells)


def units_in_row(cells: Sequence[str]) -> list[str] | None:
    """The units, if the row holds nothing else, less any dashes and currency signs."""
    units = []
    for cell in cells:
        units.append(unit := cell.strip("()[]-€$£¥"))
        if unit and not _is_unit(unit):
            return None
    return units if "" in units else None  # times and names have no unit


def _is_unit(text: str) -> bool:
    return text == "%" or bool(_UNIT_ALONE.fullmatch(text) and (flow_unit(text) or price_unit(text)))


def rank_as_timed_header(cells: Sequence[str], stamped_rows_below: int) -> tuple[int, ...] | None:
    """How much a row looks like the header of a table with times, or None if it cannot be one."""
    if not any(cells[1:]) or is_data(cells):
        return None
    named = "time" in cells or any(bare(cell) in _TIME_NAMES for cell in cells[:_CELLS_LOOKED_AT])
    return (named, stamped_rows_below, sum(map(bool, cells))) if named or stamped_rows_below else None


def time_columns(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[int]:
    """The column of stamps, or those of the date and of the time of day. Empty if there is none."""

    def holds(at: int, test: Callable[[str], object]) -> bool:
        return any(test(row[at]) for row in rows[:5])

    looked_at = range(min(len(header), _CELLS_LOOKED_AT))
    stamped = sorted(
        (at for at in looked_at if holds(at, looks_like_stamp)), key=lambda at: marks_ends(header[at])
    )
    clocks = [at for at in looked_at if holds(at, CLOCK.fullmatch)]
    dates = stamped or [at for at in looked_at if bare(header[at]) in _DATE_NAMES]
    if clocks and dates and all(DATE_ALONE.fullmatch(row[dates[0]]) for row in rows[:5]):
        return [dates[0], min(clocks, key=lambda at: bare(header[at]) not in _CLOCK_NAMES)]
    if "time" in header:
        return [header.index("time")]
    named = [at for at, name in enumerate(header) if bare(name) in _TIME_NAMES]
    return [at for at in named if at in stamped][:1] or stamped[:1] or named[:1]


def joined_stamp(cells: Sequence[str]) -> str:
    """One stamp from the cells of `time_columns`."""
    if len(cells) == 1:
        return cells[0]
    day, clock = re.sub(r"[T ]00:00:00$", "", cells[0]), cells[1].partition("-")[0].strip()
    if day.isdecimal() and (counted := parse_stamp(day)):
        day = counted.date().isoformat()
    return f"{day} {clock}" if day and clock else ""
