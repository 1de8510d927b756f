"""The downloads that are known by their headers, and what each leaves unsaid."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..problems import Problems, counted
from ..tables.headers import bare
from ..tables.sheet import Sheet

AUSTRALIAN_MARKET_TIME = "UTC+10"
_TYPICAL_YEAR = "2001"  # any year without a leap day


@dataclass(frozen=True)
class Layout:
    """`implies` has settings of a `Reading`, which the user's own override."""

    name: str
    implies: Mapping[str, Any] = field(default_factory=dict)
    currency: str | None = None
    table: str | None = None
    has_legend: bool = False
    is_grid_meter: bool = False


def recognise(sheet: Sheet, problems: Problems) -> tuple[Sheet, Layout]:
    """The layout, and the sheet with that layout's oddities put right."""
    names = list(map(bare, sheet.header))
    above = " ".join(cell for row in sheet.above for cell in row).casefold()
    if {"settlementdate", "rrp"} <= set(names):
        implies = {"zone": AUSTRALIAN_MARKET_TIME, "stamps": "end", "date_order": "day-first"}
        return sheet, Layout("AEMO price and demand", implies | {"column": "RRP", "unit": "per MWh"}, "AUD")
    if "mtu" in names:
        return _entsoe(sheet, names, problems)
    if "datum_von" in names or any(re.search("aufl.sungen|resolutions", name) for name in names):
        return sheet, Layout("SMARD", {"zone": "Europe/Berlin"})
    if {"horodate", "valeur"} <= set(names):
        return sheet, _enedis(sheet, above)
    if "pvgis" in above or {"t2m", "ws10m"} <= set(names):
        return _pvgis(sheet, names, problems)
    return sheet, Layout("a plain table")


def _entsoe(sheet: Sheet, names: list[str], problems: Problems) -> tuple[Sheet, Layout]:
    implies = {"date_order": "day-first"}
    if "day_ahead_price" in names:
        implies["column"] = sheet.header[names.index("day_ahead_price")]
    auctions = sheet.column(names.index("sequence")) if "sequence" in names else []
    if {"Sequence 1", "Sequence 2"} <= set(auctions):
        problems.warn(
            f"{sheet.label}: left out {counted(auctions.count('Sequence 2'), 'row')} of Sequence 2."
        )
        sheet = sheet.keeping(row for row, auction in enumerate(auctions) if auction != "Sequence 2")
    return sheet, Layout("ENTSO-E day-ahead prices", implies)


def _enedis(sheet: Sheet, above: str) -> Layout:
    """The two lines above the header hold the unit, and whether the curve is of production."""
    units = [cell for row in sheet.above for cell in row if cell in ("W", "kW", "Wh", "kWh")]
    implies = {"zone": "Europe/Paris", "stamps": "end", "date_order": "day-first", "column": "Valeur"}
    table = "pv" if "production" in above else None
    return Layout(
        "Enedis load curve", implies | {"unit": next(iter(units), "W")}, table=table, is_grid_meter=True
    )


def _pvgis(sheet: Sheet, names: list[str], problems: Problems) -> tuple[Sheet, Layout]:
    """The minutes of a stamp are those of the satellite's picture; the row stands for the whole hour."""
    rows = [[re.sub(r"^(\d{8}:\d\d)\d\d$", r"\g<1>00", row[0]), *row[1:]] for row in sheet.rows]
    if "month" in (row[0].casefold() for row in sheet.above):
        problems.warn(f"{sheet.label}: this is a typical year, and its months are all dated {_TYPICAL_YEAR}.")
        rows = [[re.sub(r"^\d{4}", _TYPICAL_YEAR, row[0]), *row[1:]] for row in rows]
    implies = {"zone": "UTC"} | ({"column": "P", "unit": "W"} if "p" in names else {})
    return replace(sheet, rows=rows), Layout("PVGIS hourly data", implies, table="pv", has_legend=True)
