"""The ADMM coordinator: it moves the market price until sales equal purchases (21), and certifies.

This is the exchange form. Community c has a net sale x, a weight w and the penalty r/w. Each round,
m = Σx/Σw, the price falls by r·m, and the community's next target is x - w·m.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...model.scenario import Floats, Ints
from ...model.solution import Round
from ...runtime.pool import WorkerPool
from .clock import Clock
from .terms import Terms
from .worker import Report

PENALTY = 0.5  # r, in typical prices
_FIRST_CERTIFICATE, _CERTIFICATE_EVERY, _FIRST_THOROUGH_ROUND = 8, 4, 60  # rounds


class Coordinator:
    """Keeps the best objective and bound of a run. Money is per hour of step, as is `scale`."""

    def __init__(
        self,
        pool: WorkerPool,
        terms: Terms,
        clock: Clock,
        scale: float,
        step_h: float,
        progress: Callable[[Round], None] | None,
    ) -> None:
        self.pool, self.terms, self.clock, self.scale = pool, terms, clock, scale
        self._step_h, self._progress = step_h, progress
        weights, rooms, books = zip(*pool.call("survey"), strict=True)
        self.weight_kw, self.room_kw = np.concatenate(weights), np.concatenate(rooms)
        self.price = self.kept_price = self._in_range(terms.market.clear(np.sum(books, axis=0)).price)
        self._imbalance, self._penalty = np.zeros_like(self.price), PENALTY * terms.unit_price
        self.objective, self.bound = -np.inf, np.inf
        self.best: Report | None = None
        self.fixed_bounds = np.full(len(self.weight_kw), np.inf)  # of the present fixing, at `kept_price`
        self.history: list[Round] = []

    @property
    def gap(self) -> float:
        return (self.bound - self.objective) / self.scale

    def begin_at(self, price: Floats) -> None:
        self.price = self.kept_price = self._in_range(np.asarray(price, float))

    def gather(self, method: str, *arguments: Any) -> list[Floats]:
        """Call every worker, and join each of their answers across communities."""
        return [np.concatenate(parts) for parts in zip(*self.pool.call(method, *arguments), strict=True)]

    def run(
        self, phase: str, target: float, convex: bool, scout: bool = False, hopeful: bool = False
    ) -> Ints:
        """Solve the problem as it is fixed to a gap of `target`, or until it stalls or a limit is reached.

        If it is `convex`, its bound is that of the whole problem. A `scout` stops at its first certificate.
        A `hopeful` run wants fair prices even of a fixing that cannot beat the best schedule.
        Returns the overloaded communities.
        """
        self.fixed_bounds = np.full(len(self.weight_kw), np.inf)
        reached, rounds, due, thorough_due, mark, marked_at = (
            -np.inf,
            0,
            _FIRST_CERTIFICATE,
            _FIRST_THOROUGH_ROUND,
            np.inf,
            0,
        )
        if not self.terms.trade:
            self.pool.call("rest", np.zeros(len(self.weight_kw), bool))
            due = 0
        while True:
            if rounds < due and not self.clock.stop:
                self._round(phase)
                rounds += 1
                continue
            report = self._report(thorough=False, from_iterate=rounds > 0)
            gain = self.terms.market.gain(report.book)
            bound = min(report.fixed_bound.sum(), self.fixed_bounds.sum())
            hoped, actual = (
                bound - max(value.sum() + gain, reached) for value in (report.hoped_value, report.value)
            )
            held_up = hoped <= target * self.scale < actual or (
                rounds >= thorough_due and actual > 2 * max(hoped, 0)
            )
            if (held_up and not scout) or (
                self.clock.stop and max(self.objective, report.value.sum()) == -np.inf
            ):
                report, thorough_due = self._report(thorough=True, from_iterate=rounds > 0), 2 * rounds
                if report.overloaded.any():
                    self.pool.call("keep", self.best is None, False)
                    return np.flatnonzero(report.overloaded)
            reached = max(reached, self._take(report, convex))
            gap = (self.fixed_bounds.sum() - reached) / self.scale
            if gap < 0.9 * mark:
                mark, marked_at = gap, rounds
            stalled = (
                rounds - marked_at > (max(1000, marked_at) if convex else max(150, marked_at))
                and reached > -np.inf
            )
            # A fixing that cannot beat the best schedule is not worth finishing.
            beaten = self.fixed_bounds.sum() - self.objective <= target * self.scale and not (
                hopeful and gap > 10 * target
            )
            if scout or beaten or stalled or self.clock.stop:
                return np.zeros(0, np.int64)
            if not self.terms.trade:
                allowed = 0.9 * target * self.scale * self.weight_kw / self.weight_kw.sum()
                self.pool.call("rest", report.fixed_bound - report.value <= allowed)
            due = rounds + max(_CERTIFICATE_EVERY if self.terms.trade else _FIRST_CERTIFICATE, rounds // 6)

    def take_start(self) -> None:
        """Count the dispatch that the workers were just started from."""
        self.fixed_bounds = np.full(len(self.weight_kw), np.inf)
        self._take(self._report(thorough=False, from_iterate=False), convex=False)

    def tighten(self, bound: float) -> None:
        """Take a bound over all binaries, and show the certificate with the latest round."""
        self.bound = min(self.bound, float(bound))
        if self.history:
            figures = {
                "objective": self.objective * self._step_h,
                "bound": self.bound * self._step_h,
                "gap": self.gap,
            }
            known: dict[str, Any] = {name: value for name, value in figures.items() if np.isfinite(value)}
            self.history[-1] = replace(self.history[-1], seconds=self.clock.seconds, **known)
            self._show()

    def _round(self, phase: str) -> None:
        *sale, change = np.sum(self.pool.call("step", self.price, self._imbalance, self._penalty), axis=0)
        total_kw, sale_kw = self.weight_kw.sum(), np.array(sale) * self.terms.unit_kw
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

    def _report(self, thorough: bool, from_iterate: bool) -> Report:
        books, *columns = zip(
            *self.pool.call("certify", self._in_range(self.price), thorough, from_iterate), strict=True
        )
        return Report(np.sum(books, axis=0), *map(np.concatenate, columns))

    def _take(self, report: Report, convex: bool) -> float:
        """Keep what is best in the report, and return its objective."""
        objective = float(report.value.sum() + self.terms.market.gain(report.book))
        better, tighter = objective > self.objective, report.fixed_bound.sum() < self.fixed_bounds.sum()
        if better or tighter or self.best is None:
            self.pool.call("keep", better or self.best is None, tighter)
        if better:
            self.objective, self.best = objective, report
        if tighter:
            self.fixed_bounds, self.kept_price = report.fixed_bound, self._in_range(self.price)
        self.tighten(self.fixed_bounds.sum() if convex else np.inf)
        return objective

    def _in_range(self, price: Floats) -> Floats:
        return np.clip(price, self.terms.lowest_price, self.terms.highest_price)

    def _show(self) -> None:
        if self._progress is not None:
            self._progress(self.history[-1])
