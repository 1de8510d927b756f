"""Scenarios in parts on Ray, from files to files: time, memory, and what reaches the driver."""

from __future__ import annotations

import pickle
import statistics
import time
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import admm_p2p
from admm_p2p.io.synthetic.parts import generate_parts

from .bench import Bench, Figure, note
from .cases import FULL, HOUSES
from .figures import ratio
from .ours import compile_loops, run_command
from .processes import in_child, own_peak_gb, peak_memory_mb

# Communities and parts: 24,000, 240,000 and 1,000,002 houses.
SIZES, QUICK_SIZES = ((4000, 2), (40_000, 10), (166_667, 42)), ((8, 2), (16, 2), (32, 4))
WORKERS = 2


class Run(NamedTuple):
    status: str
    seconds: float
    solve_s: float
    rounds: int
    round_s: float  # the median
    round_bytes: float  # for each part
    driver_mb: float


def parts(bench: Bench) -> Iterator[Figure]:
    """Up to a million houses in parts, in Parquet and on Ray. Takes about 20 GB."""
    in_child(compile_loops)
    runs = {}
    for communities, count in SIZES if bench.sizes is FULL else QUICK_SIZES:
        note(f"{communities * HOUSES:,} houses in {count} parts")
        in_child(_write, folder := bench.scratch / f"parts-{communities}", count, communities)
        runs[communities * HOUSES] = in_child(_drive, folder, bench.out)
    bench.others["parts"] = {f"{houses:,} houses": _in_words(run) for houses, run in runs.items()}
    (few, small), (more, middle), (most, large) = runs.items()
    options = "--backend", "ray", "--workers", str(WORKERS), "--format", "parquet"
    in_all_gb = peak_memory_mb(run_command(folder, bench.out, *options)) / 1000

    to_more, to_most = (f"{houses:,} against {few:,} houses" for houses in (more, most))
    yield ratio(
        f"The driver's peak memory, {to_more}", middle.driver_mb, small.driver_mb, "MB", ("at most", 1.3)
    )
    house_us = 1e6 * large.seconds / most, 1e6 * small.seconds / few
    yield ratio(f"Time for each house, {to_most}", *house_us, "µs", ("at most", 1.2))
    part_bytes = large.round_bytes, small.round_bytes
    yield ratio(f"Bytes to the driver in a round, {to_most}", *part_bytes, "B a part", ("at most", 1.05))
    yield Figure(f"Memory of all processes, {most:,} houses", in_all_gb, large.status, ("at most", 20), " GB")


def _write(folder: Path, count: int, communities: int) -> None:
    generate_parts(folder, count, communities, HOUSES, parquet=True)


def _drive(folder: Path, out: Path) -> Run:
    """Every answer of a Ray worker passes through `Task.result`, so that is where its bytes are counted."""
    started = time.perf_counter()
    from admm_p2p.runtime.ray.task import Task

    sizes: list[int] = []
    result_of = Task.result

    def counting(task: Task) -> Any:
        if task.request and task.answer:
            method, arguments = pickle.loads(task.request)
            if method == "each" and arguments[0] == "step":
                sizes.append(len(task.answer))
        return result_of(task)

    Task.result = counting  # type: ignore[method-assign, assignment]
    result = admm_p2p.solve_in_parts(folder, out, format="parquet", backend="ray", workers=WORKERS)
    seconds, rounds = time.perf_counter() - started, result.solution.rounds
    round_s = statistics.median([later.seconds - own.seconds for own, later in pairwise(rounds)] or [0.0])
    part_bytes = statistics.mean(sizes) * WORKERS / len(result.parts)
    return Run(
        result.status, seconds, result.seconds, result.iterations, round_s, part_bytes, 1000 * own_peak_gb()
    )


def _in_words(run: Run) -> str:
    return (
        f"{run.status} in {run.seconds:.1f} s, of which the first solve takes {run.solve_s:.1f} s: "
        f"{run.rounds} rounds of {run.round_s:.3g} s. The driver holds {run.driver_mb:,.0f} MB."
    )
