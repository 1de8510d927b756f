"""How fast `evaluate` is beside the MILP, how `simulate` grows with its days, and how good K-means is.

python benchmarks/studies.py              time and memory
python benchmarks/studies.py accuracy     3, 10 and 30 representatives against all draws
"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import admm_p2p
from admm_p2p.io.scenario.save import save_scenario
from admm_p2p.io.synthetic.generate import generate
from admm_p2p.model.scenario import HOUSE_SERIES, Scenario
from admm_p2p.runtime.jit.loop import stop_interpreting

DRAWS, MILP_SAMPLE = 1000, 10
SPANS_DAYS = (30, 300)
KEPT, SEEDS = (3, 10, 30), range(10)


def measure() -> dict[str, float]:
    """Print the figures for time and memory, and return them."""
    figures = _draws_against_the_milp() | _days_against_days()
    for name, value in figures.items():
        print(f"{name:<28}{value:>12,.3f}")
    return figures


def _draws_against_the_milp() -> dict[str, float]:
    """A draw is solved with and without trade, audited and billed. The MILP is timed for one solve alone."""
    paper = admm_p2p.load_scenario("paper")
    stop_interpreting()
    admm_p2p.evaluate(paper, draws=2, backend="local")  # loads the compiled loops
    started = time.perf_counter()
    study = admm_p2p.evaluate(paper, draws=DRAWS, keep="all", backend="local")
    evaluate_s = time.perf_counter() - started

    admm_p2p.solve(paper, method="central")  # imports cvxpy
    sample = [admm_p2p.solve(study.day(draw), method="central") for draw in range(MILP_SAMPLE)]
    milp_s = DRAWS * float(np.mean([result.seconds for result in sample]))
    apart = [abs(r.objective - study.draws.objective[draw]) / r.scale for draw, r in enumerate(sample)]
    if max(apart) > study.settings.tolerance:
        raise SystemExit(f"A draw is {max(apart):.2g} of its scale from the MILP's answer.")
    return {"evaluate_s": evaluate_s, "milp_s": milp_s, "evaluate_over_milp": evaluate_s / milp_s}


def _days_against_days() -> dict[str, float]:
    """The short span runs again and again beside the long one, so that a machine's drift hits both."""
    (short_days, long_days), figures = SPANS_DAYS, {}
    runs: dict[int, list[dict[str, float]]] = {short_days: []}
    with tempfile.TemporaryDirectory() as scratch:
        short_command, long_command = (
            [sys.executable, __file__, "simulate", str(save_scenario(_span(days), Path(scratch, str(days))))]
            for days in SPANS_DAYS
        )
        with subprocess.Popen(long_command, stdout=subprocess.PIPE) as long_run:
            while long_run.poll() is None:
                runs[short_days].append(json.loads(subprocess.check_output(short_command)))
            runs[long_days] = [json.loads(long_run.communicate()[0])]
    for what, unit in (("time", "s"), ("memory", "mb")):
        short, long = (float(np.mean([run[unit] for run in runs[days]])) for days in SPANS_DAYS)
        figures[f"simulate_{short_days}_days_{unit}"] = short
        figures[f"simulate_{long_days}_days_{unit}"] = long
        figures[f"simulate_{what}_ratio"] = long / short
    return figures


def _span(days: int) -> Scenario:
    """54 houses with batteries and cars at 30 minutes. The weather repeats, so spans are equally hard."""
    day = generate(3, 18, 30, 0, 0, car_share=0.3)
    steps = day.horizon.steps
    sun = np.resize(np.random.default_rng(0).uniform(0.3, 1.1, SPANS_DAYS[0]), days).repeat(steps)
    series: dict[str, Any] = {name: np.tile(getattr(day, name), days) for name in HOUSE_SERIES}
    series["pv_kw"] = (series["pv_kw"] * sun).round(3)
    prices: dict[str, Any] = {
        n: np.tile(p, days) for n, p in vars(day.prices).items() if np.ndim(p) and n != "tariffs"
    }

    evenings = np.flatnonzero(day.cars.departure_h >= day.horizon.hours)
    cars, later_h = day.cars.take(np.tile(evenings, days)), 24.0 * np.arange(days).repeat(len(evenings))
    return replace(
        day,
        horizon=replace(day.horizon, steps=days * steps, zone="UTC"),
        prices=replace(day.prices, **prices),
        cars=replace(cars, arrival_h=cars.arrival_h + later_h, departure_h=cars.departure_h + later_h),
        **series,
    )


def _simulate_here(folder: str) -> None:
    """The time is without imports and reading, which would flatter the ratio. The memory is with them."""
    scenario = admm_p2p.load_scenario(folder)
    stop_interpreting()
    admm_p2p.simulate(scenario.window(0, 96), Path(folder, "warm-up"), backend="local")
    started = time.perf_counter()
    admm_p2p.simulate(scenario, Path(folder, "result"), backend="local")
    seconds = time.perf_counter() - started
    # Unlike getrusage, this peak does not start from that of the parent process.
    peak_kb = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    print(json.dumps({"s": seconds, "mb": int(peak_kb) / 1024}))


def accuracy() -> None:
    """Print how far representatives are from all draws on the paper's case, as a Markdown table."""
    paper, margins = admm_p2p.load_scenario("paper"), []
    errors: dict[int, list[tuple[float, float]]] = {keep: [] for keep in KEPT}
    for seed in SEEDS:
        whole = admm_p2p.evaluate(paper, draws=DRAWS, keep="all", seed=seed)
        spread = whole.summary["spread"]["objective"]
        margins.append((spread["mean"], spread["ci_high"] - spread["mean"], spread["sd"]))
        for keep in KEPT:
            few = admm_p2p.evaluate(paper, draws=DRAWS, keep=keep, seed=seed)
            bill = (few.bills.cash - whole.bills.cash).abs().max()
            errors[keep].append((few.objective - whole.objective, bill))
    print("All draws, seed 0: {:.2f} ± {:.2f} $, standard deviation {:.2f} $\n".format(*margins[0]))
    print(
        "| Kept | Objective, seed 0 | Mean error | Largest error | Worst bill, mean | Worst bill, largest |"
    )
    print("|---|---|---|---|---|---|")
    for keep, found in errors.items():
        objective, bill = np.transpose(found)
        sizes = (np.abs(objective).mean(), np.abs(objective).max(), bill.mean(), bill.max())
        print(f"| {keep} | {objective[0]:+.2f} | " + " | ".join(f"{size:.2f}" for size in sizes) + " |")


if __name__ == "__main__":
    match sys.argv[1:]:
        case []:
            measure()
        case ["accuracy"]:
            accuracy()
        case ["simulate", folder]:
            _simulate_here(folder)
        case _:
            sys.exit(__doc__)
