"""The small random scenarios, with the limits, rules, peaks and devices of homes, odd corners included."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
from random_scenarios import random_scenario

from admm_p2p.model.heating import cop_from_supply
from admm_p2p.model.homes import Heaters, Jobs, VaryingLimits

# A zone, and a moment that the horizon runs across.
_CROSSINGS = (
    ("UTC", datetime(2025, 6, 2, 12, tzinfo=UTC)),
    ("Europe/Brussels", datetime(2025, 6, 30, 22, tzinfo=UTC)),  # a month's end
    ("Australia/Sydney", datetime(2025, 12, 31, 13, tzinfo=UTC)),  # a year's end
    ("Europe/Brussels", datetime(2025, 3, 30, 1, tzinfo=UTC)),  # the clocks go forward
    ("Europe/Brussels", datetime(2021, 10, 31, 1, tzinfo=UTC)),  # and back
)


def random_home_scenario(seed, *, limits=True, peaks=True, devices=True, unequal_tariffs=False):
    """`limits` brings the storage rules too, and now and then a scenario that has no schedule.

    Without `unequal_tariffs` the prices are `random_scenario`'s plain ones. Each switch has a random
    stream of its own, so turning one off leaves the rest as they were.
    """
    scenario = random_scenario(seed, plain=not unequal_tariffs)
    rng, horizon = np.random.default_rng([seed, 2]), scenario.horizon
    zone, moment = _CROSSINGS[rng.integers(len(_CROSSINGS))]
    before = timedelta(minutes=horizon.step_minutes * int(rng.integers(horizon.steps)))
    scenario = replace(scenario, horizon=replace(horizon, zone=zone, start_utc=moment - before))
    if devices:
        scenario = with_devices(scenario, np.random.default_rng([seed, 3]))
    if limits:
        scenario = with_limits(scenario, np.random.default_rng([seed, 4]), among_guests=unequal_tariffs)
    return with_peaks(scenario, np.random.default_rng([seed, 5])) if peaks else scenario


def with_devices(scenario, rng):
    outdoor_c = rng.uniform(-8, 14) + rng.uniform(-4, 4, scenario.horizon.steps)
    heaters, jobs = _heaters(scenario, outdoor_c, rng), _jobs(scenario, rng)
    scenario = replace(scenario, heaters=heaters, jobs=jobs, outdoor_c=outdoor_c)
    communities = scenario.communities
    more_kw = np.bincount(scenario.houses.community, _device_kw(scenario), len(communities))
    import_kw = communities.import_limit_kw + more_kw * rng.uniform(0.8, 1.1, len(communities))
    return replace(scenario, communities=replace(communities, import_limit_kw=import_kw))


def with_limits(scenario, rng, *, among_guests=True):
    houses, steps, count = scenario.houses, scenario.horizon.steps, len(scenario.houses)
    car_kw = np.bincount(scenario.cars.house, scenario.cars.charge_kw, count)
    refill_kw = houses.battery_kw * (houses.battery_soc_end > houses.battery_soc_start)
    flexible_kw = car_kw + refill_kw + _device_kw(scenario)
    need_kw = scenario.load_kw + (flexible_kw * rng.choice([0.6, 0.9, 1, 1], count))[:, None]

    def on_some(limit_kw, chance):
        return np.where(rng.random(limit_kw.shape) < chance, limit_kw, np.inf)

    def varying(need_kw, rows):
        import_kw = on_some(need_kw + rng.choice([0, 0.3, 2], need_kw.shape), 0.5 * rows)
        export_kw = on_some(rng.choice([0, 0, 0.7, 2.5], need_kw.shape), 0.5 * rows)
        return VaryingLimits(*(kw if np.isfinite(kw).any() else None for kw in (import_kw, export_kw)))

    by_community = np.zeros((len(scenario.communities), steps))
    np.add.at(by_community, houses.community, need_kw)
    hosts = np.bincount(houses.community, houses.charger_kw, len(by_community)) > 0
    may_vary = (rng.random(len(hosts)) < 0.4) & (among_guests | ~hosts)
    fuse_kw = need_kw.max(axis=1) * rng.choice([0, 0.8, 1, 1.5], count, p=[0.01, 0.09, 0.6, 0.3])
    return replace(
        scenario,
        houses=replace(
            houses,
            import_limit_kw=on_some(fuse_kw, 0.4),
            export_limit_kw=on_some(rng.choice([0, 0.5, 1.5, 3], count), 0.4),
            battery_grid_charging=rng.random(count) < 0.6,
            storage_export=rng.random(count) < 0.6,
        ),
        varying_house_limits=varying(need_kw, rng.random((count, 1)) < 0.3),
        varying_community_limits=varying(by_community, may_vary[:, None]),
    )


def with_peaks(scenario, rng):
    tariffs, steps = scenario.prices.grid_import.shape
    price = rng.choice([0.02, 0.3, 4], (tariffs, 1)) * np.ones(steps)
    if rng.random() < 0.5:  # demand windows, and dearer ones among them
        price = price * rng.choice([0, 1, 1, 2], (tariffs, steps))
    return replace(
        scenario,
        prices=replace(scenario.prices, peak=price if price.any() else price + 1),
        houses=replace(scenario.houses, peak_free_kw=rng.choice([0, 0, 0.8, 2.5], len(scenario.houses))),
    )


def _device_kw(scenario):
    tables = (scenario.heaters, scenario.jobs)
    return sum(np.bincount(table.house, table.power_kw, len(scenario.houses)) for table in tables)


def _heaters(scenario, outdoor_c, rng):
    """Heat pumps, air conditioners and tanks. Some are too weak, and some start outside their band."""
    count, steps = int(rng.integers(1, 5)), scenario.horizon.steps
    kind = rng.choice(["pump", "cooler", "tank"], count)
    cools, tank = kind == "cooler", kind == "tank"
    min_c = np.where(tank, 45.0, 20.0)[:, None] - rng.choice([0, 3], (count, 1)) * (rng.random(steps) < 0.4)
    max_c = min_c + np.where(tank, 8, 1)[:, None] * rng.choice([0, 1, 2, 4, 4], (count, 1))
    supply_c = np.where((kind == "pump") & (rng.random(count) < 0.5), 40.0, np.nan)
    cop = np.where(tank, 1.0, 3.0)[:, None] * np.ones(steps)
    ambient_c = np.where(tank[:, None], 18.0, outdoor_c + 27 * cools[:, None])
    start_c = min_c[:, 0] + (max_c - min_c)[:, 0] * rng.choice([0, 0.5, 1], count)
    start_c = start_c + rng.choice([0, 0, 0, 0, -2, 2], count)
    draw_kw = (
        np.where(tank, 2.5, -1)[:, None] * rng.random((count, steps)) * (rng.random((count, steps)) < 0.4)
    )
    return Heaters(
        names=tuple(f"{name}{n}" for n, name in enumerate(kind)),
        house=rng.integers(len(scenario.houses), size=count),
        cools=cools,
        power_kw=rng.choice([0.6, 2, 3, 3], count),
        capacity_kwh_per_k=np.where(tank, 0.23, rng.choice([0.1, 2, 8], count)),
        loss_kw_per_k=np.where(tank, rng.choice([1e-9, 1e-6, 0.002], count), rng.uniform(0.05, 0.3, count)),
        start_c=start_c,
        end_c=start_c,
        supply_c=supply_c,
        min_c=min_c,
        max_c=max_c,
        ambient_c=ambient_c,
        cop=np.where(np.isnan(supply_c)[:, None], cop, cop_from_supply(supply_c, cools, outdoor_c)),
        draw_kw=draw_kw,
    )


def _jobs(scenario, rng):
    """Two jobs a device, which may meet within a step, run past the horizon, or ask for too much."""
    devices, minutes = int(rng.integers(0, 3)), 60 * scenario.horizon.hours
    first = rng.uniform(-0.2, 0.4, (devices, 1)) * minutes
    edges_h = (
        np.ceil(first + np.cumsum(rng.uniform(0.25, 0.5, (devices, 3)) * [0, 1, 1] * minutes, axis=1)) / 60
    )
    earliest_h, latest_h = edges_h[:, :2].ravel(), edges_h[:, 1:].ravel()
    power_kw = rng.choice([1.0, 2.2], 2 * devices)
    return Jobs(
        names=tuple(f"job{n // 2}" for n in range(2 * devices)),
        house=rng.integers(len(scenario.houses), size=devices).repeat(2),
        earliest_h=earliest_h,
        latest_h=latest_h,
        energy_kwh=power_kw * (latest_h - earliest_h) * rng.choice([0, 0.2, 0.5, 0.5, 1, 1.3], 2 * devices),
        power_kw=power_kw,
    ).within(0, scenario.horizon.hours)
