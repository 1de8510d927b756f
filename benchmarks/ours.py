"""Times admm-p2p itself: its solve, its whole command, and the imports that it cannot avoid."""

from __future__ import annotations

import compileall
import io
import statistics
import sys
import tempfile
from contextlib import nullcontext, redirect_stdout, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import admm_p2p
from admm_p2p.model.settings import Settings
from admm_p2p.runtime.jit.loop import stop_interpreting

from .processes import ROOT, Command, in_child, wall_seconds

_PROGRAM = "from admm_p2p.cli.main import main; main()"  # what the `admm-p2p` script does


@dataclass(frozen=True)
class Solves:
    """Repeated solves in one process. The first loads the compiled loops and, on Ray, starts the actors."""

    first_s: float
    warm_s: tuple[float, ...]
    status: str
    objective: float
    bound: float
    scale: float
    gaps: tuple[tuple[int, float, float], ...]  # round, seconds and gap, wherever the last solve certified

    @property
    def seconds(self) -> float:
        return statistics.median(self.warm_s)

    @property
    def gap(self) -> float:
        return (self.bound - self.objective) / self.scale


class Job(NamedTuple):
    folder: Path
    backend: str
    workers: int
    tolerance: float = Settings.tolerance


def compile_bytecode() -> None:
    """As pip does on installing. A checkout under PYTHONDONTWRITEBYTECODE would compile in every command."""
    for package in ("admm_p2p", "cli"):
        compileall.compile_dir(ROOT / package, quiet=2)


def compile_loops() -> None:
    stop_interpreting()
    admm_p2p.solve("single-meter", backend="local")


def time_solves(jobs: list[Job], repeats: int) -> list[Solves]:
    """The jobs take turns, so that a drift in the machine hits all alike."""
    from admm_p2p.cluster import ray_session

    stop_interpreting()
    scenarios = {job.folder: admm_p2p.load_scenario(job.folder) for job in jobs}
    on_ray = [job.workers for job in jobs if job.backend == "ray"]
    with ray_session(cpus=max(on_ray)) if on_ray else nullcontext():
        turns = [[_solve(scenarios[job.folder], job) for job in jobs] for _ in range(1 + repeats)]
    return [
        replace(later[-1], first_s=first.first_s, warm_s=tuple(solve.first_s for solve in later))
        for first, *later in zip(*turns, strict=True)
    ]


def _solve(scenario: admm_p2p.Scenario, job: Job) -> Solves:
    result = admm_p2p.solve(scenario, backend=job.backend, workers=job.workers, tolerance=job.tolerance)
    gaps = tuple((r.iteration, r.seconds, r.gap) for r in result.solution.rounds if r.gap is not None)
    return Solves(result.seconds, (), result.status, result.objective, result.bound, result.scale, gaps)


def run_command(scenario: Path | str, out: Path, *options: str) -> Command:
    return [sys.executable, "-c", _PROGRAM, "run", scenario, "--out", out, *options]


def median_seconds(commands: list[Command], repeats: int, *, warm_up: bool = True) -> list[float]:
    """The commands take turns, so that a drift in the machine hits all alike."""
    turns = [[wall_seconds(command) for command in commands] for _ in range(warm_up + repeats)]
    return [statistics.median(seconds) for seconds in zip(*turns[-repeats:], strict=True)]


def first_and_later_seconds(out: Path, repeats: int) -> list[float]:
    """The medians of `run paper` with an empty cache of machine code, and of the run after it."""
    turns = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as cache:
            command: Command = ["env", f"NUMBA_CACHE_DIR={cache}", *run_command("paper", out)]
            turns.append([wall_seconds(command), wall_seconds(command)])
    return [statistics.median(seconds) for seconds in zip(*turns, strict=True)]


def import_command(modules: list[str]) -> Command:
    return [sys.executable, "-c", "\n".join(f"import {module}" for module in modules)]


def third_party_modules(out: Path) -> list[str]:
    """The modules of other packages that `run paper` loads, once its loops are compiled."""
    wall_seconds(run_command("paper", out))
    return in_child(_modules_after_run, out)


def _modules_after_run(out: Path) -> list[str]:
    before = set(sys.modules)
    from admm_p2p.cli.main import main

    with redirect_stdout(io.StringIO()), suppress(SystemExit):
        main(["run", "paper", "--out", str(out)])
    specs = {name: getattr(module, "__spec__", None) for name, module in list(sys.modules.items())}
    return [
        name
        for name, spec in specs.items()
        if name not in before
        and not name.startswith("admm_p2p")
        and spec is not None
        and spec.name == name  # not an alias
        and "-packages" in str(spec.origin)
    ]
