"""Which zone? Finds the clock that wrote a file's times, and turns them into moments."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import PurePath
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from ....model.scenario import Floats
from ...problems import quoted
from ...tables.stamps import OFFSETS_H, parse_stamp
from ...tables.times import instants, local_time, offset_name, zone_named
from .publishers import Publisher
from .spelling import DAY_S, HOUR_S, is_counted_time, is_stamp, wall_text
from .table import Finding, TextTable
from .time_columns import Stamps
from .words import UTC_WORD, plain, said

# Names of winter time that publishers also use for the clock that changes.
_CLOCKS = {"cet": "Europe/Brussels", "mez": "Europe/Berlin", "eet": "Europe/Helsinki", "wet": "Europe/Lisbon"}
_PAIRS = {
    r"cet ?/ ?cest|mez ?/ ?mesz|central european time": "Europe/Brussels",
    r"eet ?/ ?eest": "Europe/Helsinki",
    r"wet ?/ ?west": "Europe/Lisbon",
    r"gmt ?/ ?bst": "Europe/London",
    r"aest ?/ ?aedt": "Australia/Sydney",
    r"weltzeit|universal time|temps universel|tiempo universal|(?-i:TU)(?=\))": "UTC",
    r"nem time": "UTC+10",
    r"est ?/ ?edt|eastern time": "America/New_York",
    r"cst ?/ ?cdt|central time": "America/Chicago",
    r"mst ?/ ?mdt": "America/Denver",
    r"pst ?/ ?pdt|pacific time": "America/Los_Angeles",
}
_IN_UTC = re.compile(r"(\d[\d./-]{7,9}[ T]\d\d:\d\d)(?::\d\d)? \(?UTC(?![+-])")
_TIME_AND_ZONE = re.compile(r"\d[ T]\d\d?:\d\d(?:(?!(?:[,;:.|]| -) [^\W\d]+ [^\W\d]).)*")
_SAMPLE_ZONES = ("Europe/Berlin", "America/New_York", "Australia/Sydney")  # for the days of clock changes
_EPOCH = datetime(1970, 1, 1)


def stated_zone(
    table: TextTable, stamps: Stamps, publisher: Publisher, home: ZoneInfo
) -> Finding[str] | None:
    for where, text in _places(table, stamps):
        name = _zone_in(text, stamps, home, is_header=where == "the header")
        if not (zone := zone_named(name) if name else home):
            raise table.refusal(f"the zone in {quoted(text)} is not clear; give --zone.")
        is_winter = said("no_summer_time", text) or (
            said("winter_time", text) and not said("summer_time", text)
        )
        if is_winter and zone.key != "UTC":
            year_s = np.nanmin(stamps.wall_s) + np.arange(4) * 91 * DAY_S
            name = offset_name(timedelta(seconds=offsets_s(year_s, zone).min()))
        if name:
            return Finding(name, f"{where} {quoted(text)}")
    return Finding(publisher.zone, publisher.reason) if publisher.zone else None


def _places(table: TextTable, stamps: Stamps) -> Iterator[tuple[str, str]]:
    yield "the header", stamps.name(table)
    for column in table.columns[:40]:
        if len(column.sample) == 1 and (said("zone", column.name) or column.sample[0] in ("UTC", "GMT")):
            yield "the cell", column.sample[0]
    heads = [f"{label}: {text}" for label, text in table.columns[-1].head if said("zone", label)]
    # A note may give the zone of each column of times.
    own = re.compile(rf"(?<!\w)(?<!\w ){re.escape(stamps.name(table))} (?:is )?in [\w/+-]+(?::\d\d)?")
    yield from (("the note", found[0]) for note in table.notes if (found := own.search(note)))
    # Only as a word of its own: a column such as `CreatedUtc` says nothing of the others.
    heads += [
        column.name
        for column in table.columns[:40]
        if UTC_WORD.search(column.name) and not said("zone", column.name) and not column.mostly(_is_time, 0)
    ]
    if re.search(r"(?i)[a-z][ _(-]+utc(?![a-z])", table.label):
        heads.append(PurePath(table.label).stem)
    first = wall_text(float(np.nanmin(stamps.wall_s)))
    for note in [*heads, *table.notes]:
        # The time of the download says nothing of the times in it, unlike that of their start.
        is_start = any(f"{parse_stamp(own, True)}"[:16] == first for own in _IN_UTC.findall(note))
        note = note if is_start else _TIME_AND_ZONE.sub("", note)
        if said("zone", note) or not (said("personal", note) or said("local", stamps.name(table))):
            yield "the note", note


def _is_time(text: str) -> bool:
    return ":" in text or is_stamp(text) or is_counted_time(text)


def _zone_in(text: str, stamps: Stamps, home: ZoneInfo, *, is_header: bool) -> str | None:
    for name in re.findall(r"[A-Z][a-z]+(?:/[A-Z][\w+-]+)+", text):
        if zone_named(name):
            return name
    # Windows names a clock that changes by its winter offset and its cities.
    if cities := re.search(r"(?:UTC|GMT) ?[+-]?[\d:]*\) *([A-Z].*)", text):
        zones = {name.rpartition("/")[2].replace("_", " "): name for name in sorted(available_timezones())}
        if name := next(filter(None, map(zones.get, re.split(r"[,:;] *", cities[1]))), ""):
            return name
    for pattern, name in _PAIRS.items():
        if re.search(rf"\b(?:{pattern})\b", text, re.IGNORECASE):
            return name
    if offset := re.search(r"(?:utc|gmt) ?([+-]\d[\d:]*)", text, re.IGNORECASE):
        return f"UTC{offset[1]}"
    if said("zone", text) and (offset := re.search(r"[ (]([+-]\d\d:\d\d)\b", text)):
        return f"UTC{offset[1]}"
    if offset := re.search(r"(?:utc|gmt).?offset\D*?([+-]?\d[\d.]*)$", text, re.IGNORECASE):
        return _offset_named(offset[1])
    # In prose, only capitals tell EST and WEST from words.
    for word in plain(text).split():
        is_name = is_header or word.upper() in text or word in ("utc", "gmt")
        if len(word) > 2 and word in OFFSETS_H and is_name:
            if word in _CLOCKS and not _is_winter_time(stamps.wall_s, word, home):
                return _CLOCKS[word]
            return offset_name(timedelta(hours=OFFSETS_H[word]))
    return None


def _is_winter_time(wall_s: Floats, name: str, home: ZoneInfo) -> bool:
    """Whether the times run through a skipped hour, or are whole days only in winter time."""
    zone, wall_s = ZoneInfo(_CLOCKS[name]), np.unique(wall_s[np.isfinite(wall_s)])
    step_s = float(np.median(np.diff(wall_s))) if len(wall_s) > 1 else DAY_S
    # Further east, such times are whole days on the clock that changes too.
    is_at_home = offsets_s(wall_s[:1], zone)[0] == offsets_s(wall_s[:1], home)[0]
    return has_skipped_hour(wall_s, zone) or (
        is_at_home and _are_whole_days_if(OFFSETS_H[name], wall_s, step_s, zone)
    )


def _are_whole_days_if(offset_h: float, wall_s: Floats, step_s: float, zone: ZoneInfo) -> bool:
    """Whether the times are whole days of the zone if they have that offset, and not as written."""
    utc_s = wall_s[[0, -1]] - offset_h * HOUR_S
    whole = ([0, DAY_S - step_s], [step_s, 0])
    local_s = (utc_s + offsets_s(utc_s, zone)) % DAY_S
    return local_s.tolist() in whole and (wall_s[[0, -1]] % DAY_S).tolist() not in whole


def _offset_named(number: str) -> str:
    """Hours or seconds. Programs differ on the sign of minutes, so those name no zone."""
    amount = float(number) if number.count(".") < 2 else np.nan
    hours = amount if abs(amount) <= 14 else amount / HOUR_S
    return offset_name(timedelta(hours=hours)) if abs(hours) <= 14 and not hours % 0.25 else number


def offsets_s(utc_s: Floats, zone: ZoneInfo) -> Floats:
    """The zone's offset at each moment."""
    hours, which = np.unique(utc_s // 1800, return_inverse=True)
    found = [local_time(own * 1800, zone).utcoffset() or timedelta() for own in hours.tolist()]
    return np.array([offset.total_seconds() for offset in found])[which]


def readings_s(wall_s: Floats, zone: ZoneInfo) -> tuple[Floats, Floats]:
    """Both moments of each time: equal as a rule, rising in a repeated hour, falling in a skipped one."""

    def both(seconds: float) -> tuple[float, float]:
        return instants(_EPOCH + timedelta(seconds=seconds), zone) if seconds == seconds else (np.nan, np.nan)

    days, which = np.unique(wall_s // DAY_S * DAY_S, return_inverse=True)
    before, after = (
        np.array([own - both(own)[0] for own in (days + s).tolist()]) for s in (-1, DAY_S + HOUR_S)
    )
    first_s, second_s = wall_s - before[which], wall_s - before[which]
    for row in np.flatnonzero((before != after)[which]).tolist():
        first_s[row], second_s[row] = both(wall_s[row])
    return first_s, second_s


def has_skipped_hour(wall_s: Floats, zone: ZoneInfo) -> bool:
    """Whether there are times well inside an hour that the zone's clocks skip."""
    first_s, second_s = readings_s(wall_s, zone)
    skipped = np.unique(wall_s[first_s > second_s])
    return len(skipped) > 1 or (len(skipped) == 1 and skipped[0] + HOUR_S in wall_s)


def to_moments_s(wall_s: Floats, offset_s: Floats, zone: ZoneInfo) -> Floats:
    """NaN for a time that the clocks skip. The order of the rows settles the passes of a repeated hour."""
    moments_s, naive = wall_s - offset_s, np.isnan(offset_s)
    if not naive.any():
        return moments_s
    first_s, second_s = readings_s(wall_s, zone)
    moments_s[naive] = np.where(first_s > second_s, np.nan, first_s)[naive]
    rows = np.flatnonzero(naive & (first_s < second_s))
    if len(rows) and np.nanmedian(np.append(np.diff(wall_s), 0)) < 0:
        rows = rows[::-1]
    times, counts = np.unique(wall_s[rows], return_counts=True)
    twice, seen, previous_s = set(times[counts == 2].tolist()), set(), -np.inf
    for row in rows.tolist():
        is_second = (
            wall_s[row] in seen if wall_s[row] in twice else 0 <= previous_s - first_s[row] < 2 * HOUR_S
        )
        previous_s = moments_s[row] = second_s[row] if is_second else first_s[row]
        seen.add(wall_s[row])
    return moments_s


def doubt_of_zone(wall_s: Floats, moments_s: Floats, step_s: float, zone: ZoneInfo) -> str | None:
    """Why times that name no zone seem not to be on this one's clock, if so."""
    order = np.argsort(moments_s, kind="stable")
    wall_s, moments_s = wall_s[order], moments_s[order]
    gaps_s, wall_gaps_s = np.diff(moments_s), np.diff(wall_s)
    if len(gaps_s) < 12 or step_s > HOUR_S:
        return None
    follows_clock = ((gaps_s == step_s) & (wall_gaps_s != step_s)).any()
    if follows_clock:
        return None
    if len(through := np.flatnonzero((gaps_s == step_s + HOUR_S) & (wall_gaps_s == step_s))):
        return f"{wall_text(wall_s[through[0]])[:10]} has 24 hours, though the clocks go back in {zone.key}"
    odd = np.flatnonzero((wall_gaps_s == gaps_s) & ((gaps_s == step_s + HOUR_S) | (gaps_s == 0)))
    for row in odd.tolist() if len(odd) <= 10 * HOUR_S / step_s else ():
        midnight_s = wall_s[row] // DAY_S * DAY_S
        for name in _SAMPLE_ZONES if wall_s[row] - midnight_s <= 3 * HOUR_S else ():
            day_s = np.ptp(readings_s(np.array([midnight_s, midnight_s + DAY_S]), ZoneInfo(name))[0])
            if day_s == DAY_S + (-HOUR_S if gaps_s[row] else HOUR_S):
                return f"{wall_text(midnight_s)[:10]} has {day_s / HOUR_S:g} hours, unlike in {zone.key}"
    if _are_whole_days_if(0, wall_s, step_s, zone):
        return f"its times, from {wall_text(wall_s[0])}, are whole days of {zone.key} if they are UTC"
    return None
