"""The moves of the master heuristic: fix binaries in some way, and let ADMM solve the rest."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....model.scenario import Floats, Ints, Scenario
from ..coordinator import Coordinator
from ..exact.community import Plan, Reply, Request
from ..parking.planner import Planner
from .feasibility import Rescue, with_plans


class Search:
    """Tracks the parking of the present fixing and of the best schedule. Gaps are shares of `scale`."""

    def __init__(self, scenario: Scenario, coordinator: Coordinator, tolerance: float) -> None:
        self.scenario, self.coordinator, self.clock, self.terms = (
            scenario,
            coordinator,
            coordinator.clock,
            coordinator.terms,
        )
        self.tolerance = 0.999 * tolerance  # so that rounding in the final sums cannot tip the status
        self.allowance = self.tolerance * coordinator.scale
        self.planner = Planner(scenario, self.terms, 0.55 * self.allowance) if len(scenario.guests) else None
        self.offers = self.planner.offers if self.planner else None
        self.host = self.best_host = scenario.guests.house
        self.fixed = False  # whether any role or direction is
        self._rescue, self._best = Rescue(scenario, self.terms, self.offers), -np.inf

    @property
    def done(self) -> bool:
        return self.coordinator.gap <= self.tolerance or self.clock.stop is not None

    def start(self, host: Ints, plans: dict[int, Plan]) -> None:
        """Park the guests, and fix the binaries of the best dispatch with these plans in it."""
        self.host = host
        self.fixed = any(self.coordinator.pool.call("start", self.coordinator.price, host, plans))

    def revise(self, fine: float, share: float, prices: tuple[Floats, Floats] | None = None) -> None:
        """Fix the binaries with which a share of the sites answer ADMM's prices, or the given ones."""
        if self.host is not self.best_host:
            self.start(self.best_host, {})
        self.coordinator.pool.call("revise", fine, share, self.clock.rounds, prices)

    def adopt(self, plans: dict[int, Plan]) -> float:
        """Try the best dispatch with these plans in it. Returns the gain."""
        before = self.coordinator.objective
        self.start(with_plans(self.scenario, self.best_host, plans), plans)
        self.coordinator.take_start()
        self.converge("exact", 0.2 * self.tolerance)
        return (self.coordinator.objective - before) / self.coordinator.scale

    def explore(self, plans: dict[int, Plan], fine: float) -> float:
        """As `adopt`, but sites then settle around the plans, even if those made things worse at first."""
        gain = self.adopt(plans)
        for share in (0.5, 1.0, 0.5):
            if not self.done:
                self.coordinator.pool.call("revise", fine, share, self.clock.rounds, None)
                gain += self.converge("exact", 0.3 * self.tolerance, hopeful=True)
        return gain

    def converge(self, phase: str, target: float, scout: bool = False, hopeful: bool = False) -> float:
        """Run ADMM on the present fixing. Returns the gain in the best objective."""
        coordinator, before = self.coordinator, self.coordinator.objective
        while True:
            overloaded = coordinator.run(
                phase, target, not self.fixed and self.planner is None, scout, hopeful
            )
            if coordinator.objective > self._best:
                self._best, self.best_host = coordinator.objective, self.host
            if len(overloaded) == 0:
                return (coordinator.objective - before) / coordinator.scale
            self.start(*self._rescue.relieve(overloaded, self.host, coordinator.price))

    def bound(self) -> Floats:
        """Bound the whole problem at the present fixing's prices. Returns where the gap lies."""
        coordinator = self.coordinator
        bounds = self._gathered("free_bound", -np.inf, np.inf)
        if self.planner is None:
            coordinator.tighten(bounds.sum())
            return np.asarray(bounds - coordinator.fixed_bounds)
        # A limit's price tempts guests that could ease it, so a community may prove more without that price.
        limit_price = self._gathered("limit_price")
        bounds = bounds + self.planner.windfall(limit_price)
        for most in (np.inf, 0.0):
            clipped = self._gathered("free_bound", 0.0, most) + self.planner.windfall(
                np.clip(limit_price, 0, most)
            )
            bounds = np.fmin(bounds, clipped)
        coordinator.tighten(bounds.sum() + self.planner.bound)
        has_spot = np.isin(np.arange(len(bounds)), self.planner.offers.community)
        return np.asarray(np.abs(limit_price).sum(axis=1) * self.terms.unit_kw * has_spot)

    def revise_parking(self) -> bool:
        """Move guests to where ADMM's limit prices call for them. Returns whether any moved."""
        assert self.planner is not None
        host = self.planner.revise(self._gathered("limit_price"))
        moved = not np.array_equal(host, self.host)
        if moved:
            self.start(host, {})
        return moved

    def _gathered(self, method: str, *arguments: float) -> Floats:
        return np.concatenate(self.coordinator.pool.call(method, *arguments))

    def solve(self, requests: dict[int, Request]) -> dict[int, Reply]:
        """Solve each of these communities exactly, on the worker that holds it."""
        timed = {c: replace(request, seconds=self.clock.seconds_left) for c, request in requests.items()}
        return {
            c: reply for replies in self.coordinator.pool.call("solve", timed) for c, reply in replies.items()
        }

    def plans(self, communities: Ints, latest: bool = False) -> dict[int, Plan]:
        """These communities' parts of the best dispatch, or of the latest."""
        answers = self.coordinator.pool.call("plans", communities, latest)
        return {c: plan for plans in answers for c, plan in plans.items()}
