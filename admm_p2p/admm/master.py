"""The master heuristic: fix the binaries, let ADMM solve the rest, and revise them at its prices."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..scenario import NO_HOUSE, Floats, Ints, Scenario
from ..settings import Settings
from ..solution import Round, Solution, Stop
from ..team import open_team
from .assemble import assemble
from .clock import Clock
from .coordinator import Coordinator
from .exact.community import Plan
from .feasibility import Rescue
from .local.share import split
from .parking.planner import Planner
from .staffing import staff
from .terms import Terms
from .worker import Worker
import os


def P(n, d):
    return float(os.environ.get(n, d))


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
        open_team(backend, workers, settings.address, len(scenario.communities)) as team,
    ):
        parts = split(scenario, team.size)
        team.load(Worker, [(part, terms, local_solver) for part in parts])
        step_h = scenario.horizon.step_h
        coordinator = Coordinator(team, terms, clock, scenario.scale / step_h, step_h, progress)
        if first_price is not None:
            coordinator.begin_at(first_price)
        master = Master(scenario, coordinator, settings.tolerance)
        stop = master.search()
        schedule = assemble(scenario, terms, parts, team.call("flows"), master.best_host)
        return Solution(
            schedule=schedule,
            bound=coordinator.bound * step_h,
            marginal_price=coordinator.kept_price,
            stop=stop,
            rounds=tuple(coordinator.history),
            local_solver=local_solver,
            backend=backend,
            workers=team.size,
            warnings=tuple(team.events),
        )


class Master:
    def __init__(self, scenario: Scenario, coordinator: Coordinator, tolerance: float) -> None:
        self.scenario, self.coordinator, self.clock = scenario, coordinator, coordinator.clock
        self.tolerance = 0.999 * tolerance  # so that rounding in the final sums cannot tip the status
        self.planner = (
            Planner(scenario, coordinator.terms, 0.5 * tolerance * coordinator.scale)
            if len(scenario.guests)
            else None
        )
        self.host = self.best_host = np.full(len(scenario.guests), NO_HOUSE)
        self._rescue = Rescue(scenario, coordinator.terms, self.planner.offers if self.planner else None)
        self._fixed = False  # whether any role or direction is
        self._excess = 0.0  # of the gap: what the fixing leaves, however well ADMM solves the rest

    @property
    def done(self) -> bool:
        return self.coordinator.gap <= self.tolerance or self.clock.stop is not None

    def search(self) -> Stop:
        coordinator = self.coordinator
        host = (
            self.planner.choose(coordinator.room_kw, self.clock.seconds_left) if self.planner else self.host
        )
        self.start(host, {})
        self._excess = (
            P("EX0", 0.02) if self._fixed else self.planner.gap / coordinator.scale if self.planner else 0.0
        )
        self.converge("first")
        if self._fixed:
            self.revise()
        while not self.done and self._excess < 0.8 * self.tolerance and self.converge("finish"):
            pass
        if not self.done and P("POLISH", 0):
            from .polish import polish

            polish(self)
        if coordinator.gap <= self.tolerance:
            return "tolerance"
        return self.clock.stop or ("binaries" if self._fixed or self.planner else "stalled")

    def start(self, host: Ints, plans: dict[int, Plan]) -> None:
        self.host = host
        self._fixed = any(self.coordinator.team.call("start", self.coordinator.price, host, plans))

    def converge(self, phase: str, target: float | None = None) -> bool:
        """Run ADMM on the present fixing and bound the whole problem. Returns whether that gained."""
        coordinator = self.coordinator
        gap, objective = coordinator.gap, coordinator.objective
        convex = not self._fixed and self.planner is None
        if target is None:
            target = max(
                self.tolerance - 1.1 * self._excess, 0.2 * self.tolerance, P("LOOSE", 0.05) * self._excess
            )
        while len(overloaded := coordinator.run(phase, target, convex)):
            self._note_best(objective)
            objective = coordinator.objective
            self.start(*self._rescue.relieve(overloaded, self.host, coordinator.price))
        self._note_best(objective)
        if not convex:
            houses, _, limit_price = coordinator.gather("free_bound")
            bound = houses.sum() + (
                self.planner.bound(limit_price, self.clock.seconds_left) if self.planner else 0
            )
            coordinator.tighten(bound)
            self._excess = (
                max(coordinator.bound - max(coordinator.fixed_bounds.sum(), coordinator.objective), 0)
                / coordinator.scale
            )
            if os.environ.get("DBG2"):
                print(
                    f"  {phase} r={self.clock.rounds} obj {coordinator.objective / coordinator.scale:.6f} fixed {coordinator.fixed_bounds.sum() / coordinator.scale:.6f} free {bound / coordinator.scale:.6f} gap {coordinator.gap:.2e} t={self.clock.seconds:.2f}"
                )
        return coordinator.gap < gap - max(0.02 * coordinator.gap, 0.05 * self.tolerance)

    def revise(self) -> None:
        """Revise roles and directions at ADMM's prices, more timidly after each pass that gains nothing."""
        share, seed = 1.0, 0
        while not self.done and share > P("MINSH", 0.1):
            seed += 1
            self.coordinator.team.call("revise", P("FINE", 0.02), share, seed)
            if not self.converge("revise"):
                share /= 2

    def _note_best(self, objective: float) -> None:
        if self.coordinator.objective > objective:
            self.best_host = self.host
