"""Seeded scenarios in which the binaries matter, small enough for the MILP to close.

Each is 4 communities of 5 houses over 24 hours, with one trouble laid over a generated day, or all of them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from admm_p2p.io.synthetic.generate import generate
from admm_p2p.model.scenario import NO_HOUSE, Flags, Scenario, Stays

COMMUNITIES, HOUSES, STEPS = 4, 5, 24


def hard_case(kind: str, seed: int) -> Scenario:
    rng = np.random.default_rng([seed, list(KINDS).index(kind)])
    scenario = generate(COMMUNITIES, HOUSES, 60, seed=seed, car_share=0.15)
    wobble = rng.uniform(0.85, 1.15, STEPS)
    scenario = _priced(
        scenario,
        grid_import=scenario.prices.grid_import * wobble,
        grid_export=scenario.prices.grid_export * wobble,
        link_fee=np.full(STEPS, rng.choice([0, 0.02])),
    )
    # Without wear, burning energy in a battery's losses is at its most tempting.
    wear = scenario.houses.battery_wear * rng.choice([0, 0.3, 1])
    scenario = replace(scenario, houses=replace(scenario.houses, battery_wear=wear))
    for trouble in KINDS[kind]:
        scenario = trouble(scenario, rng)
    return replace(scenario, name=f"{kind} {seed}")


def _priced(scenario: Scenario, **prices: Any) -> Scenario:
    return replace(scenario, prices=replace(scenario.prices, **prices))


def _some_hours(rng: Generator, earliest: int, latest: int) -> Flags:
    first = rng.integers(earliest, latest + 1)
    return (np.arange(STEPS) >= first) & (np.arange(STEPS) < first + rng.integers(3, 6))


def _negative_import(scenario: Scenario, rng: Generator) -> Scenario:
    prices, hours, price = scenario.prices, _some_hours(rng, 9, 13), -rng.uniform(0.03, 0.25, STEPS)
    return _priced(
        scenario,
        grid_import=np.where(hours, price, prices.grid_import),
        grid_export=np.where(hours, price - 0.03, prices.grid_export),
    )


def _negative_export(scenario: Scenario, rng: Generator) -> Scenario:
    price = np.where(_some_hours(rng, 9, 13), -rng.uniform(0.02, 0.2, STEPS), scenario.prices.grid_export)
    return _priced(scenario, grid_export=np.minimum(price, scenario.prices.grid_export))


def _export_above_import(scenario: Scenario, rng: Generator) -> Scenario:
    prices = scenario.prices
    dear = prices.grid_import + rng.uniform(0.02, 0.2, STEPS)
    return _priced(scenario, grid_export=np.where(_some_hours(rng, 0, 19), dear, prices.grid_export))


def _three_tariffs(scenario: Scenario, rng: Generator) -> Scenario:
    prices, shared = scenario.prices, ("welfare", "guest_charge", "guest_discharge")
    flat = np.full((1, STEPS), rng.uniform(0.2, 0.3))
    return _priced(
        scenario,
        tariffs=("", "flat", "dear"),
        grid_import=np.vstack([prices.grid_import, flat, prices.grid_import * rng.uniform(1.1, 1.5)]),
        grid_export=prices.grid_export * np.array([[1], [rng.uniform(0.5, 1)], [rng.uniform(1, 1.8)]]),
        **{name: np.repeat(getattr(prices, name), 3, axis=0) for name in shared},
    )


def _tariffs_inside(scenario: Scenario, rng: Generator) -> Scenario:
    tariff = rng.integers(3, size=len(scenario.houses))
    return replace(_three_tariffs(scenario, rng), houses=replace(scenario.houses, tariff=tariff))


def _tariffs_across(scenario: Scenario, rng: Generator) -> Scenario:
    tariff = (rng.permutation(COMMUNITIES) % 3)[scenario.houses.community]
    return replace(_three_tariffs(scenario, rng), houses=replace(scenario.houses, tariff=tariff))


def _export_limits(scenario: Scenario, rng: Generator) -> Scenario:
    houses = scenario.houses
    full = np.where(houses.battery_kwh > 0, rng.uniform(0.9, 1, len(houses)), 0.5)
    return replace(
        scenario,
        pv_kw=1.8 * scenario.pv_kw,
        houses=replace(houses, battery_soc_start=full, battery_soc_end=full),
        communities=replace(scenario.communities, export_limit_kw=rng.uniform(0.5, 4, COMMUNITIES)),
    )


def _few_batteries(scenario: Scenario, rng: Generator) -> Scenario:
    """Half the batteries and no cars, or the MILP could not close all the troubles at once."""
    battery_kwh = scenario.houses.battery_kwh.copy()
    battery_kwh[np.flatnonzero(battery_kwh)[::2]] = 0
    return replace(scenario, houses=replace(scenario.houses, battery_kwh=battery_kwh), cars=Stays.none())


def _guests(scenario: Scenario, rng: Generator) -> Scenario:
    """Seven guests for four spots, behind connections that can feed only some of them."""
    count, houses = 7, len(scenario.houses)
    arrival_h = rng.uniform(7, 17, count).round(1)
    guests = Stays(
        names=tuple(f"guest{number}" for number in range(count)),
        house=np.full(count, NO_HOUSE),
        arrival_h=arrival_h,
        departure_h=np.minimum(arrival_h + rng.uniform(3, 7, count).round(1), 24),
        soc_arrival=rng.uniform(0.3, 0.8, count),
        soc_departure=np.full(count, 0.9),
        soc_min=np.full(count, 0.2),
        capacity_kwh=rng.choice([25.0, 40.0, 60.0], count),
        charge_kw=rng.choice([7.4, 11.0], count),
        discharge_kw=rng.choice([0.0, 0.0, 7.4], count),
        efficiency=np.full(count, 0.95),
        wear=np.zeros(count),
        communities=tuple((0, 1 + number % 3) if rng.random() < 0.2 else () for number in range(count)),
    )
    spot, limits, prices = rng.permutation(houses) < 4, scenario.communities, scenario.prices
    firm_kw = (scenario.load_kw - scenario.pv_kw).reshape(COMMUNITIES, HOUSES, STEPS).sum(axis=1).max(axis=1)
    cars = np.bincount(scenario.houses.community[np.unique(scenario.cars.house)], minlength=COMMUNITIES)
    tight_kw = firm_kw + 2.5 * cars + rng.uniform(0, 3, COMMUNITIES)
    return replace(
        _priced(
            scenario,
            guest_charge=prices.grid_import + rng.uniform(0.02, 0.1),
            guest_discharge=prices.grid_export * rng.uniform(0.5, 1.5),
        ),
        guests=guests,
        houses=replace(scenario.houses, charger_kw=spot * rng.choice([3.7, 7.4, 11.0], houses)),
        parking_fee=np.repeat(rng.uniform(0.2, 1.5, (houses, 1)), STEPS, axis=1),
        communities=replace(
            limits,
            import_limit_kw=np.minimum(limits.import_limit_kw, tight_kw),
            max_guests=rng.choice([1, 2, 3, np.inf], COMMUNITIES),
        ),
    )


Trouble = Callable[[Scenario, Generator], Scenario]
_PRICES = (_tariffs_inside, _negative_import, _negative_export, _export_above_import)
KINDS: dict[str, tuple[Trouble, ...]] = {
    "negative import": (_negative_import,),
    "negative export": (_negative_export,),
    "export above import": (_export_above_import,),
    "tariffs inside": (_tariffs_inside,),
    "tariffs across": (_tariffs_across,),
    "guests": (_guests,),
    "export limits": (_export_limits,),
    "together": (_few_batteries, *_PRICES, _export_limits, _guests),
}
