"""`scenario.toml`: its keys, their defaults and their checks."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from numbers import Real
from pathlib import Path
from typing import Any, cast
from zoneinfo import ZoneInfo, available_timezones

from ..errors import InputError
from ..limits import (
    MAX_DRAWS,
    MAX_REPRESENTATIVES,
    MAX_SETTINGS_BYTES,
    MAX_STEP_MINUTES,
    MIN_STEP_MINUTES,
)
from ..sampling import GuestSampling, TruncatedNormal
from ..scenario import Rules
from .columns import CAR_NUMBERS
from .problems import ANY_NUMBER, CONTROL, NOT_NEGATIVE, SHARE, Problems, Range, quoted, suggestion
from .reader import read_text
from .tables import cell_text
from .times import instants, time_problem

FORMAT = 1
RULES = ("single-meter", "paper")
PRICING_RULES = ("mid-market", "supply-demand", "marginal", "given", "fair")
PRICES = {
    **dict.fromkeys(("import", "export", "guest_charge", "guest_discharge", "p2p"), ANY_NUMBER),
    **dict.fromkeys(
        ("welfare", "dr_incentive", "dr_penalty", "dr_standby", "p2p_fee", "link_fee", "unserved"),
        NOT_NEGATIVE,
    ),
}
TARIFF_PRICES = ("import", "export", "welfare")
_TOP_KEYS = ("format", "name", "currency", "rules", "pricing", "time", "prices", "tariffs", "guest_sampling")
_CLOCK_HOURS = Range(0, 48, "hours after midnight, from 0 to 48")


@dataclass(frozen=True)
class Config:
    """The settings of a scenario. A tariff's constant is keyed like its column: `night.import`."""

    label: str
    name: str
    currency: str
    rules: Rules
    pricing: str
    zone: ZoneInfo
    start_s: float | None
    end_s: float | None
    step_minutes: int | None
    time_is_valid: bool
    constants: dict[str, float]
    tariffs: tuple[str, ...]
    guest_sampling: GuestSampling | None


def read_settings(path: Path) -> dict[str, Any]:
    try:
        settings = tomllib.loads(read_text(path, MAX_SETTINGS_BYTES))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path.name}: this is not valid TOML: {error}. Put text in quotes and give times their seconds."
        ) from None
    found = settings.get("format", FORMAT)
    if type(found) is int and found > FORMAT:
        raise InputError(
            f"{path.name}: format {found} is newer than this version reads ({FORMAT}); upgrade admm-p2p."
        )
    return settings


def parse_config(label: str, settings: Mapping[str, Any], problems: Problems) -> Config:
    """A refused value is replaced by a harmless one, so that the tables can still be checked."""
    top = _Section(label, "", settings, _TOP_KEYS, problems)
    top.whole("format", FORMAT, FORMAT)
    time = top.section("time", ("zone", "start", "end", "step_minutes"))
    errors_before = len(problems.errors)
    zone = time.zone()
    start_s, end_s = time.moment("start", zone), time.moment("end", zone)
    step_minutes = time.whole("step_minutes", MIN_STEP_MINUTES, MAX_STEP_MINUTES)
    time_is_valid = len(problems.errors) == errors_before

    prices = top.section("prices", PRICES)
    constants = {key: prices.number(key, PRICES[key], 0) for key in prices.values}
    tariffs = top.section("tariffs", None)
    for name in tariffs.values:
        if not name.strip() or CONTROL.search(name):
            tariffs.refuse(quoted(name), "is not a usable name; rename the tariff.")
        own = tariffs.section(name, TARIFF_PRICES)
        constants |= {f"{name}.{key}": own.number(key, PRICES[key], 0) for key in own.values}
    return Config(
        label=label,
        name=top.text("name", ""),
        currency=top.text("currency", "$"),
        rules=cast(Rules, top.choice("rules", RULES)),
        pricing=top.choice("pricing", PRICING_RULES),
        zone=zone,
        start_s=start_s,
        end_s=end_s,
        step_minutes=step_minutes,
        time_is_valid=time_is_valid,
        constants=constants,
        tariffs=tuple(tariffs.values),
        guest_sampling=_guest_sampling(top) if "guest_sampling" in top.values else None,
    )


