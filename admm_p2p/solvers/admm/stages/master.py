"""What the stages share: the present fixing, the best schedule's parking, and the prices of the bound."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....model.scenario import Floats, Ints
from .. import tuning
from ..coordinator import Coordinator
from ..exact.community import Plan, Reply, Request
from ..heuristics.best_response import Revision
from ..parking.planner import Planner
from .convergence import Goal, converge
from .feasibility import Recovery, with_plans


class Master:
    """The moves of the master heuristic. Gaps and gains are shares of the scale."""

    def __init__(self, coordinator: Coordinator, tolerance: float) -> None:
        self.coordinator, self.workers, self.census = (
            coordinator,
            coordinator.workers,
            coordinator.workers.census,
        )
        self.lot = lot = self.census.lot
        self.clock, self.terms = coordinator.clock, coordinator.terms
        self.tolerance = 0.999 * tolerance  # so that rounding in the final sums cannot tip the status
        self.allowance = self.tolerance * coordinator.scale
        parking_allowance = tuning.PARKING_ALLOWANCE * self.allowance
        self.planner = Planner(lot, self.terms, parking_allowance) if len(lot.guests) else None
        self.offers = self.planner.offers if self.planner else None
        self.host = self.best_host = lot.guests.house  # each guest's spot
        self.nonconvex = self.fixed = (
            False  # whether any role or direction matters, and whether they are fixed
        )
        self.lagrangian, self.bound_price = (
            np.inf,
            coordinator.price,
        )  # the best such bound, and its market price
        self._recovery, self._best = Recovery(self.workers, self.offers), -np.inf

    @property
    def done(self) -> bool:
        return self.coordinator.gap <= self.tolerance or self.clock.stop is not None

    def start(self, host: Ints, plans: dict[int, Plan]) -> None:
        """Park the guests, and begin from the best dispatch with these plans in it."""
        self.host = host
        self.nonconvex = self.workers.start(self.coordinator.price, host, plans, self.fixed)

    def revise(self, revision: Revision) -> None:
        """Fix the binaries with which some sites answer prices."""
        if self.host is not self.best_host and self.coordinator.best is not None:
            self.start(self.best_host, {})
        self.fixed = True
        self.workers.revise(revision._replace(seed=self.clock.rounds))
        self.coordinator.new_fixing()

    def converge(self, goal: Goal) -> float:
        """Run ADMM on the present fixing. Returns the gain in the best objective."""
        coordinator, before = self.coordinator, self.coordinator.objective
        while True:
            proves = not (self.fixed and self.nonconvex) and self.planner is None
            overloaded = converge(coordinator, goal, proves)
            self._note_best()
            if len(overloaded) == 0:
                return (coordinator.objective - before) / coordinator.scale
            self.start(*self._recovery.relieve(overloaded, self.host, coordinator.price))

    def sample(self, phase: str, rounds: int) -> None:
        """Take a few rounds on the present fixing, for a schedule and no bound."""
        if self.coordinator.iterate(phase, rounds):
            self.coordinator.repair()
            self._note_best()

    def adopt(self, plans: dict[int, Plan]) -> float:
        """Try the best dispatch with these plans in it. Returns the gain."""
        before, self.fixed = self.coordinator.objective, True
        self.start(with_plans(self.lot, self.best_host, plans), plans)
        self.coordinator.repair(from_iterate=False)
        self.converge(Goal("exact", tuning.CLOSE_GAP * self.tolerance))
        return (self.coordinator.objective - before) / self.coordinator.scale

    def bound(self, price: Floats | None = None) -> None:
        """Bound the whole problem at the workers' kept prices, which go with this one of the market's."""
        coordinator, workers, planner = self.coordinator, self.workers, self.planner
        bound = workers.free_bound(not self.fixed and planner is None and price is None)
        bound += planner.bound if planner else 0.0
        coordinator.tighten_bound(bound)
        if bound < self.lagrangian:
            self.lagrangian, self.bound_price = bound, coordinator.kept_price if price is None else price
            workers.keep_free_bound()

    def insist_on_a_schedule(self) -> None:
        """A limit may have stopped a stage before its first feasible repair."""
        if self.coordinator.best is None:
            self.converge(Goal("finish", self.tolerance))

    def solve(self, requests: dict[int, Request]) -> dict[int, Reply]:
        """Solve these communities exactly, each on its worker. Those that a limit cuts off are left out."""
        optional = {c: replace(request, needed=False) for c, request in requests.items()}
        return self.workers.solve(optional, lambda: 0.0 if self.clock.stop else self.clock.seconds_left)

    def _note_best(self) -> None:
        if self.coordinator.objective > self._best:
            self._best, self.best_host = self.coordinator.objective, self.host
