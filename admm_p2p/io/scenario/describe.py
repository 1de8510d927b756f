"""Says in a few lines what was understood of a scenario, so that a wrong unit or zone shows."""

from __future__ import annotations

import numpy as np

from ...model.scenario import Floats, Scenario
from ..problems import counted, harmless


def describe(scenario: Scenario) -> list[str]:
    """Lines of plain text with no control characters. Warnings are not among them."""
    horizon, houses = scenario.horizon, scenario.houses
    start, end = (horizon.time_at(hours).isoformat(" ", "minutes") for hours in (0, horizon.hours))
    rows = {
        "Scenario": f"{scenario.name or 'unnamed'} ({scenario.rules} rules, {scenario.pricing} pricing)",
        "Horizon": f"{start} to {end} ({horizon.zone})",
        "Steps": f"{horizon.steps:,} of {horizon.step_minutes} minutes",
        "Houses": f"{len(houses):,} in {counted(len(scenario.communities), 'community', 'communities')}",
        "Load": _energy(scenario, scenario.load_kw),
        "Interruptible": _energy(scenario, scenario.interruptible_kw),
        "PV": _energy(scenario, scenario.pv_kw),
        "DR call": _energy(scenario, scenario.dr_call_kw),
        **_devices(scenario),
        "Limits": _limits(scenario),
        **_prices(scenario),
    }
    if scenario.uncertainty:
        errors = vars(scenario.uncertainty).items()
        rows["Uncertainty"] = ", ".join(f"{name} sd {100 * error.sd:g}%" for name, error in errors if error)
    return aligned(rows)


def aligned(rows: dict[str, str]) -> list[str]:
    """Labels and texts in two columns."""
    width = max(map(len, rows)) + 2
    return [harmless(f"{label:<{width}}{text}") for label, text in rows.items()]


def _energy(scenario: Scenario, series_kw: Floats) -> str:
    if not (houses := int(series_kw.any(axis=1).sum())):
        return "none"
    total_kwh = series_kw.sum() * scenario.horizon.step_h
    return f"{total_kwh:,.1f} kWh in {counted(houses, 'house')}, at most {series_kw.max():,.2f} kW in one"


def _devices(scenario: Scenario) -> dict[str, str]:
    houses, cars = scenario.houses, scenario.cars
    batteries, chargers = int(np.count_nonzero(houses.battery_kwh)), int(np.count_nonzero(houses.charger_kw))
    guests = f"{len(scenario.guests) or 'none'}, with {counted(chargers, 'charger')}"
    if sample := scenario.guest_sample:
        guests += f"; {len(sample.draws):,} draws reduced to {len(sample.representatives)} by K-means"
    return {
        "Batteries": f"{batteries:,}, holding {houses.battery_kwh.sum():,.1f} kWh" if batteries else "none",
        "Cars": f"{len(set(cars.names)):,}, with {counted(len(cars), 'stay')}" if len(cars) else "none",
        "Guests": guests if len(scenario.guests) or chargers else "none",
    }


def _limits(scenario: Scenario) -> str:
    communities = scenario.communities
    kinds = {
        "import": communities.import_limit_kw,
        "export": communities.export_limit_kw,
        "guests": communities.max_guests,
    }
    counts = {kind: int(np.isfinite(limits).sum()) for kind, limits in kinds.items()}
    set_in = [f"{kind} in {counted(n, 'community', 'communities')}" for kind, n in counts.items() if n]
    return ", ".join(set_in) or "none"


def _prices(scenario: Scenario) -> dict[str, str]:
    prices = scenario.prices
    in_use = np.unique(scenario.houses.tariff)
    others = {
        "welfare": prices.welfare[in_use],
        **{n: getattr(prices, n) for n in ("unserved", "dr_incentive", "dr_penalty", "p2p_fee", "link_fee")},
    }
    rows = {
        "Import price": f"{_span(prices.grid_import[in_use])} {scenario.currency}/kWh",
        "Export price": f"{_span(prices.grid_export[in_use])} {scenario.currency}/kWh",
        "Tariffs": str(len(in_use)),
        "Other prices": ", ".join(f"{name} {_span(price)}" for name, price in others.items() if price.any()),
        "Standby": f"{_span(prices.dr_standby)} {scenario.currency}/h" if prices.dr_standby.any() else "",
    }
    return {label: text for label, text in rows.items() if text}


def _span(values: Floats) -> str:
    low, high = values.min(), values.max()
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"
