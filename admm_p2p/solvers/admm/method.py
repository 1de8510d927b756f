"""The master heuristic: fix the binaries, let ADMM solve the rest, and revise them at its prices."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...model.scenario import Floats, Scenario
from ...model.settings import Settings
from ...model.solution import Round, Solution, Stop
from ...runtime.pool import open_pool
from .assemble import assemble
from .clock import Clock
from .coordinator import Coordinator
from .stages.search import Search
from .subproblem.part import split
from .terms import Terms
from .worker import Worker
from .workload import staff

_FIRST_EXCESS = 0.02
_FINE = 0.02  # typical prices: what a site must gain for each kW that it moves
_LEAST_SHARE = 0.1  # of the sites; the share that may move halves after each pass that gains nothing


def solve_admm(
    scenario: Scenario,
    settings: Settings,
    progress: Callable[[Round], None] | None = None,
    *,
    trade: bool = True,
    first_price: Floats | None = None,
) -> Solution:
    """The best schedule found and a proven bound. Without `trade`, houses deal with the grid alone.

    `first_price` is a guess at the market price of each step, to start from.
    """
    clock, terms = Clock(settings), Terms.of(scenario, trade)
    local_solver = "kernel" if settings.local_solver == "auto" else settings.local_solver
    backend, workers = staff(scenario, settings, local_solver)
    with (
        clock.catching_interrupt(),
        open_pool(backend, workers, settings.address, len(scenario.communities)) as started,
        clock.watching(started, backend) as pool,
    ):
        parts = split(scenario, pool.size)
        pool.load(Worker, [(part, terms, local_solver) for part in parts])
        step_h = scenario.horizon.step_h
        coordinator = Coordinator(pool, terms, clock, scenario.scale / step_h, step_h, progress)
        if first_price is not None:
            coordinator.begin_at(first_price)
        search = Search(scenario, coordinator, settings.tolerance)
        stop = _search(search)
        schedule = assemble(scenario, terms, parts, pool.call("decisions"), search.best_host)
        return Solution(
            schedule=schedule,
            bound=coordinator.bound * step_h,
            marginal_price=coordinator.kept_price,
            stop=stop,
            rounds=tuple(coordinator.history),
            local_solver=local_solver,
            backend=backend,
            workers=pool.size,
            warnings=tuple(pool.events),
        )


def _search(search: Search) -> Stop:
    """Parking first, then roles and directions, then exact problems for what is left."""
    coordinator, planner, tolerance = search.coordinator, search.planner, search.tolerance
    search.start(
        planner.choose(coordinator.room_kw, search.clock.seconds_left) if planner else search.host, {}
    )
    gaps: Floats = np.zeros(len(coordinator.weight_kw))
    # The excess is the part of the gap that a fixing leaves, however well ADMM solves the rest.
    excess = _FIRST_EXCESS if search.fixed else planner.gap / coordinator.scale if planner else 0.0

    def converge(phase: str, target: float | None = None, scout: bool = False) -> bool:
        """Whether the gap shrank by enough to go on."""
        nonlocal gaps, excess
        before = coordinator.gap
        search.converge(
            phase, target or max(tolerance - 1.1 * excess, 0.2 * tolerance, min(0.05 * excess, 1e-3)), scout
        )
        if search.fixed or planner:
            gaps = search.bound()
            excess = max(coordinator.bound - max(coordinator.fixed_bounds.sum(), coordinator.objective), 0)
            excess /= coordinator.scale
        return coordinator.gap < before - max(0.03 * coordinator.gap, 0.05 * tolerance)

    converge("first", scout=planner is not None)
    if planner and not search.done:
        search.revise_parking()
        converge("parking")
    if planner and not search.done and planner.gap > 0.25 * search.allowance:
        if planner.refine(search.clock.seconds_left):
            search.revise_parking()
        converge("parking")
    share = 1.0
    while search.fixed and not search.done and share > _LEAST_SHARE:
        search.revise(_FINE, share)
        share /= 1 if converge("revise") else 2
    if not search.done and (search.fixed or planner):
        search.revise(_FINE, 0.0)
        converge("finish", max(0.2 * tolerance, min(0.005 * excess, 1e-4)))
    if not search.done:
        from .stages.improve import polish

        polish(search, gaps)
    if coordinator.gap <= tolerance:
        return "tolerance"
    return search.clock.stop or ("binaries" if search.fixed or planner else "stalled")
