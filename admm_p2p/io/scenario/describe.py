"""Says in a few lines what was understood of a scenario, so that a wrong unit or zone shows."""

from __future__ import annotations

import numpy as np

from ...model.connections import community_limits, house_limits, is_limited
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
        **_homes(scenario),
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


def _homes(scenario: Scenario) -> dict[str, str]:
    """Only what the scenario has."""
    houses, heaters, jobs, rows = scenario.houses, scenario.heaters, scenario.jobs, {}
    if len(heaters):
        time_constant_h = heaters.capacity_kwh_per_k / heaters.loss_kw_per_k
        rows["Heaters"] = (
            f"{len(heaters):,}, of {heaters.power_kw.sum():,.1f} kW in all; "
            f"COP {_span(heaters.cop.round(1))}, time constant {_span(time_constant_h.round(1))} h"
        )
    if scenario.outdoor_c is not None:
        rows["Outdoors"] = f"{_span(scenario.outdoor_c.round(1))} °C"
    if len(jobs):
        devices = counted(len(set(jobs.names)), "device")
        rows["Jobs"] = f"{len(jobs):,} of {devices}, asking for {jobs.energy_kwh.sum():,.1f} kWh"
    rules = {"grid charging": houses.battery_grid_charging, "export": houses.storage_export}
    if bans := [
        f"no {rule} in {counted(int((~may).sum()), 'house')}" for rule, may in rules.items() if not may.all()
    ]:
        rows["Storage rules"] = ", ".join(bans)
    return rows


def _limits(scenario: Scenario) -> str:
    shared, own = community_limits(scenario), house_limits(scenario)
    community, house = ("community", "communities"), ("house", "houses")
    set_in = [
        f"{kind} in {counted(int(limited.sum()), *things)}"
        for kind, limited, things in (
            ("import", is_limited(shared.import_kw), community),
            ("export", is_limited(shared.export_kw), community),
            ("guests", np.isfinite(scenario.communities.max_guests), community),
            ("import", is_limited(own.import_kw), house),
            ("export", is_limited(own.export_kw), house),
        )
        if limited.any()
    ]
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
    if prices.peak is not None:
        rows["Peak price"] = f"{_span(prices.peak[in_use])} {scenario.currency}/kW a month"
    return {label: text for label, text in rows.items() if text}


def _span(values: Floats) -> str:
    low, high = values.min(), values.max()
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"
