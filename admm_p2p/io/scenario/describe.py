"""Says in a few lines what was understood of a scenario, so that a wrong unit or zone shows."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence

import numpy as np

from ...model.scenario import Floats, Scenario
from ..problems import counted, harmless
from .inventory import SERIES, Inventory

_PARTS_NAMED = 6

log = logging.getLogger("admm_p2p")


def describe(scenario: Scenario, inventory: Inventory | None = None, parts: Sequence[str] = ()) -> list[str]:
    """Lines of plain text with no control characters. Warnings are not among them.

    A scenario in parts gives what they have in common, and the sum of their inventories.
    """
    horizon, inventory = scenario.horizon, inventory or Inventory.of(scenario)
    start, end = (horizon.time_at(hours).isoformat(" ", "minutes") for hours in (0, horizon.hours))
    communities = counted(inventory.counts["communities"], "community", "communities")
    rows = {
        "Scenario": f"{scenario.name or 'unnamed'} ({scenario.rules} rules, {scenario.pricing} pricing)",
        "Horizon": f"{start} to {end} ({horizon.zone})",
        "Steps": f"{horizon.steps:,} of {horizon.step_minutes} minutes",
        "Houses": f"{inventory.by_tariff.sum():,} in {communities}",
        **{label: _energy(inventory, name) for name, label in SERIES.items()},
        **_devices(scenario, inventory),
        **_homes(inventory),
        "Limits": _limits(inventory),
        **_prices(scenario, inventory),
    }
    if parts:
        more = ", ..." if len(parts) > _PARTS_NAMED else ""
        rows["Parts"] = f"{len(parts):,}: {', '.join(parts[:_PARTS_NAMED])}{more}"
    if scenario.uncertainty:
        errors = vars(scenario.uncertainty).items()
        rows["Uncertainty"] = ", ".join(f"{name} sd {100 * error.sd:g}%" for name, error in errors if error)
    return aligned(rows)


def announce_sizes(scenario: Scenario, sizes: Mapping[str, int]) -> None:
    """Log a line on what is about to be solved, and the scenario's warnings."""
    horizon, counts = scenario.horizon, ", ".join(f"{name} {count:,}" for name, count in sizes.items())
    log.info(f"{scenario.name}: {counts}, steps {horizon.steps:,} of {horizon.step_minutes} min.")
    for warning in scenario.warnings:
        log.warning(warning)


def aligned(rows: dict[str, str]) -> list[str]:
    """Labels and texts in two columns."""
    width = max(map(len, rows)) + 2
    return [harmless(f"{label:<{width}}{text}") for label, text in rows.items()]


def _energy(inventory: Inventory, name: str) -> str:
    if not (houses := inventory.counts[name]):
        return "none"
    # Rounded twice, so that a sum that ends in 5 reads the same in any order of adding.
    total_kwh, most_kw = round(inventory.totals[name], 6), inventory.ranges[name].high
    return f"{total_kwh:,.1f} kWh in {counted(houses, 'house')}, at most {most_kw:,.2f} kW in one"


def _devices(scenario: Scenario, inventory: Inventory) -> dict[str, str]:
    batteries, chargers, cars, stays = (
        inventory.counts[n] for n in ("batteries", "chargers", "cars", "stays")
    )
    guests = f"{len(scenario.guests) or 'none'}, with {counted(chargers, 'charger')}"
    if sample := scenario.guest_sample:
        guests += f"; {len(sample.draws):,} draws reduced to {len(sample.representatives)} by K-means"
    return {
        "Batteries": f"{batteries:,}, holding {inventory.totals['battery_kwh']:,.1f} kWh"
        if batteries
        else "none",
        "Cars": f"{cars:,}, with {counted(stays, 'stay')}" if stays else "none",
        "Guests": guests if len(scenario.guests) or chargers else "none",
    }


def _homes(inventory: Inventory) -> dict[str, str]:
    """Only what the scenario has."""
    counts, totals, rows = inventory.counts, inventory.totals, {}
    spans = {name: _span(np.round([own.low, own.high], 1)) for name, own in inventory.ranges.items()}
    if counts["heaters"]:
        rows["Heaters"] = (
            f"{counts['heaters']:,}, of {totals['heater_kw']:,.1f} kW in all; "
            f"COP {spans['cop']}, time constant {spans['time_constant_h']} h"
        )
    if np.isfinite(inventory.ranges["outdoor_c"].low):
        rows["Outdoors"] = f"{spans['outdoor_c']} °C"
    if counts["jobs"]:
        devices = counted(counts["job_devices"], "device")
        rows["Jobs"] = f"{counts['jobs']:,} of {devices}, asking for {totals['job_kwh']:,.1f} kWh"
    if bans := [
        f"no {rule} in {counted(houses, 'house')}" for rule, houses in inventory.bans.items() if houses
    ]:
        rows["Storage rules"] = ", ".join(bans)
    return rows


def _limits(inventory: Inventory) -> str:
    set_in = [
        f"{kind} in {counted(count, *things)}"
        for limits, things in (
            (inventory.community_limits, ("community", "communities")),
            (inventory.house_limits, ("house", "houses")),
        )
        for kind, count in limits.items()
        if count
    ]
    return ", ".join(set_in) or "none"


def _prices(scenario: Scenario, inventory: Inventory) -> dict[str, str]:
    prices, in_use = scenario.prices, np.flatnonzero(inventory.by_tariff)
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
