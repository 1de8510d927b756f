"""The ADMM coordinator: it moves the market price until sales equal purchases (21), and certifies.

This is the exchange form. Community c has a net sale x, a weight w and the penalty r/w. Each round,
m = Σx/Σw, the price falls by r·m, and the community's next target is x - w·m.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...model.scenario import Floats
from ...model.solution import Round
from . import tuning
from .clock import Clock
from .worker import Repaired
from .workers import Workers

Progress = Callable[[Round], None]


class Coordinator:
    """Iterates, repairs and bounds, and keeps the best of each. Money is per hour of step, as is `scale`."""

    def __init__(self, workers: Workers, clock: Clock, progress: Progress | None) -> None:
        self.workers, self.terms, self.clock, self._progress = workers, workers.terms, clock, progress
        self.step_h = workers.census.lot.horizon.step_h
        self.scale = workers.census.scale / self.step_h
        self.begin_at(self.terms.market.clear(workers.idle_book).price)
        self._imbalance, self._penalty = np.zeros_like(self.price), tuning.PENALTY * self.terms.unit_price
        self.objective, self.bound = -np.inf, np.inf
        self.best: Repaired | None = None
        self.history: list[Round] = []
        self.new_fixing()

    @property
    def gap(self) -> float:
        return (self.bound - self.objective) / self.scale

    def begin_at(self, price: Floats) -> None:
        self.price = self.kept_price = self._in_range(np.asarray(price, float))

    def new_fixing(self) -> None:
        self.fixed_bound = np.inf  # of the present fixing, at `kept_price`
        if not self.terms.trade:
            self.workers.rest(-np.inf)

    def iterate(self, phase: str, rounds: int) -> int:
        """Take so many rounds, or fewer if a limit is reached. Returns how many."""
        for taken in range(rounds):
            if self.clock.stop:
                return taken
            *sale, change = self.workers.step(self.price, self._imbalance, self._penalty)
            total_kw, sale_kw = self.workers.weight_kw, np.array(sale) * self.terms.unit_kw
            # Beyond its range the grid would take any amount, so the price stops there.
            price = self._in_range(self.price - self._penalty * sale_kw / total_kw)
            self._imbalance, self.price = (self.price - price) / self._penalty, price
            self.clock.rounds += 1
            primal_kw = float(np.sqrt(np.mean(self._imbalance**2)) * total_kw)
            dual = float(self._penalty * np.sqrt(change * self.terms.unit_kw / total_kw / len(price)))
            self.history.append(
                Round(self.clock.rounds, self.clock.seconds, phase, primal_kw, dual, self._penalty)
            )
            self._show()
        return rounds

    def repair(self, thorough: bool = False, from_iterate: bool = True) -> Repaired:
        """Make a schedule of the iterate, and keep it if it is the best."""
        repaired = self.workers.repair(self.price, thorough, from_iterate)
        objective = self.objective_of(repaired.value, repaired.book)
        if objective > self.objective or self.best is None:
            self.workers.keep(dispatch=True, duals=False)
        if objective > self.objective:
            self.objective, self.best = objective, repaired
            self.tighten_bound(np.inf)
        return repaired

    def bound_fixing(self) -> float:
        """Bound the problem as it is fixed, at the prices of the last repair, and keep them if best."""
        bound = self.workers.fixed_bound()
        if bound < self.fixed_bound:
            self.workers.keep(dispatch=False, duals=True)
            self.fixed_bound, self.kept_price = bound, self.price
        return bound

    def tighten_bound(self, bound: float) -> None:
        """Take a bound over all binaries, and show the certificate with the latest round."""
        self.bound = min(self.bound, float(bound))
        if self.history:
            figures = {
                "objective": self.objective * self.step_h,
                "bound": self.bound * self.step_h,
                "gap": self.gap,
            }
            known: dict[str, Any] = {name: value for name, value in figures.items() if np.isfinite(value)}
            self.history[-1] = replace(self.history[-1], seconds=self.clock.seconds, **known)
            self._show()

    def objective_of(self, value: float, book: Floats) -> float:
        return value + self.terms.market.gain(book)

    def _in_range(self, price: Floats) -> Floats:
        return np.clip(price, self.terms.lowest_price, self.terms.highest_price)

    def _show(self) -> None:
        if self._progress is not None:
            self._progress(self.history[-1])