def _guest_sampling(top: _Section) -> GuestSampling:
    usual = GuestSampling()
    section = top.section("guest_sampling", [field.name for field in fields(usual)])
    given: dict[str, Any] = {
        "draws": section.whole("draws", 1, MAX_DRAWS) or usual.draws,
        "keep": section.whole("keep", 1, MAX_REPRESENTATIVES) or usual.keep,
        "seed": section.whole("seed", 0, 2**32 - 1) or usual.seed,
    }
    for key, (allowed, _) in CAR_NUMBERS.items():
        given[key] = section.number(key, allowed, getattr(usual, key))
    for key, allowed in (("arrival_h", _CLOCK_HOURS), ("departure_h", _CLOCK_HOURS), ("soc_arrival", SHARE)):
        shape = vars(getattr(usual, key))
        own = section.section(key, shape)
        given[key] = TruncatedNormal(**{name: own.number(name, allowed, shape[name]) for name in shape})
        if not given[key].min <= given[key].mean <= given[key].max:
            section.refuse(key, "has its mean outside min to max; give min <= mean <= max.")
    sampling = GuestSampling(**given)
    if sampling.keep > sampling.draws:
        section.refuse("keep", f"is more than the {sampling.draws} draws; keep fewer or draw more.")
    if sampling.departure_h.max <= sampling.arrival_h.max:
        section.refuse("departure_h.max", "is not after arrival_h.max; raise it (30 is 06:00 the next day).")
    return sampling


class _Section:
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
        for key in values:
            if known is not None and key not in known:
                misplaced = path and key in _TOP_KEYS
                remedy = "move it above the first [section]." if misplaced else suggestion(key, known)
                problems.add(label, f"unknown key {quoted(f'{path}{key}')}; {remedy}")

    def refuse(self, key: str, text: str) -> None:
        self.problems.add(self.label, f"{self.path}{key} {text}")

    def section(self, key: str, known: Collection[str] | None) -> _Section:
        values = self.values.get(key, {})
        if not isinstance(values, Mapping):
            self.refuse(
                key, f"is {quoted(values)}; make it a section, [{self.path}{key}], with keys under it."
            )
            values = {}
        return _Section(self.label, f"{self.path}{key}.", values, known, self.problems)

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

    def number(self, key: str, allowed: Range, default: float) -> float:
        value = self.values.get(key, default)
        if isinstance(value, bool) or not isinstance(value, Real):
            self.refuse(key, f"is {quoted(value)}; give {allowed.wanted}, without quotes.")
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
        try:
            # "localtime" is the computer's own zone.
            if re.fullmatch(r"[A-Z][\w+/-]*", name):
                return ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            pass
        zones = sorted(available_timezones() - {"localtime"})
        cities = [zone for zone in zones if zone.casefold().endswith(f"/{name.casefold()}")]
        remedy = suggestion(cities[0] if cities else name, zones, "give a name such as 'Europe/Berlin'.")
        self.refuse("zone", f"is {quoted(name)}, which is no time zone; {remedy}")
        return ZoneInfo("UTC")

    def moment(self, key: str, zone: ZoneInfo) -> float | None:
        if self.values.get(key) is None:
            return None
        text = cell_text(self.values[key])
        first_s, second_s = instants(text, zone)
        # A bare date is the day's first moment, even where the clocks change at midnight.
        if first_s == second_s or (len(text) == len("2025-06-02") and first_s == first_s):
            return first_s
        self.problems.add(self.label, f"{self.path}{key}: {time_problem(text, zone)}")
        return None
