"""Plans a span a day at a time, each day with a look-ahead of which nothing is kept."""

from __future__ import annotations

import time

import numpy as np

from ...errors import InfeasibleError
from ...market.profits import objective_of
from ...model.scenario import Floats, Scenario
from ...model.settings import Settings
from ...solvers.admm.method import solve_admm
from .carried_state import CarriedState, date_of
from .day_summary import DayPlan


class DayPlanner:
    """One pass through a span, with or without trade. `plan` a day, or fetch its plan, and then `keep` it."""

    def __init__(self, span: Scenario, settings: Settings, look_ahead_steps: int, *, trade: bool) -> None:
        self._span, self._settings, self._look_ahead, self._trade = span, settings, look_ahead_steps, trade
        self._state = CarriedState(span)
        self._recent_price: Floats | None = None
        self._steps_kept = 0  # of `_recent_price`

    def plan(self, day: range) -> DayPlan:
        """Raises `InfeasibleError` only if the day itself has no schedule, whatever lies after it."""
        horizon = self._span.horizon
        most = min(self._look_ahead, horizon.steps - day.stop)
        for ahead in sorted({most, most // 2, 0}, reverse=True):
            steps = range(day.start, day.stop + ahead)
            for on_course in (True, False) if steps.stop < horizon.steps else (True,):
                try:
                    return self._solve(day, steps, on_course, shortened=ahead < most)
                except InfeasibleError as error:
                    failure = error
        raise failure

    def keep(self, day: range, plan: DayPlan) -> None:
        self._state.advance(day, plan.schedule)
        self._recent_price, self._steps_kept = plan.marginal_price, len(day)

    def _solve(self, day: range, steps: range, on_course: bool, shortened: bool) -> DayPlan:
        started, window = time.perf_counter(), self._state.window(steps, on_course=on_course)
        scenario, first_price = window.scenario, self._first_price(len(steps))
        solution = solve_admm(scenario, self._settings, trade=self._trade, first_price=first_price)
        if solution.stop == "interrupt":
            raise KeyboardInterrupt  # a hurried day must not pass for a finished one
        objective = objective_of(scenario, solution.schedule)
        warnings = list(solution.warnings)
        if shortened and self._trade:
            hours = (len(steps) - len(day)) * scenario.horizon.step_h
            warnings.append(
                f"{date_of(scenario)} looked only {hours:g} h ahead, "
                "since no schedule was found that went further."
            )
        return DayPlan(
            schedule=self._state.kept(window, solution.schedule, day),
            marginal_price=np.array(solution.marginal_price, float),
            gap=float(max(solution.bound - objective, 0) / scenario.scale),
            seconds=time.perf_counter() - started,
            rounds=solution.rounds,
            warnings=tuple(warnings),
            solved_by={name: getattr(solution, name) for name in ("local_solver", "backend", "workers")},
        )

    def _first_price(self, steps: int) -> Floats | None:
        """The last solve's prices where it looked ahead, and beyond that those of a day earlier."""
        if self._recent_price is None or not self._trade:
            return None
        last_day = self._recent_price[-(24 * 60 // self._span.horizon.step_minutes) :]
        return np.concatenate([self._recent_price[self._steps_kept :], np.resize(last_day, steps)])[:steps]
