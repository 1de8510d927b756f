"""The method on one page: ADMM on a relaxation, a rounding of its binaries, and local search.

Whenever a stage runs ADMM (`stages/convergence.py`), the coordinator repeats three steps:

    iterate   the workers take a round on their communities; the market's price moves against the imbalance
    repair    the iterate becomes a feasible schedule, whose objective is a lower bound
    bound     every house answers the prices exactly, and the Lagrangian is an upper bound

The solve ends as soon as the two bounds are within the tolerance, or at a limit.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ...model.scenario import NO_HOUSE, Flags, Floats, Scenario
from ...model.settings import Settings
from ...model.solution import Round, Solution, Stop
from ...runtime.pool import WorkerPool, open_pool
from .assemble import Piece, assemble
from .clock import Clock
from .coordinator import Coordinator, Progress
from .host import Host
from .stages.best_responses import finish, fix_binaries, improve, tighten_meters
from .stages.exhaustive import solve_communities
from .stages.master import Master
from .stages.relaxation import park, relax, repark
from .stages.small_market import polish_small_market
from .subproblem.part import split
from .workers import Workers
from .workload import choose_workers, local_solver_of

STAGES: tuple[Callable[[Master], None], ...] = (
    repark,  # move guests to where the limits' prices call for them
    fix_binaries,  # round roles and directions by best responses
    tighten_meters,  # lower the bound of houses with several stores
    improve,  # local search on the binaries, each community keeping its own best
    finish,  # solve the best fixing closely
    polish_small_market,  # perturbation and column generation, where they are cheap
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


class Conclusion(NamedTuple):
    """What the coordinator knows at the end. The schedule itself is with the workers."""

    bound: float
    marginal_price: Floats
    stop: Stop
    rounds: tuple[Round, ...]
    local_solver: str
    hosted: Flags  # (guest,)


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
    clock, (backend, count) = Clock(settings), choose_workers(scenario, settings)
    with (
        clock.catching_interrupt(),
        open_pool(backend, count, settings.address, len(scenario.communities)) as started,
        clock.watching(started, backend) as pool,
    ):
        parts = split(scenario, pool.size)
        pool.load(Host, [({number: own},) for number, (own, _) in enumerate(parts)])
        workers = Workers(pool, trade, local_solver_of(settings.local_solver))
        found = _coordinate(workers, settings, clock, progress, first_price)
        pieces = [Piece(*part, own) for part, own in zip(parts, workers.decisions(), strict=True)]
        schedule = assemble(scenario, workers.terms, pieces)
        return Solution(schedule, *found[:-1], backend, pool.size, tuple(pool.events))


def solve_parts(
    pool: WorkerPool, settings: Settings, progress: Progress | None = None, *, trade: bool = True
) -> Conclusion:
    """The same on a pool that has loaded its hosts, each of which can then build its parts' schedules."""
    clock = Clock(settings)
    with clock.catching_interrupt():
        workers = Workers(pool, trade, local_solver_of(settings.local_solver))
        found = _coordinate(workers, settings, clock, progress)
        workers.conclude()
        return found


def _coordinate(
    workers: Workers, settings: Settings, clock: Clock, progress: Progress | None, price: Floats | None = None
) -> Conclusion:
    coordinator = Coordinator(workers, clock, progress)
    if price is not None:
        coordinator.begin_at(price)
    master = Master(coordinator, settings.tolerance)
    stop = run_stages(master, settings.exhaustive)
    bound, rounds = coordinator.bound * coordinator.step_h, tuple(coordinator.history)
    local_solver = local_solver_of(settings.local_solver)
    return Conclusion(bound, coordinator.kept_price, stop, rounds, local_solver, master.best_host != NO_HOUSE)
