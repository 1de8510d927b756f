"""Seeded synthetic scenarios of any size, for trials and benchmarks."""

from __future__ import annotations

from dataclasses import replace
from datetime import UTC, datetime
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.random import Generator

from ...errors import InputError
from ...model.limits import (
    MAX_HOUSES,
    MAX_ROWS,
    MAX_STEP_MINUTES,
    MIN_STEP_MINUTES,
    product_problem,
    size_problem,
)
from ...model.sampling import daily_stays, draw_guests
from ...model.scenario import Communities, Floats, Horizon, Houses, Prices, Scenario, Stays
from ...model.storage import resident_cars
from ...model.uncertainty import GuestSampling
from ..problems import quoted
from ..scenario.prices import fill_prices
from ..scenario.stays import crowding_problem
from . import homes as home_parts
from . import profiles

MAX_TARIFFS = 100
_START = datetime(2025, 6, 2, tzinfo=UTC)
_PEAK_H = (17, 21)


def generate(
    communities: int,
    houses: int,
    step_minutes: int = 30,
    guests: int = 0,
    seed: int = 0,
    *,
    car_share: float = 0.0,
    tariffs: int = 1,
    p2p_fee: float = 0.0,
    negative_hours: float = 0.0,
    heater_share: float = 0.0,
    job_share: float = 0.0,
    limit_share: float = 0.0,
    storage_rule_share: float = 0.0,
    peak_price: float = 0.0,
    among: tuple[int, int] | None = None,
) -> Scenario:
    """A day of `communities` with `houses` each, and `guests` in all. A schedule always exists.

    Each share is that of the houses with a car, a heater, a shiftable job, limits of their own, or storage
    rules. `negative_hours` around noon have negative grid prices. `peak_price` is per kW and month.
    A part is numbered `among` others: after so many communities, of so many in all.
    """
    check_whole_numbers(communities, houses, step_minutes, guests, seed, MAX_HOUSES)
    _check_options(
        car_share=(car_share, 0, 1, Real),
        tariffs=(tariffs, 1, MAX_TARIFFS, Integral),
        p2p_fee=(p2p_fee, 0, 1, Real),
        negative_hours=(negative_hours, 0, 24, Real),
        heater_share=(heater_share, 0, 1, Real),
        job_share=(job_share, 0, 1, Real),
        limit_share=(limit_share, 0, 1, Real),
        storage_rule_share=(storage_rule_share, 0, 1, Real),
        peak_price=(peak_price, 0, 1000, Real),
    )
    horizon = Horizon(_START, int(step_minutes), 24 * 60 // int(step_minutes))
    count = int(communities) * int(houses)
    if problem := size_problem(count, horizon.steps):
        raise InputError(problem)
    if problem := product_problem(guests, "guests", horizon.steps):
        raise InputError(problem)

    # A stream for each part, so that one option does not change the others' draws.
    streams = np.random.default_rng(seed).spawn(9)
    home_rng, curve_rng, car_rng, guest_rng, limit_rng, heater_rng, job_rng, fuse_rng, rule_rng = streams
    hours = (np.arange(horizon.steps) + 0.5) * horizon.step_h
    before, in_all = among or (0, communities)
    homes, pv_peak_kw = _houses(
        home_rng, _names("h", count, before * houses, in_all * houses), houses, tariffs
    )
    interruptible_kw = _to_watts(profiles.interruptible_kw(curve_rng, count, hours))
    called = 0.5 * profiles.between(hours, *_PEAK_H) * homes.demand_response[:, None]
    charger_kw, parking_fee = _chargers(guest_rng, count, guests)
    unlimited = np.full(communities, np.inf)
    scenario = Scenario(
        horizon=horizon,
        communities=Communities(_names("c", communities, before, in_all), unlimited, unlimited, unlimited),
        houses=home_parts.with_storage_rules(
            rule_rng, replace(homes, charger_kw=charger_kw), storage_rule_share
        ),
        prices=_prices(hours, tariffs, p2p_fee, negative_hours, peak_price),
        load_kw=_to_watts(profiles.base_load_kw(curve_rng, count, hours)),
        interruptible_kw=interruptible_kw,
        pv_kw=_to_watts(profiles.pv_kw(curve_rng, pv_peak_kw, homes.community, hours)),
        dr_call_kw=_to_watts(called * interruptible_kw),
        parking_fee=np.broadcast_to(parking_fee[:, None], (count, horizon.steps)),
        cars=_cars(car_rng, homes, car_share, horizon),
        guests=synthetic_guests(guest_rng, guests, horizon),
        jobs=home_parts.jobs(job_rng, homes, job_share),
        name=title(communities, houses, seed),
    )
    if problem := crowding_problem(scenario):
        raise InputError(problem)
    scenario = home_parts.with_heaters(heater_rng, scenario, heater_share, hours)
    need_kw = _firm_need_kw(scenario)
    homes = home_parts.with_house_limits(fuse_rng, scenario.houses, limit_share, need_kw, scenario.pv_kw)
    scenario = replace(scenario, houses=homes)
    return replace(scenario, communities=_with_limits(limit_rng, scenario, need_kw))


def title(communities: int, houses: int, seed: int) -> str:
    return f"Synthetic, {communities} × {houses} houses, seed {seed}"


def check_whole_numbers(
    communities: int, houses: int, step_minutes: int, guests: int, seed: int, most: int
) -> None:
    _check_options(
        communities=(communities, 1, most, Integral),
        houses=(houses, 1, MAX_HOUSES, Integral),
        step_minutes=(step_minutes, MIN_STEP_MINUTES, MAX_STEP_MINUTES, Integral),
        guests=(guests, 0, MAX_ROWS, Integral),
        seed=(seed, 0, 2**64 - 1, Integral),
    )


def _check_options(**options: tuple[Any, float, float, type]) -> None:
    problems = [
        f"{name} is {quoted(value)}; give a {'whole ' * (kind is Integral)}number from {low} to {high:,}."
        for name, (value, low, high, kind) in options.items()
        if not (isinstance(value, kind) and low <= options[name][0] <= high)
    ]
    if problems:
        raise InputError(problems)


def _names(prefix: str, count: int, before: int, in_all: int) -> tuple[str, ...]:
    digits = len(str(in_all))
    return tuple(f"{prefix}{number:0{digits}}" for number in range(before + 1, before + count + 1))


def _to_watts(kw: Floats) -> Floats:
    """Rounded as a meter would, which also keeps the files short."""
    return np.ascontiguousarray(kw.round(3))


def _houses(rng: Generator, names: tuple[str, ...], houses: int, tariffs: int) -> tuple[Houses, Floats]:
    """The houses and the size of their PV. Half have PV and 40% a battery, most of them both."""
    count = len(names)
    rank = (rng.permutation(count) + 0.5) / count
    has_battery = (rank < 0.35) | (rank >= 0.95)
    pv_peak_kw = np.where(rank <= 0.5, rng.choice([3.0, 4.0, 5.0, 6.6], count), 0.0)
    battery_kwh = np.where(has_battery, rng.choice([5.0, 7.0, 10.0, 13.5], count), 0.0)
    soc_start = np.where(has_battery, rng.uniform(0.3, 0.6, count).round(2), 0.5)
    homes = Houses(
        names=names,
        community=np.arange(count) // houses,
        demand_response=rng.random(count) < 0.8,
        charger_kw=np.zeros(count),
        battery_kwh=battery_kwh,
        battery_kw=np.minimum(battery_kwh / 2, 5.0),
        battery_efficiency=np.where(has_battery, rng.choice([0.93, 0.95, 0.96], count), 0.95),
        battery_soc_start=soc_start,
        battery_soc_end=soc_start,
        battery_soc_min=np.where(has_battery, 0.1, 0.0),
        battery_wear=np.where(has_battery, rng.choice([0.01, 0.02, 0.03], count), 0.0),
        tariff=rng.permutation(count) % tariffs,
    )
    return homes, pv_peak_kw


def _prices(hours: Floats, tariffs: int, p2p_fee: float, negative_hours: float, peak_price: float) -> Prices:
    peak, night = profiles.between(hours, *_PEAK_H), ~profiles.between(hours, 7, 22)
    noon_h = min(13, 24 - negative_hours / 2)
    negative = profiles.between(hours, noon_h - negative_hours / 2, noon_h + negative_hours / 2)
    time_of_use = np.select([peak, night], [0.42, 0.16], 0.25)
    constants = {
        "welfare": 0.01,
        "dr_incentive": 0.15,
        "dr_penalty": 0.05,
        "link_fee": 0.02,
        "p2p_fee": p2p_fee,
        "peak": peak_price,
    }
    given = {name: np.full(len(hours), float(value)) for name, value in constants.items()}
    given["import"] = np.where(negative, -0.03, time_of_use)
    given["export"] = np.where(negative, -0.06, np.where(peak, 0.1, 0.06))
    names = ("", *(f"plan{number}" for number in range(2, tariffs + 1)))
    for number, name in enumerate(names[1:], 1):
        flatness = number / (tariffs - 1)
        own = ((1 - flatness) * time_of_use + flatness * 0.27).round(4)
        given[f"{name}.import"] = np.where(negative, -0.03, own)
    return fill_prices(given, names, len(hours))


def _chargers(rng: Generator, count: int, guests: int) -> tuple[Floats, Floats]:
    """A charger for every guest as far as the houses go, and each one's parking fee."""
    hosts = rng.permutation(count) < guests
    return hosts * rng.choice([3.7, 7.4, 11.0], count), hosts * rng.choice([0.5, 1.0, 1.5], count)


def synthetic_guests(rng: Generator, count: int, horizon: Horizon) -> Stays:
    if not count:
        return Stays.none()
    sampling = GuestSampling()
    stays = daily_stays(sampling, draw_guests(sampling, count, rng), horizon)
    return replace(
        stays,
        soc_arrival=stays.soc_arrival.round(2),
        capacity_kwh=rng.choice([25.0, 40.0, 60.0], len(stays)),
        charge_kw=rng.choice([7.4, 11.0], len(stays)),
        discharge_kw=rng.choice([0.0, 0.0, 7.4], len(stays)),
    )


def _cars(rng: Generator, houses: Houses, share: float, horizon: Horizon) -> Stays:
    """Commuters: each car has the night that ends in the morning and the one that begins in the evening."""
    owners = home_parts.some_houses(rng, houses, share)
    count = len(owners)
    leaves_min, returns_min = rng.integers(390, 540, count), rng.integers(990, 1200, count)

    def both_nights(values: np.ndarray) -> np.ndarray:
        return np.repeat(values, 2)

    night_min = np.tile([-24 * 60, 0], count)
    stays = Stays(
        names=tuple(f"car-{houses.names[house]}" for house in both_nights(owners).tolist()),
        house=both_nights(owners),
        arrival_h=(both_nights(returns_min) + night_min) / 60,
        departure_h=(both_nights(leaves_min) + night_min + 24 * 60) / 60,
        soc_arrival=both_nights(rng.uniform(0.5, 0.7, count).round(2)),
        soc_departure=np.full(2 * count, 0.8),
        soc_min=np.full(2 * count, 0.2),
        capacity_kwh=both_nights(rng.choice([40.0, 60.0, 75.0], count)),
        charge_kw=both_nights(rng.choice([3.7, 7.4, 11.0], count)),
        discharge_kw=both_nights(rng.choice([0.0, 0.0, 3.7], count)),
        efficiency=np.full(2 * count, 0.95),
        wear=np.full(2 * count, 0.04),
        communities=((),) * (2 * count),
    )
    return stays.within(0, horizon.hours)


def _firm_need_kw(scenario: Scenario) -> Floats:
    """Each house's need with an idle battery, steady cars and devices, and no interruptible load."""
    cars, need_kw = resident_cars(scenario), scenario.load_kw + home_parts.steady_device_kw(scenario)
    even_kw = (cars.target_kwh - cars.start_kwh) / cars.efficiency / (cars.departure_h - cars.arrival_h)
    np.add.at(need_kw, cars.house, even_kw[:, None] * cars.plugged(scenario.horizon))
    return need_kw


def _with_limits(rng: Generator, scenario: Scenario, need_kw: Floats) -> Communities:
    """Tight limits for a third of the communities, and roomy ones for the rest.

    No import limit is below the firm need, so a schedule exists. PV can always be curtailed, so any
    export limit will do.
    """
    count, horizon = len(scenario.communities), scenario.horizon

    def total_kw(series_kw: Floats) -> Floats:
        return series_kw.reshape(count, -1, horizon.steps).sum(axis=1)

    houses = scenario.houses
    firm_kw = total_kw(np.maximum(need_kw - scenario.pv_kw, -houses.export_limit_kw[:, None]))
    usual_kw = firm_kw + total_kw(scenario.interruptible_kw) - total_kw(scenario.dr_call_kw)
    tight = rng.permutation(count) % 3 == 0
    roomy_kw = 15.0 * len(houses) / count
    import_kw = np.maximum(1.02 * firm_kw.max(axis=1), 0.97 * usual_kw.max(axis=1))
    export_kw = np.maximum(0.7 * -usual_kw.min(axis=1), 0.3 * import_kw)
    return replace(
        scenario.communities,
        import_limit_kw=np.ceil(10 * np.where(tight, import_kw, np.maximum(roomy_kw, import_kw))) / 10,
        export_limit_kw=np.ceil(10 * np.where(tight, export_kw, roomy_kw)) / 10,
    )
