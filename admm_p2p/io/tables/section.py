"""Typed access to one table of TOML settings. A refused value is reported and replaced by its default."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any, cast
from zoneinfo import ZoneInfo

import numpy as np

from ..problems import CONTROL, Problems, Range, quoted, suggestion
from .raw import cell_text
from .stamps import parse_stamp
from .times import instants, time_problem, zone_named, zone_problem

# TOML puts a key that is added at the end of a file into the last section.
_BARE_KEYS = ("format", "name", "currency", "rules", "pricing")


class SettingsSection:
    """One table of the settings. `known` lists its keys, or is None if the user names them."""

    def __init__(
        self,
        label: str,
        path: str,
        values: Mapping[str, Any],
        known: Collection[str] | None,
        problems: Problems,
    ) -> None:
        self.label, self.path, self.problems = label, path, problems
        self.values = {str(key): value for key, value in values.items() if known is None or key in known}
        if known is None:
            return

        def complaint(key: object) -> str:
            misplaced = self.is_toml and path and key in _BARE_KEYS
            remedy = "move it above the first [section]." if misplaced else suggestion(key, known)
            return f": unknown key {quoted(f'{path}{key}')}; {remedy}"

        problems.add_each(label, [key for key in values if key not in known], complaint)

    @property
    def is_toml(self) -> bool:
        """False for arguments in Python, whose remedies are worded for it."""
        return self.label.endswith(".toml")

    def refuse(self, key: str, text: str) -> None:
        self.problems.add(self.label, f"{self.path}{key} {text}")

    def section(self, key: str, known: Collection[str] | None) -> SettingsSection:
        values = self.values.get(key, {})
        if not isinstance(values, Mapping):
            remedy = f"make it a section, [{self.path}{key}], with keys under it"
            self.refuse(key, f"is {quoted(values)}; {remedy if self.is_toml else 'give a dict'}.")
            values = {}
        return SettingsSection(self.label, f"{self.path}{key}.", values, known, self.problems)

    def text(self, key: str, default: str) -> str:
        value = self.values.get(key, default)
        if isinstance(value, str) and not CONTROL.search(value):
            return value
        self.refuse(key, f"is {quoted(value)}; give one line of plain text in quotes.")
        return default

    def choice(self, key: str, choices: tuple[str, ...]) -> str:
        value = self.text(key, choices[0])
        if value in choices:
            return value
        self.refuse(key, f"is {quoted(value)}; {suggestion(value, choices)}")
        return choices[0]

    def flag(self, key: str, default: bool) -> bool:
        value = self.values.get(key, default)
        if isinstance(value, bool | np.bool_):
            return bool(value)
        wanted = "true or false, without quotes" if self.is_toml else "True or False"
        self.refuse(key, f"is {quoted(value)}; give {wanted}.")
        return default

    def number(self, key: str, allowed: Range, default: float) -> float:
        value = self.values.get(key, default)
        if isinstance(value, bool) or not isinstance(value, Real):
            hint = ", without quotes" if isinstance(value, str) else ""
            self.refuse(key, f"is {quoted(value)}; give {allowed.wanted}{hint}.")
        elif not allowed.low <= cast(float, value) <= allowed.high:
            self.refuse(key, f"is {quoted(value)}; {allowed.remedy(cast(float, value))}")
        else:
            return float(value)
        return default

    def whole(self, key: str, low: int, high: int) -> int | None:
        if (value := self.values.get(key)) is None:
            return None
        if isinstance(value, Real) and not isinstance(value, bool):
            number = cast(float, value)
            if low <= number <= high and number == int(number):
                return int(number)
        wanted = low if low == high else f"a whole number from {low} to {high}"
        self.refuse(key, f"is {quoted(value)}; give {wanted}.")
        return None

    def zone(self) -> ZoneInfo:
        name = self.text("zone", "UTC")
        if zone := zone_named(name):
            return zone
        self.refuse("zone", zone_problem(name))
        return ZoneInfo("UTC")

    def moment(self, key: str, zone: ZoneInfo) -> float | None:
        if self.values.get(key) is None:
            return None
        text = cell_text(self.values[key])
        first_s, second_s = instants(parse_stamp(text), zone)
        # A bare date is the day's first moment, even where the clocks change at midnight.
        if first_s == second_s or (len(text) == len("2025-06-02") and first_s == first_s):
            return first_s
        self.problems.add(self.label, f"{self.path}{key}: {time_problem(text, zone)}")
        return None
