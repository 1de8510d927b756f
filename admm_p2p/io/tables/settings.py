"""The section `[tables]` of the settings: how each table is written."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...errors import InputError
from ..problems import quoted
from .dialect import CHOICES, Dialect, FrameDialect
from .raw import RECORD_TABLES, SERIES_TABLES
from .section import SettingsSection
from .text import is_encoding
from .times import zone_named, zone_problem
from .units import FLOW_UNITS, PRICE_UNITS, flow_unit, price_unit

_MAX_ROW_MINUTES = 366 * 24 * 60
_SHARED_KEYS = ("encoding", "decimal", "date_order")
_FILE_KEYS = (*_SHARED_KEYS, "sheet")
_CLOCK_KEYS = ("zone", "stamps", "step_minutes", "fill_gaps")


def parse_dialects(top: SettingsSection) -> dict[str, Dialect]:
    """A dialect for every table. Keys straight under `[tables]` hold for all of them."""
    names = (*RECORD_TABLES, *SERIES_TABLES)
    tables = top.section("tables", (*_SHARED_KEYS, *names))
    shared = (Dialect if top.is_toml else FrameDialect)(**_declared(tables, ""))
    return {
        name: replace(shared, table=name, **_declared(tables.section(name, _keys(name)), name))
        for name in names
    }


def check_options(dialect: Dialect, *, of_prices: bool = False) -> None:
    """The same checks for an importer, which takes the settings as options."""
    errors = [
        f"--{key.replace('_', '-')} {problem}"
        for key in (*CHOICES, "zone", "encoding", "unit")
        if (value := getattr(dialect, key)) is not None
        and (problem := _problem(key, value, of_prices=of_prices))
    ]
    if dialect.step_minutes is not None and not 1 <= dialect.step_minutes <= _MAX_ROW_MINUTES:
        errors.append(f"--step-minutes is {dialect.step_minutes}; give the length of a row, up to a year.")
    if errors:
        raise InputError(errors)


def _problem(key: str, value: str, *, of_prices: bool) -> str | None:
    """What is wrong with the value of a setting, to follow its name."""
    if key in CHOICES and value not in CHOICES[key]:
        return f"is {quoted(value)}; give {' or '.join(map(repr, CHOICES[key]))}."
    if key == "zone" and not zone_named(value):
        return zone_problem(value)
    if key == "encoding" and not is_encoding(value):
        return f"is {quoted(value)}, which is no encoding; give one such as 'cp1250'."
    if key == "unit" and not (price_unit if of_prices else flow_unit)(value):
        return f"is {quoted(value)}; give {' or '.join(map(repr, PRICE_UNITS if of_prices else FLOW_UNITS))}."
    return None


def _keys(table: str) -> tuple[str, ...]:
    if table in RECORD_TABLES:
        return (
            (*_FILE_KEYS, "zone")
            if table in ("guests", "evs", "shiftable", "houses", "filled")
            else _FILE_KEYS
        )
    return (*_FILE_KEYS, *_CLOCK_KEYS, *(() if table in ("parking_fee", "heating") else ("unit",)))


def _declared(section: SettingsSection, table: str) -> dict[str, Any]:
    declared: dict[str, Any] = {}
    for key in section.values:
        if key == "step_minutes":
            declared[key] = section.whole(key, 1, _MAX_ROW_MINUTES)
        elif (table or key in _SHARED_KEYS) and (value := section.text(key, "")):
            if problem := _problem(key, value, of_prices=table == "prices"):
                section.refuse(key, problem)
            else:
                declared[key] = value
    return declared
