"""Spans of several days for the tests of `simulate`, and a second reading of its folders."""

from dataclasses import replace

import numpy as np
import pandas as pd
from mixed_scenarios import mixed_scenario

from admm_p2p import build_scenario
from admm_p2p.audit import audit
from admm_p2p.io.results.reader import read_schedule
from admm_p2p.io.results.saved import open_saved


def hourly(
    days, houses, *, load=1.0, price=0.2, export=0.0, start="2025-06-02", zone="UTC", pv=None, **tables
):
    """Houses in one community. `load`, `price` and `pv` are constants or a value an hour."""
    times = pd.date_range(start, pd.Timestamp(start) + pd.Timedelta(days=days), freq="h", tz=zone)[:-1]
    houses = pd.DataFrame(houses).assign(community="c")
    tables = {name: pd.DataFrame(rows) if isinstance(rows, list) else rows for name, rows in tables.items()}
    return build_scenario(
        houses=houses,
        load=pd.DataFrame(dict.fromkeys(houses.house, load), index=times),
        pv=None if pv is None else pd.DataFrame({houses.house[0]: pv}, index=times),
        prices={"import": pd.Series(price, index=times), "export": pd.Series(export, index=times)},
        **tables,
    )


def neighbours(days, **options):
    """One house has PV and a battery, and the other a car that is home every night."""
    hour, start = np.arange(24 * days) % 24, pd.Timestamp(options.get("start", "2025-06-02"))
    sun = np.random.default_rng(0).uniform(2, 6, days).repeat(24)
    nights = pd.date_range(start - pd.Timedelta(hours=6), periods=days + 1)
    evs = {"ev": "car", "house": "bob", "arrival": nights, "departure": nights + pd.Timedelta(hours=13)}
    return hourly(
        days,
        [{"house": "ann", "battery_kwh": 10}, {"house": "bob"}],
        price=np.where(hour >= 16, 0.4, 0.15),
        export=0.05,
        pv=sun * np.maximum(1 - np.abs(hour - 12) / 6, 0),
        evs=pd.DataFrame(evs).assign(soc_arrival=0.6),
        **options,
    )


def long_stays(seed):
    """Every feature of the model over 60 hours from 08:00, with stays that cross one or two midnights."""
    scenario, rng = mixed_scenario(seed, steps=120, cars=5, guests=7), np.random.default_rng(seed)

    def stretched(stays):
        return replace(stays, departure_h=stays.arrival_h + rng.uniform(2, 45, len(stays)))

    return replace(
        scenario,
        cars=stretched(scenario.cars),
        guests=stretched(scenario.guests),
        houses=replace(scenario.houses, battery_soc_end=rng.uniform(0.1, 1, len(scenario.houses))),
    )


def audit_in_one_piece(scenario, folder):
    """The audit of a run, which knows nothing of days. Returns the schedule and its objective."""
    schedule = read_schedule(open_saved(scenario, folder, dict)[0])
    findings = audit(scenario, schedule)
    assert findings.breaches == ()
    return schedule, findings.objective


def edit_cell(path, column, row, change):
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    table.loc[row, column] = repr(float(table.loc[row, column]) + change)
    table.to_csv(path, index=False)
