"""Small seeded scenarios that use every feature of the model, built without the file readers."""

from datetime import UTC, datetime

import numpy as np

from admm_p2p.model.scenario import NO_HOUSE, Communities, Horizon, Houses, Prices, Scenario, Stays


def mixed_scenario(seed=0, *, houses=6, steps=8, communities=2, cars=2, guests=4, rules="single-meter"):
    """Even houses have a battery, every third a charger, and odd ones a second tariff."""
    rng = np.random.default_rng(seed)
    row, horizon = np.arange(houses), Horizon(datetime(2025, 6, 2, 6, tzinfo=UTC), 30, steps, "Europe/Paris")

    def series(most):
        return rng.uniform(0, most, (houses, steps))

    def stays(kind, count, house):
        arrival_h = rng.uniform(-1, horizon.hours - 1, count)
        return Stays(
            names=tuple(f"{kind}{n}" for n in range(count)),
            house=house,
            arrival_h=arrival_h,
            departure_h=arrival_h + rng.uniform(1.5, 3, count),
            soc_arrival=rng.uniform(0.5, 0.7, count),
            soc_departure=np.full(count, 0.8),
            soc_min=np.full(count, 0.2),
            capacity_kwh=np.full(count, 20.0),
            charge_kw=np.full(count, 7.0),
            discharge_kw=np.where(np.arange(count) % 2, 0, 4.0),
            efficiency=np.full(count, 0.95),
            wear=np.full(count, 0.01 * (kind == "car")),
            communities=((),) * count,
        )

    buying = rng.uniform(0.15, 0.45, (2, steps))
    limit_kw = 4.0 * houses / communities + 6
    return Scenario(
        horizon=horizon,
        communities=Communities(
            tuple(f"c{n}" for n in range(communities)),
            *np.full((2, communities), limit_kw),
            np.full(communities, 2.0),
        ),
        houses=Houses(
            names=tuple(f"h{n}" for n in row),
            community=row * communities // houses,
            tariff=row % 2,
            demand_response=np.ones(houses, bool),
            charger_kw=np.where(row % 3, 0, 6.0),
            battery_kwh=np.where(row % 2, 0, 8.0),
            battery_kw=np.where(row % 2, 0, 3.0),
            battery_efficiency=np.full(houses, 0.9),
            battery_soc_start=np.full(houses, 0.5),
            battery_soc_end=np.full(houses, 0.5),
            battery_soc_min=np.full(houses, 0.1),
            battery_wear=np.full(houses, 0.01),
        ),
        prices=Prices(
            ("", "other"),
            buying,
            0.3 * buying,
            np.full((2, steps), 0.02),
            1.1 * buying,
            0.25 * buying,
            *(np.full(steps, price) for price in (0.1, 0.03, 0.05, 5.0, 0.01, 0.02)),
        ),
        load_kw=series(2),
        interruptible_kw=series(1),
        pv_kw=series(5) * (row % 3 > 0)[:, None],
        dr_call_kw=series(0.5),
        parking_fee=series(2),
        cars=stays("car", cars, rng.integers(houses, size=cars)),
        guests=stays("guest", guests, np.full(guests, NO_HOUSE)),
        rules=rules,
        name="mixed",
    )
