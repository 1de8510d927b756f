"""The method on one page: ADMM on a relaxation, a rounding of its binaries, and local search.

Whenever a stage runs ADMM (`stages/convergence.py`), the coordinator repeats three steps:

    iterate   the workers take a round on their communities; the market's price moves against the imbalance
    repair    the iterate becomes a feasible schedule, whose objective is a lower bound
    bound     every house answers the prices exactly, and the Lagrangian is an upper bound

The solve ends as soon as the two bounds are within the tolerance, or at a limit.
"""

from __future__ import annotations

from collections.abc import Callable

from ...model.scenario import Floats, Scenario
from ...model.settings import Settings
from ...model.solution import Solution, Stop
from ...runtime.pool import open_pool
from .assemble import assemble
from .clock import Clock
from .coordinator import Coordinator, Progress
from .stages.best_responses import finish, fix_binaries, improve, tighten_meters
from .stages.exhaustive import solve_communities
from .stages.master import Master
from .stages.relaxation import park, relax, repark
from .stages.small_market import polish_small_market
from .subproblem.part import split
from .terms import Terms
from .worker import Worker
from .workers import Workers
from .workload import choose_workers

STAGES: tuple[Callable[[Master], None], ...] = (
    repark,  # move guests to where the limits' prices call for them
    fix_binaries,  # round roles and directions by best responses
    tighten_meters,  # lower the bound of houses with several stores
    improve,  # local search on the binaries, each community keeping its own best
    finish,  # solve the best fixing closely
    polish_small_market,  # price search, perturbation and column generation, where they are cheap
)


def run_stages(master: Master, exhaustive: bool) -> Stop:
    park(master)  # fix the guests' spots
    relax(master)  # iterate, repair and bound, with roles and directions relaxed
    for stage in (*STAGES, solve_communities) if exhaustive else STAGES:
        if not master.done:
            stage(master)
    master.insist_on_a_schedule()
    if master.coordinator.gap <= master.tolerance:
        return "tolerance"
    return master.clock.stop or ("binaries" if master.nonconvex or master.planner else "stalled")


def solve_admm(
    scenario: Scenario,
    settings: Settings,
    progress: Progress | None = None,
    *,
    trade: bool = True,
    first_price: Floats | None = None,
) -> Solution:
    """The best schedule found and a proven bound. Without `trade`, houses deal with the grid alone.

    `first_price` is a guess at the market price of each step, to start from.
    """
    clock, terms = Clock(settings), Terms.of(scenario, trade)
    local_solver = "kernel" if settings.local_solver == "auto" else settings.local_solver
    backend, count = choose_workers(scenario, settings, local_solver)
    with (
        clock.catching_interrupt(),
        open_pool(backend, count, settings.address, len(scenario.communities)) as started,
        clock.watching(started, backend) as pool,
    ):
        parts, workers = split(scenario, pool.size), Workers(pool)
        pool.load(Worker, [(part, terms, local_solver) for part in parts])
        coordinator = Coordinator(scenario, terms, workers, clock, progress)
        if first_price is not None:
            coordinator.begin_at(first_price)
        master = Master(scenario, coordinator, settings.tolerance)
        stop = run_stages(master, settings.exhaustive)
        return Solution(
            schedule=assemble(scenario, terms, parts, workers.decisions(), master.best_host),
            bound=coordinator.bound * scenario.horizon.step_h,
            marginal_price=coordinator.kept_price,
            stop=stop,
            rounds=tuple(coordinator.history),
            local_solver=local_solver,
            backend=backend,
            workers=pool.size,
            warnings=tuple(pool.events),
        )
