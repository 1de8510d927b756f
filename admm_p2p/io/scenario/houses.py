"""The tables of houses and communities."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model.scenario import Communities, Floats, Houses, Ints
from ..problems import EFFICIENCY, LIMIT, NOT_NEGATIVE, SHARE, Problems, quoted
from ..tables.columns import Columns
from ..tables.raw import RecordTable

BATTERY_COLUMNS = tuple(
    f"battery_{name}" for name in ("kwh", "kw", "efficiency", "soc_start", "soc_end", "soc_min", "wear")
)
COMMUNITY_LIMITS = ("import_limit_kw", "export_limit_kw", "max_guests")
HOUSE_NUMBERS = {
    "import_limit_kw": (LIMIT, np.inf),
    "export_limit_kw": (LIMIT, np.inf),
    "peak_free_kw": (NOT_NEGATIVE, 0.0),
}
STORAGE_RULES = ("battery_grid_charging", "storage_export")
MEMBERSHIP = ("joins", "leaves")
_HOUSE_OPTIONS = (
    *("tariff", "demand_response", "charger_kw", "parking_fee", "share"),
    *(*BATTERY_COLUMNS, *HOUSE_NUMBERS, *STORAGE_RULES, *MEMBERSHIP),
)


@dataclass(frozen=True)
class Register:
    """Who is in the scenario: the names that the other tables refer to, with their rows."""

    label: str
    houses: Houses
    parking_fee: Floats
    house_rows: dict[str, int]
    community_rows: dict[str, int]


def parse_houses(table: RecordTable, tariffs: Sequence[str], problems: Problems) -> Register | None:
    """None if the names are unusable, so that other tables are not blamed for it."""
    columns = Columns(table, ("house", "community"), _HOUSE_OPTIONS, problems)
    names = columns.unique("house")
    if not names:
        problems.add(table.label, "there are no houses; add a row for each.")
    if "time" in names:
        problems.add(table.label, "a house cannot be called 'time', the column of times; rename it.")
    community = columns.text("community", required=True)
    community_rows = {name: row for row, name in enumerate(dict.fromkeys(community))}
    _warn_of_lookalikes(table.label, community_rows, problems)
    tariff_rows = {name: row for row, name in enumerate(tariffs)}
    battery_kwh = columns.numbers("battery_kwh", NOT_NEGATIVE, 0.0)
    soc_start = columns.numbers("battery_soc_start", SHARE, 0.5)
    optional: dict[str, Any] = {
        **{
            name: columns.numbers(name, *rule)
            for name, rule in HOUSE_NUMBERS.items()
            if name in table.columns
        },
        **{name: columns.flags(name, True) for name in STORAGE_RULES if name in table.columns},
    }
    houses = Houses(
        names=tuple(names),
        community=np.array([community_rows[name] for name in community], np.int64),
        tariff=columns.look_up(
            "tariff", columns.text("tariff"), tariff_rows, "declare it under [tariffs], or empty the cell."
        ),
        demand_response=columns.flags("demand_response", True),
        charger_kw=columns.numbers("charger_kw", NOT_NEGATIVE, 0.0),
        battery_kwh=battery_kwh,
        battery_kw=columns.numbers("battery_kw", NOT_NEGATIVE, battery_kwh / 2),
        battery_efficiency=columns.numbers("battery_efficiency", EFFICIENCY, 0.95),
        battery_soc_start=soc_start,
        battery_soc_end=columns.numbers("battery_soc_end", SHARE, soc_start),
        battery_soc_min=columns.numbers("battery_soc_min", SHARE, 0.0),
        battery_wear=columns.numbers("battery_wear", NOT_NEGATIVE, 0.0),
        **optional,
    )
    parking_fee = columns.numbers("parking_fee", NOT_NEGATIVE, 0.0)
    if not any(names) or not any(community):
        return None
    house_rows = {name: row for row, name in enumerate(names) if name}
    return Register(table.label, houses, parking_fee, house_rows, community_rows)


def owners(columns: Columns, register: Register | None) -> Ints:
    """The row of the house that each row of another table names."""
    names = columns.text("house", required=True)
    if register is None:
        return np.zeros(len(names), np.int64)
    return columns.look_up("house", names, register.house_rows, f"add it to {register.label}.")


def _warn_of_lookalikes(label: str, communities: Iterable[str], problems: Problems) -> None:
    """Nothing else declares the communities, so a slip of the keyboard would found a new one."""
    first: dict[str, str] = {}
    for name in communities:
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())
        if first.setdefault(plain, name) != name:
            problems.warn(
                f"{label}: {quoted(first[plain])} and {quoted(name)} are taken as two communities; "
                "spell them alike if they are one."
            )


def parse_communities(
    table: RecordTable | None, register: Register | None, problems: Problems
) -> Communities:
    """The communities, in the order in which the houses first name them."""
    known = register.community_rows if register else {}
    limits = {name: np.full(len(known), np.inf) for name in COMMUNITY_LIMITS}
    if table is not None:
        columns = Columns(table, ("community",), COMMUNITY_LIMITS, problems)
        names = columns.unique("community")
        given = {name: columns.numbers(name, LIMIT, np.inf) for name in COMMUNITY_LIMITS}
        caps = given["max_guests"]
        problems.add_each(
            table.label,
            np.flatnonzero(caps != np.floor(caps)),
            lambda row: f"{columns.at(row, 'max_guests')}found {caps[row]:g}; give a whole number.",
        )
        if register:
            rows = columns.look_up("community", names, known, f"give it a house in {register.label}.")
            for name, values in given.items():
                limits[name][rows[rows >= 0]] = values[rows >= 0]
    return Communities(tuple(known), **limits)
