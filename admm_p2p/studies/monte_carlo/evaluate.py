"""`evaluate`: draw many days, keep a few or all, solve those, and weigh their answers."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from dataclasses import replace
from numbers import Integral
from typing import Any, Literal, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from ...errors import InfeasibleError, InputError
from ...market.bills import Bills
from ...market.pricing import with_pricing
from ...market.profits import rows_of
from ...model.limits import MAX_DRAWS, MAX_REPRESENTATIVES
from ...model.sampling import reduce_draws
from ...model.scenario import NO_HOUSE, Floats, Ints, Scenario
from ...model.settings import Settings
from ...runtime.pool import WorkerPool, choose_backend, open_pool
from ...solvers.alone import solve_alone
from ...solvers.audited import solve_audited
from ..options import Progress, as_scenario, require_one_solve, study_progress, study_settings
from .draws import Draws
from .estimates import Sample, figure_names
from .evaluation import Evaluation
from .spread import MeanBills

# Rough seconds of one core for a draw, with and without trade.
_SECONDS_A_DRAW, _SECONDS_A_HOUSE_STEP = 0.01, 1e-5
# A batch is worth its trip to a worker, yet small enough to share out evenly and to hold in memory.
_BATCH_DRAWS, _BATCH_HOUSE_STEPS = 25, 50_000


def evaluate(
    scenario: Scenario | str | os.PathLike[str],
    *,
    draws: int = 1000,
    keep: int | Literal["all"] = 30,
    seed: int = 0,
    pricing: str | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Evaluation:
    """Draw days from the scenario's uncertainty, solve `keep` representatives or "all", and take the mean.

    The settings are those of `solve`, and its limits apply to each draw. Every schedule is audited.
    Raises `InfeasibleError` only if none of the solved draws has a schedule.
    """
    _check_counts(draws, keep, seed)
    progress = study_progress(progress)
    chosen, loaded = study_settings(settings), with_pricing(as_scenario(scenario), pricing)
    require_one_solve(loaded)
    names, started = Draws(loaded, seed).feature_names, time.perf_counter()
    clusters = None if keep == "all" or keep >= draws else int(keep)
    work_s = (clusters or draws) * (_SECONDS_A_DRAW + _SECONDS_A_HOUSE_STEP * loaded.load_kw.size)
    backend = choose_backend(chosen.backend, chosen.address, work_s)
    # Threads of one process would only wait for each other's Python.
    size = chosen.workers if backend == "ray" else 1
    with open_pool(backend, size, chosen.address, clusters or draws) as pool:
        pool.load(DrawSolver, [(loaded, seed, chosen)] * pool.size)
        run = _Batches(loaded, pool, progress)
        features = np.array(list(run.each("features", np.arange(draws), "Drawing days")))
        cluster, solved = reduce_draws(features, clusters, seed) if clusters else [np.arange(draws)] * 2
        sample = Sample(int(seed), names, features, cluster, solved, reduced=clusters is not None)
        figures, notes, bills = run.solve(sample)
    return Evaluation(
        scenario=loaded,
        settings=chosen,
        sample=sample,
        figures=figures,
        no_schedule=notes,
        mean_bills=bills,
        backend=backend,
        workers=pool.size,
        seconds=time.perf_counter() - started,
        events=tuple(pool.events),
    )


class DrawAnswer(NamedTuple):
    figures: list[float]  # in the order of `figure_names`
    bills: Bills


class DrawSolver:
    """What each worker holds. It makes its own draws, so only their numbers and answers travel."""

    def __init__(self, scenario: Scenario, seed: int, settings: Settings) -> None:
        self._draws = Draws(scenario, seed)
        self._settings = replace(settings, backend="local", workers=1, address=None)

    def features(self, numbers: list[int]) -> list[Floats]:
        return [self._draws.features(number) for number in numbers]

    def solve(self, numbers: list[int]) -> list[DrawAnswer | str]:
        """The answer of each draw, or why it has no schedule."""
        with threadpool_limits(1):  # the number of threads could move a sum's last digit
            return [self._solve(number) for number in numbers]

    def _solve(self, number: int) -> DrawAnswer | str:
        try:
            result = solve_audited(self._draws.day(number), self._settings)
        except InfeasibleError as error:
            return str(error)
        if result.solution.stop != "interrupt":
            result = replace(result, solution_alone=solve_alone(result).solution)
        if result.solution.stop == "interrupt" or result.alone.solution.stop == "interrupt":
            raise KeyboardInterrupt
        figures = result.profits | {
            **{
                name: getattr(result, name)
                for name in ("objective", "cash", "saving", "bound", "gap", "scale")
            },
            "cash_alone": result.alone.cash,
            "gap_alone": result.alone.gap,
            "guests_hosted": np.count_nonzero(result.solution.schedule.host != NO_HOUSE),
            "iterations": result.iterations,
        }
        return DrawAnswer([float(figures[name]) for name in figure_names(result.scenario)], result.accounts)


class _Batches:
    """Hands out draws in batches, and takes the answers in the draws' order whoever worked on them."""

    def __init__(self, scenario: Scenario, pool: WorkerPool, progress: Progress) -> None:
        self._scenario, self._pool, self._progress = scenario, pool, progress

    def each(self, method: str, numbers: Ints, stage: str) -> Iterator[Any]:
        most = min(_BATCH_HOUSE_STEPS // self._scenario.load_kw.size, len(numbers) // (4 * self._pool.size))
        size, done = int(np.clip(most, 1, _BATCH_DRAWS)), 0
        self._progress(stage, done, len(numbers))
        batches = (numbers[first : first + size].tolist() for first in range(0, len(numbers), size))
        for answers in self._pool.map(method, batches):
            yield from answers
            done += len(answers)
            self._progress(stage, done, len(numbers))

    def solve(self, sample: Sample) -> tuple[dict[str, Floats], dict[int, str], MeanBills]:
        names, rows = figure_names(self._scenario), rows_of(self._scenario)
        figures = np.full((len(names), len(sample.solved)), np.nan)
        no_schedule, bills, sizes = {}, MeanBills(len(self._scenario.houses), rows), sample.sizes
        for at, answer in enumerate(self.each("solve", sample.solved, "Solving days")):
            if isinstance(answer, str):
                no_schedule[int(sample.solved[at])] = answer
            else:
                figures[:, at] = answer.figures
                bills.add(answer.bills, int(sizes[at]))
        if len(no_schedule) == len(sample.solved):
            number, why = next(iter(no_schedule.items()))
            raise InfeasibleError(f"No draw that was solved has a schedule. Draw {number}: {why}")
        return dict(zip(names, figures, strict=True)), no_schedule, bills


def _check_counts(draws: object, keep: object, seed: object) -> None:
    ranges = [("draws", draws, 1, MAX_DRAWS, ""), ("seed", seed, 0, 2**32 - 1, "")]
    if not (isinstance(keep, str) and keep == "all"):
        ranges.append(("keep", keep, 1, MAX_REPRESENTATIVES, ", or 'all'"))
    problems = [
        f"{name} is {value!r}; give a whole number from {low} to {high:,}{otherwise}."
        for name, value, low, high, otherwise in ranges
        if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high
    ]
    if problems:
        raise InputError(problems)
