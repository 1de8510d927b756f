"""Synthetic heaters, shiftable jobs, house limits and storage rules."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ...model.heating import cop_from_supply
from ...model.homes import Heaters, Jobs
from ...model.jobs import most_job_kw
from ...model.scenario import Floats, Houses, Ints, Scenario
from . import profiles


def some_houses(rng: Generator, houses: Houses, share: float) -> Ints:
    return np.sort(rng.permutation(len(houses))[: round(share * len(houses))])


def with_heaters(rng: Generator, scenario: Scenario, share: float, hours: Floats) -> Scenario:
    """On a cool day. Two in three are heat pumps with a lower band at night, and the rest hot-water tanks."""
    if not (count := len(owners := some_houses(rng, scenario.houses, share))):
        return scenario
    outdoor_c = (8 - 4 * np.cos(2 * np.pi * (hours - 4) / 24)).round(1)
    is_tank, cools = rng.random(count) < 1 / 3, np.zeros(count, bool)
    tank, supply_c = is_tank[:, None], np.where(is_tank, np.nan, rng.choice([35.0, 45.0, 55.0], count))
    start_c, names = np.where(is_tank, 55.0, 21.0), [scenario.houses.names[house] for house in owners]
    heaters = Heaters(
        names=tuple(f"{'tank' if own else 'heat'}-{name}" for own, name in zip(is_tank, names, strict=True)),
        house=owners,
        cools=cools,
        power_kw=np.where(is_tank, 3.0, rng.choice([2.0, 2.5, 3.0], count)),
        capacity_kwh_per_k=np.where(
            is_tank, rng.choice([0.23, 0.35], count), rng.uniform(4, 12, count).round(1)
        ),
        loss_kw_per_k=np.where(is_tank, 0.002, rng.uniform(0.1, 0.25, count).round(3)),
        start_c=start_c,
        end_c=start_c,
        supply_c=supply_c,
        min_c=np.where(tank, 45.0, np.where(profiles.between(hours, 6, 22), 20.0, 18.0)),
        max_c=np.where(tank, 65.0, np.full(len(hours), 23.0)),
        ambient_c=np.where(tank, 18.0, outdoor_c),
        cop=np.where(tank, 1.0, cop_from_supply(supply_c, cools, outdoor_c)),
        draw_kw=tank * profiles.hot_water_kw(rng, count, hours).round(3),
    )
    return replace(scenario, heaters=heaters, outdoor_c=outdoor_c)


def jobs(rng: Generator, houses: Houses, share: float) -> Jobs:
    """Dishwashers, washing machines and pool pumps, each with some hours to choose from."""
    count = len(owners := some_houses(rng, houses, share))
    earliest_min = rng.integers(7 * 60, 14 * 60, count)
    return Jobs(
        names=tuple(f"job-{houses.names[house]}" for house in owners),
        house=owners,
        earliest_h=earliest_min / 60,
        latest_h=(earliest_min + rng.integers(5 * 60, 10 * 60, count)) / 60,
        energy_kwh=rng.choice([1.2, 2.0, 4.0], count),
        power_kw=rng.choice([1.0, 2.0], count),
    )


def steady_device_kw(scenario: Scenario) -> Floats:
    """Each house's devices, if heaters held their temperature and jobs ran evenly. That keeps every rule."""
    heaters, own_jobs, by_house = scenario.heaters, scenario.jobs, np.zeros(scenario.load_kw.shape)
    heat_kw = (
        heaters.loss_kw_per_k[:, None] * (heaters.start_c[:, None] - heaters.ambient_c) + heaters.draw_kw
    )
    np.add.at(by_house, heaters.house, heat_kw / heaters.cop)
    even = replace(own_jobs, power_kw=own_jobs.energy_kwh / (own_jobs.latest_h - own_jobs.earliest_h))
    np.add.at(by_house, own_jobs.house, most_job_kw(even, scenario.horizon))
    return by_house


def with_house_limits(rng: Generator, houses: Houses, share: float, need_kw: Floats, pv_kw: Floats) -> Houses:
    """A fuse a little above what each house needs, and export capped at 60% of its PV's peak."""
    if not len(rows := some_houses(rng, houses, share)):
        return houses
    import_kw, export_kw = np.full((2, len(houses)), np.inf)
    import_kw[rows] = np.ceil(12 * need_kw[rows].max(axis=1)) / 10
    export_kw[rows] = np.ceil(6 * pv_kw[rows].max(axis=1)) / 10
    return replace(houses, import_limit_kw=import_kw, export_limit_kw=export_kw)


def with_storage_rules(rng: Generator, houses: Houses, share: float) -> Houses:
    """Each house that is drawn gets one of the two rules, or both."""
    if not len(rows := some_houses(rng, houses, share)):
        return houses
    rule = np.zeros(len(houses), int)
    rule[rows] = rng.integers(1, 4, len(rows))
    return replace(houses, battery_grid_charging=rule % 2 == 0, storage_export=rule < 2)
