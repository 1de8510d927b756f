"""Dates and times as people and programs spell them. Neither the locale nor today's date takes part."""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone

from ...errors import InputError
from ..problems import quoted
from .dialect import CHOICES, Dialect

_YEARS = range(1900, 2200)
_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "jan janv januar january janvier januari jän jänner ene enero gen gennaio janeiro",
            "feb februar february févr février februari febrero febbraio fev fevereiro",
            "mar mär märz march mars mrt maart marts marzo março",
            "apr april avr avril abr abril aprile",
            "may mai mei maj mayo mag maggio maio",
            "jun juni june juin junio giu giugno junho",
            "jul juli july juil juillet julio lug luglio julho",
            "aug august août augustus augusti ago agosto",
            "sep sept september septembre septiembre set settembre setembro",
            "oct okt oktober october octobre octubre ott ottobre out outubro",
            "nov november novembre noviembre novembro",
            "dec dez dezember december déc décembre dic diciembre dicembre dezembro des desember",
        ),
        start=1,
    )
    for name in names.split()
}
# Abbreviations with several meanings, such as CST and IST, are left out.
OFFSETS_H = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "wet": 0,
    "west": 1,
    "bst": 1,
    "cet": 1,
    "mez": 1,
    "cest": 2,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
    "awst": 8,
    "jst": 9,
    "acst": 9.5,
    "aest": 10,
    "acdt": 10.5,
    "aedt": 11,
    "nzst": 12,
    "nzdt": 13,
    "edt": -4,
    "est": -5,
    "cdt": -5,
    "mdt": -6,
    "mst": -7,
    "pdt": -7,
    "pst": -8,
}
_WEEKDAY = (
    r"(?:(?:(?:mon|tue|wed|thu|fri|sat|sun|die|mit|don|fre|sam|son|lun|mer|jeu|ven|dim)[a-z]*"
    r"|mardi|mo|di|mi|do|fr|sa|so|ma|wo|vr|za|zo)\.?,? )?"
)
_YEAR = r"(?P<year>\d{4}|\d\d(?![\d:]))"
_CLOCK = (
    r"(?:(?:t|,? (?:(?:at|um|à|klo?\.?) )?|[:_]|(?<=\d{8}))(?P<hour>\d\d?)"
    r"(?:(?:[ab]?:|[.h])?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?P<fraction>[.,]\d+)?)?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?|uhr)?"
    r" ?\(?(?P<zone>[a-z]{1,4})?(?:(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?\)?)?"
)
_NUMERIC_DATE = rf"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<other>\d\d?)(?P=mark) ?{_YEAR}"
_FORMS = [
    re.compile(_WEEKDAY + date + _CLOCK, re.ASCII)
    for date in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?|[a-z]{3})[-/.](?P<day>\d\d?)\.?",
        r"(?P<year>\d{4})年(?P<month>\d\d?)月(?P<day>\d\d?)日",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        rf"{_NUMERIC_DATE}\.?",
        rf"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?:de )?(?P<month>[a-zäéûç]{{3,10}})[.,]?[-/ ]?"
        rf"(?:de )?{_YEAR}",
        rf"(?P<month>[a-z]{{3,9}})\.?[- ](?P<day>\d\d?)(?:st|nd|rd|th)?,?[- ]{_YEAR}",
    )
]
_ORDERLESS = re.compile(_WEEKDAY + _NUMERIC_DATE, re.ASCII)
_ISO = re.compile(r"\d{4}-\d\d-\d\dT(?:[01]\d|2[0-3]):\d\d(?::\d\d)?(?:[+-]\d\d:[0-5]\d)?", re.ASCII)
_BARE_NUMBER = re.compile(r"\d+(?:[.,]\d+)?", re.ASCII)
_ZONE_AFTER_OFFSET = re.compile(r"([+-]\d\d:?\d\d) ?(?:\[[\w/+-]+\]|\([^()]+\))$")  # Java's and JavaScript's
_TWO_NUMBERS = re.compile(r"\d\D+\d")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)


