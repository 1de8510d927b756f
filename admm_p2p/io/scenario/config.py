"""`scenario.toml`: its keys, their defaults and their checks."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, cast
from zoneinfo import ZoneInfo

from ...errors import InputError
from ...model.limits import (
    MAX_DRAWS,
    MAX_KEY_PARTS,
    MAX_REPRESENTATIVES,
    MAX_SETTINGS_BYTES,
    MAX_SETTINGS_ENTRIES,
    MAX_STEP_MINUTES,
    MIN_STEP_MINUTES,
)
from ...model.scenario import Rules
from ...model.settings import PRICING_RULES
from ...model.sharing import Sharing
from ...model.uncertainty import GuestSampling, TruncatedNormal, Uncertainty
from ..problems import ANY_NUMBER, CONTROL, NOT_NEGATIVE, SHARE, Problems, Range, quoted
from ..tables.columns import CAR_NUMBERS
from ..tables.dialect import Dialect
from ..tables.section import SettingsSection
from ..tables.settings import parse_dialects
from ..tables.text import decode, normalised, read_bytes
from .sharing import parse_sharing
from .uncertainty import parse_uncertainty

FORMAT = 1
RULES = ("single-meter", "paper")
PRICES = {
    **dict.fromkeys(("import", "export", "guest_charge", "guest_discharge", "p2p"), ANY_NUMBER),
    **dict.fromkeys(
        ("welfare", "dr_incentive", "dr_penalty", "dr_standby", "p2p_fee", "link_fee", "unserved", "peak"),
        NOT_NEGATIVE,
    ),
}
TARIFF_PRICES = ("import", "export", "welfare", "peak")
_TOP_KEYS = (
    "format",
    "name",
    "currency",
    "rules",
    "pricing",
    "time",
    "prices",
    "tariffs",
    "tables",
    "guest_sampling",
    "uncertainty",
    "sharing",
)
# Strings, comments and decimals: where a dot does not part a key.
_NO_KEY = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]|\\.)*+"?'
    r"|'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?|#[^\n]*|(?<==) *[-+]?\d+\.\d+",
    re.DOTALL,
)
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
    span: str
    time_is_valid: bool
    constants: dict[str, float]
    tariffs: tuple[str, ...]
    dialects: dict[str, Dialect]
    guest_sampling: GuestSampling | None
    uncertainty: Uncertainty | None
    sharing: Sharing


def read_settings(path: Path, problems: Problems) -> dict[str, Any]:
    text, codec = decode(path.name, read_bytes(path, MAX_SETTINGS_BYTES))
    if not codec.startswith("utf"):
        problems.warn(f"{path.name} is not UTF-8 and was read as {codec}; save it as UTF-8.")
    text = normalised(text)
    _check_keys(path.name, text)
    try:
        settings = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        remedy = "Put text in quotes and give times their seconds."
        if re.search("[\u00a0“”]", text):
            remedy = "Retype any no-break spaces and curly quotation marks."
        raise InputError(f"{path.name}: this is not valid TOML: {error}. {remedy}") from None
    found = settings.get("format", FORMAT)
    if type(found) is int and found > FORMAT:
        raise InputError(
            f"{path.name}: format {found} is newer than this version reads ({FORMAT}); upgrade admm-p2p."
        )
    return settings


def _check_keys(label: str, text: str) -> None:
    """The parser's work grows with the square of a key's parts."""
    keys = _NO_KEY.sub("", text)
    if sum(map(keys.count, "=[,.")) > MAX_SETTINGS_ENTRIES:
        raise InputError(f"{label}: over the limit of {MAX_SETTINGS_ENTRIES:,} keys and values; cut it down.")
    if re.search(rf"(?:\.[\w \t-]*+){{{MAX_KEY_PARTS}}}", keys):
        raise InputError(f"{label}: a key is over the limit of {MAX_KEY_PARTS} dotted parts; shorten it.")


def parse_config(label: str, settings: Mapping[str, Any], problems: Problems) -> Config:
    """A refused value is replaced by a harmless one, so that the tables can still be checked."""
    top = SettingsSection(label, "", settings, _TOP_KEYS, problems)
    top.whole("format", FORMAT, FORMAT)
    time = top.section("time", ("zone", "start", "end", "step_minutes", "span"))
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
        span=time.choice("span", ("load", "common")),
        time_is_valid=time_is_valid,
        constants=constants,
        tariffs=tuple(tariffs.values),
        dialects=parse_dialects(top),
        guest_sampling=_guest_sampling(top) if "guest_sampling" in top.values else None,
        uncertainty=parse_uncertainty(top),
        sharing=parse_sharing(top),
    )


def with_span(config: Config, start: object, end: object, problems: Problems) -> Config:
    """The settings with the caller's start and end, where given, in place of their own."""
    asked = SettingsSection("The span asked for", "", {"start": start, "end": end}, None, problems)
    errors_before = len(problems.errors)
    return replace(
        config,
        start_s=config.start_s if start is None else asked.moment("start", config.zone),
        end_s=config.end_s if end is None else asked.moment("end", config.zone),
        time_is_valid=config.time_is_valid and len(problems.errors) == errors_before,
    )


def _guest_sampling(top: SettingsSection) -> GuestSampling:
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
