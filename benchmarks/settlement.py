"""The time and memory of settling a year of quarter hours, and how they grow with houses and steps."""

from __future__ import annotations

import shutil
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import admm_p2p
from admm_p2p.io.scenario.save import save_scenario
from admm_p2p.io.synthetic.generate import generate
from admm_p2p.model.scenario import HOUSE_SERIES, Scenario, Stays

from .bench import Bench, Figure, note
from .processes import in_child, own_peak_gb

HOUSES, DAYS, STEP_MINUTES = 1000, 365, 15


def settlement(bench: Bench) -> Iterator[Figure]:
    """`settle` on a year of quarter hours for 1,000 houses, and on a quarter of the houses and days."""
    sizes = {"year": (HOUSES, DAYS), "houses": (HOUSES // 4, DAYS), "steps": (HOUSES, DAYS // 4)}
    runs = {name: _measure(bench, *size) for name, size in sizes.items()}
    year = runs.pop("year")
    stages = ", ".join(f"{stage} {year[stage]:.1f} s" for stage in ("reading", "settling", "writing"))
    name = f"Settling a year for {HOUSES:,} houses"
    yield Figure(name, year["seconds"], f"{stages} with the allocation as Parquet", ("at most", 60), "s")
    yield Figure(f"{name}, memory", year["GB"], "the process's peak", ("at most", 4), "GB")
    for fewer, run in runs.items():
        basis = f"{year['seconds']:.1f} s against {run['seconds']:.1f} s"
        yield Figure(f"Settling 4 times the {fewer}", year["seconds"] / run["seconds"], basis, ("at most", 5))


def _measure(bench: Bench, houses: int, days: int) -> dict[str, float]:
    note(f"settling {houses:,} houses for {days} days")
    folder = bench.scratch / "meters"
    in_child(write_meters, folder, houses, days)
    try:
        return in_child(_settle_here, folder)
    finally:
        shutil.rmtree(folder)


def write_meters(folder: Path, houses: int, days: int) -> None:
    """One community in CSV files, to the watt. Each house's day is scaled by the weather and by chance."""
    day, random = generate(1, houses, STEP_MINUTES, 0, 0, p2p_fee=0.01), np.random.default_rng(0)
    steps = day.horizon.steps
    series: dict[str, Any] = dict.fromkeys(HOUSE_SERIES, np.broadcast_to(0.0, (houses, days * steps)))
    use_kw = np.tile(day.load_kw + day.interruptible_kw, days)
    series["load_kw"] = (use_kw * random.uniform(0.5, 1.5, use_kw.shape)).round(3)
    series["pv_kw"] = (np.tile(day.pv_kw, days) * random.uniform(0.1, 1.1, days).repeat(steps)).round(3)
    prices: dict[str, Any] = {
        name: np.tile(price, days)
        for name, price in vars(day.prices).items()
        if isinstance(price, np.ndarray)
    }
    horizon = replace(day.horizon, steps=days * steps, zone="Europe/Vienna")
    year: Scenario = replace(
        day, horizon=horizon, prices=replace(day.prices, **prices), cars=Stays.none(), **series
    )
    save_scenario(year, folder)


def _settle_here(folder: Path) -> dict[str, float]:
    """By `rounds`, whose audit is the slowest. Settling includes the audit and the two other keys."""
    clock = [time.perf_counter()]
    scenario = admm_p2p.load_scenario(folder)
    clock.append(time.perf_counter())
    result = admm_p2p.settle(scenario, key="rounds")
    clock.append(time.perf_counter())
    result.save(folder / "result", format="parquet")
    clock.append(time.perf_counter())
    stages = dict(zip(("reading", "settling", "writing"), np.diff(clock).tolist(), strict=True))
    return stages | {"seconds": clock[-1] - clock[0], "GB": own_peak_gb()}
