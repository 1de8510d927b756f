"""Small random scenarios, with the odd sizes and exact ties that tidy data never has."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from admm_p2p.model.scenario import (
    HOUSE_SERIES,
    NO_HOUSE,
    Communities,
    Horizon,
    Houses,
    Prices,
    Scenario,
    Stays,
)


def random_scenario(seed, *, plain=False):
    """`plain` means one tariff with 0 <= export <= import, and guests only where there is no limit."""
    rng = np.random.default_rng(seed)
    communities, steps = int(rng.integers(1, 5)), int(rng.choice([1, 2, 5, 8, 12, 17]))
    houses = communities + int(rng.integers(0, 6))
    horizon = Horizon(datetime(2025, 6, 2, tzinfo=UTC), int(rng.choice([5, 15, 30, 60, 60])), steps)

    def sometimes(values, chance=0.5):
        return values * (rng.random() < chance)

    def series(most_kw, share):
        kw = rng.uniform(-0.2 * most_kw, most_kw, (houses, steps)).clip(0).round(rng.choice([0, 3]))
        return kw * (rng.random((houses, 1)) < share)

    def stays(kind, count):
        arrival_h = rng.uniform(-0.2, 0.8, count) * horizon.hours
        return Stays(
            names=tuple(f"{kind}{n}" for n in range(count)),
            house=rng.integers(houses, size=count) if kind == "car" else np.full(count, NO_HOUSE),
            arrival_h=arrival_h,
            departure_h=arrival_h + rng.uniform(0.25, 0.9, count) * horizon.hours,
            soc_arrival=rng.uniform(0.3, 0.9, count),
            soc_departure=rng.uniform(0.5, 0.9, count),
            soc_min=rng.choice([0, 0.4], count),
            capacity_kwh=rng.uniform(1, 4, count) * horizon.hours,
            charge_kw=rng.choice([3.7, 7.4], count),
            discharge_kw=rng.choice([0, 0, 3.7], count),
            efficiency=rng.choice([0.9, 0.95, 1], count),
            wear=rng.choice([0, 0.02], count) * (kind == "car"),
            communities=tuple((0,) if kind == "guest" and rng.random() < 0.2 else () for _ in range(count)),
        )

    tariffs = 1 if plain else int(rng.choice([1, 1, 2, 3]))
    buying = rng.uniform(0.1 if plain else rng.choice([0.1, -0.2]), 0.5, (tariffs, rng.choice([1, steps])))
    buying = buying * np.ones(steps)
    selling = buying * rng.choice([0, 0.3, 1]) + (
        0 if plain else sometimes(rng.normal(0, 0.15, buying.shape))
    )
    flat = np.ones(steps)
    guests, enrolled = stays("guest", int(rng.choice([0, 0, 2, 4]))), rng.random(houses) < 0.8
    load_kw, battery_kwh = series(2, 0.9), rng.choice([0, 0, 2, 10.0], houses)
    community = rng.permutation(
        np.append(np.arange(communities), rng.integers(communities, size=houses - communities))
    )
    firm_kw = np.array([load_kw[community == c].sum(axis=0).max() for c in range(communities)])
    limits = np.where(
        rng.random((2, communities)) < 0.5,
        [firm_kw + 1, firm_kw] * rng.uniform(0, 1, (2, communities)),
        np.inf,
    )
    limits[0] += 0.8 * firm_kw
    has_room = np.isinf(limits).all(axis=0)[community] | (not plain)
    soc_start = rng.choice([0, 0.5, 1], houses)
    return Scenario(
        horizon=horizon,
        communities=Communities(
            tuple(f"c{n}" for n in range(communities)), *limits, rng.choice([1, np.inf, np.inf], communities)
        ),
        houses=Houses(
            names=tuple(f"h{n}" for n in range(houses)),
            community=community,
            tariff=rng.integers(tariffs, size=houses),
            demand_response=enrolled,
            charger_kw=rng.choice([0, 3.7, 11], houses) * has_room,
            battery_kwh=battery_kwh,
            battery_kw=battery_kwh * rng.choice([0.2, 0.5], houses),
            battery_efficiency=rng.choice([0.8, 0.95, 1], houses),
            battery_soc_start=soc_start,
            battery_soc_end=np.where(rng.random(houses) < 0.7, soc_start, rng.random(houses)),
            battery_soc_min=rng.choice([0, 0.2], houses),
            battery_wear=rng.choice([0, 0.02], houses),
        ),
        prices=Prices(
            tariffs=("", "second", "third")[:tariffs],
            grid_import=buying,
            grid_export=selling,
            welfare=sometimes(rng.uniform(0, 0.1, (tariffs, 1))) * flat,
            guest_charge=buying + sometimes(0.05),
            guest_discharge=selling + sometimes(rng.uniform(-0.03, 0.1)),
            dr_incentive=sometimes(rng.uniform(0, 0.2, steps)),
            dr_penalty=sometimes(0.04 * flat),
            dr_standby=sometimes(0.1 * flat),
            unserved=np.abs(buying).max() * rng.choice([0.5, 1.1, 20]) * flat,
            p2p_fee=sometimes(0.02 * flat, 0.3),
            link_fee=sometimes(rng.choice([0, 0.02, 0.4], steps)),
        ),
        load_kw=load_kw,
        interruptible_kw=series(1.5, 0.6),
        pv_kw=series(5, 0.6),
        dr_call_kw=series(1, 0.6) * enrolled[:, None],
        parking_fee=series(2, 0.8),
        cars=stays("car", int(rng.choice([0, 0, 1, 3]))),
        guests=guests,
        rules=("single-meter", "paper")[rng.random() < 0.3],
        name=f"random {seed}",
    )


def dearer(scenario, factor):
    """The same scenario in a currency worth that much less."""
    prices = {
        name: value * factor for name, value in vars(scenario.prices).items() if isinstance(value, np.ndarray)
    }
    return replace(
        scenario,
        prices=replace(scenario.prices, **prices),
        houses=_scaled(scenario.houses, factor, "battery_wear"),
        cars=_scaled(scenario.cars, factor, "wear"),
        parking_fee=scenario.parking_fee * factor,
    )


def larger(scenario, factor):
    """The same scenario with every load and size multiplied, and so the fees that are paid by the hour."""
    sizes = ("capacity_kwh", "charge_kw", "discharge_kw")
    return replace(
        _scaled(scenario, factor, *HOUSE_SERIES),
        prices=_scaled(scenario.prices, factor, "dr_standby"),
        communities=_scaled(scenario.communities, factor, "import_limit_kw", "export_limit_kw"),
        houses=_scaled(scenario.houses, factor, "charger_kw", "battery_kwh", "battery_kw"),
        cars=_scaled(scenario.cars, factor, *sizes),
        guests=_scaled(scenario.guests, factor, *sizes),
    )


def _scaled(table, factor, *names):
    return replace(table, **{name: getattr(table, name) * factor for name in names})


def mixed_magnitudes(scenario, seed):
    """The same scenario with each kind of power and of price at a size of its own, from nothing to huge."""
    rng = np.random.default_rng([seed, 1])

    def power():
        return rng.choice([0, 1e-12, 1e-9, 1e-4, 1, 1, 1, 1, 1e3])

    def money():
        return rng.choice([0, 1e-12, 1e-5, 1, 1, 1, 1, 1e3])

    sizes, load, cars, guests = ("capacity_kwh", "charge_kw", "discharge_kw"), power(), power(), power()
    prices = _scaled(scenario.prices, money(), "grid_import", "grid_export", "unserved", "welfare")
    prices = _scaled(prices, money(), "guest_charge", "guest_discharge")
    prices = _scaled(prices, money(), "dr_incentive", "dr_penalty", "p2p_fee", "link_fee")
    houses = _scaled(scenario.houses, power(), "battery_kwh", "battery_kw")
    resized = _scaled(scenario, load, "load_kw", "interruptible_kw", "dr_call_kw")
    return replace(
        _scaled(_scaled(resized, power(), "pv_kw"), money(), "parking_fee"),
        prices=prices,
        communities=_scaled(
            scenario.communities, max(load, power()) or 1, "import_limit_kw", "export_limit_kw"
        ),
        houses=_scaled(houses, guests, "charger_kw"),
        cars=_scaled(scenario.cars, cars or 1, *sizes),
        guests=_scaled(scenario.guests, guests or 1, *sizes),
    )