def parse_stamp(text: str, day_first: bool | None = None) -> datetime | None:
    """The moment, aware if the text has an offset, and the start if it is a span.

    None if it is no time, or if it depends on an order of day and month that is not given.
    """
    try:
        # The usual form goes first, for speed.
        moment = datetime.fromisoformat(text) if _ISO.fullmatch(text) else _from_any_form(text, day_first)
    except (ValueError, KeyError, OverflowError):
        return None
    return moment if moment and moment.year in _YEARS else None


def looks_like_stamp(text: str) -> bool:
    """A bare number does not count, since it may as well be a value or the name of a meter."""
    if _BARE_NUMBER.fullmatch(text) or not _TWO_NUMBERS.search(text):
        return False
    return any(parse_stamp(text, order) for order in (True, False))


def find_day_first(label: str, texts: Iterable[str], dialect: Dialect) -> bool:
    """Whether dates such as 02/06/2025 begin with the day, by the setting or by a date that shows it."""
    if dialect.date_order:
        return dialect.date_order == "day-first"
    dates = {
        match[0]: (int(match["first"]), int(match["other"]))
        for text in dict.fromkeys(texts)
        if (match := _ORDERLESS.match(_folded(text))) and match["mark"] != "."
    }
    day_first = [text for text, (first, other) in dates.items() if first > 12 >= other]
    month_first = [text for text, (first, other) in dates.items() if other > 12 >= first]
    doubtful = [text for text, (first, other) in dates.items() if first != other and max(first, other) <= 12]
    remedy = dialect.how_to_set("date_order", *CHOICES["date_order"])
    if day_first and month_first:
        raise InputError(
            f"{label}: {quoted(day_first[0])} has the day first and {quoted(month_first[0])} the month; "
            "write all dates one way."
        )
    if doubtful and not (day_first or month_first):
        raise InputError(f"{label}: {quoted(doubtful[0])} could have the day or the month first; {remedy}.")
    return not month_first


def _folded(text: str) -> str:
    return " ".join(text[:100].lower().replace("−", "-").split())


def _from_any_form(text: str, day_first: bool | None) -> datetime | None:
    text = _ZONE_AFTER_OFFSET.sub(r"\1", re.split(" [-–] ", _folded(text))[0])
    if moment := _from_number(text):
        return moment
    match = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    return _from_parts(match.groupdict(), day_first) if match else None


def _from_number(text: str) -> datetime | None:
    """Days as spreadsheets count them, or Unix time in seconds, or in milli-, micro- or nanoseconds."""
    if not _BARE_NUMBER.fullmatch(text):
        return None
    number = float(text.replace(",", "."))
    if 30_000 < number < 80_000:
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86_400))
    # From 1.99e9 on, ten digits are a date and an hour: 2025060208.
    seconds = next((number / per_s for per_s in (1, 1e3, 1e6, 1e9) if 1e9 <= number / per_s < 1.99e9), None)
    return None if seconds is None else datetime.fromtimestamp(round(seconds), UTC)


def _from_parts(parts: dict[str, str | None], day_first: bool | None) -> datetime | None:
    def number(name: str) -> int:
        return int(parts[name] or 0)

    if "first" in parts:
        day, month = number("first"), number("other")
        if day_first is None and parts["mark"] != "." and day != month and max(day, month) <= 12:
            return None
        # Nobody who writes dates with dots puts the month first.
        if parts["mark"] != "." and (month > 12 if day_first is None else not day_first):
            day, month = month, day
    else:
        day, month = number("day"), _MONTHS.get(parts["month"] or "") or number("month")
    year, hour, minute, second = map(number, ("year", "hour", "minute", "second"))
    if len(parts["year"] or "") == 2:
        year += 2000 if year < 70 else 1900
    if parts["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (parts["half"] == "p")
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0):
        return None
    second += round(float((parts["fraction"] or "0").replace(",", ".")))
    if parts["zone"] == "dst":  # marks summer time, but not of which zone
        parts["zone"] = None
    offset = timedelta(hours=OFFSETS_H[parts["zone"] or "utc"])
    if parts["sign"]:
        offset = int(f"{parts['sign']}1") * timedelta(hours=number("hours"), minutes=number("minutes"))
    zone = timezone(offset) if parts["zone"] or parts["sign"] else None
    return datetime(year, month, day, tzinfo=zone) + timedelta(hours=hour, minutes=minute, seconds=second)
