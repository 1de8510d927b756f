"""The section `[uncertainty]` of `scenario.toml`."""

from __future__ import annotations

from ...model.uncertainty import ForecastError, Uncertainty
from ..problems import NOT_NEGATIVE, SHARE, Range
from ..tables.section import SettingsSection

_SD = Range(0, 2, "a share of the forecast from 0 to 2 (0.2 for 20%)")
# Neighbours are under the same clouds, but keep their own habits. A price is the same for everyone.
_DEFAULTS: dict[str, dict[str, float]] = {
    "pv": {"correlation_h": 3.0, "within_community": 0.9, "between_communities": 0.7},
    "load": {"correlation_h": 2.0, "within_community": 0.2, "between_communities": 0.1},
    "price": {"correlation_h": 6.0},
}


def parse_uncertainty(top: SettingsSection) -> Uncertainty | None:
    """None unless some series has an error."""
    section = top.section("uncertainty", _DEFAULTS)
    errors = {name: _error(section.section(name, ("sd", *_DEFAULTS[name])), name) for name in section.values}
    declared = {name: error for name, error in errors.items() if error.sd > 0}
    return Uncertainty(**declared) if declared else None


def uncertainty_lines(uncertainty: Uncertainty | None) -> list[str]:
    """TOML that reads back to the same."""
    lines = []
    for name, defaults in _DEFAULTS.items():
        if error := getattr(uncertainty, name, None):
            lines += ["", f"[uncertainty.{name}]"]
            lines += [f"{key} = {float(getattr(error, key))!r}" for key in ("sd", *defaults)]
    return lines


def _error(own: SettingsSection, name: str) -> ForecastError:
    if "sd" not in own.values:
        own.refuse("sd", f"is missing; give {_SD.wanted}.")
    given = {
        key: own.number(key, NOT_NEGATIVE if key == "correlation_h" else SHARE, default)
        for key, default in _DEFAULTS[name].items()
    }
    if given.get("between_communities", 0) > given.get("within_community", 0):
        if "between_communities" in own.values:
            within = given["within_community"]
            own.refuse("between_communities", f"is above within_community ({within:g}); give at most that.")
        given["between_communities"] = given["within_community"]
    return ForecastError(own.number("sd", _SD, 0), **given)
