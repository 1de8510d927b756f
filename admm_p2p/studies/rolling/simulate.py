"""`simulate`: roll through a span with trade and without, and then write one result for all of it."""

from __future__ import annotations

import logging
import math
import os
import time
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

from ...audit.span import SpanAudit
from ...errors import InfeasibleError, InputError, SolverError
from ...io.atomic import is_inside, replacing
from ...io.results.columns import tables_of
from ...io.results.folder import UNFINISHED, check_destination, complete_draft, result_draft
from ...market.pricing import with_pricing
from ...market.record import Record
from ...model.checks import as_number, as_path
from ...model.limits import MAX_SOLVE_DAYS
from ...model.scenario import Scenario
from ...model.settings import Settings
from ...model.solution import Solution
from ...runtime.pool import usable_cores
from ...runtime.ray.session import connected_to_ray
from ...solvers.admm.workload import choose_workers
from ...solvers.alone import without_trade
from ...text import counted, harmless
from ...version import __version__
from ..options import Progress, as_scenario, require_room, study_progress, study_settings
from .carried_state import local_days
from .day_summary import DayPlan, DaySummaries
from .day_tables import day_tables
from .days import DayPlanner
from .report import write_report
from .saved_days import SavedDays, fingerprint
from .simulation import SIMULATION_TABLES, Simulation

_MOST_LOOK_AHEAD_H = 24 * (MAX_SOLVE_DAYS - 1)

log = logging.getLogger("admm_p2p")


def simulate(
    scenario: Scenario | str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    look_ahead_h: float | timedelta = 24.0,
    pricing: str | None = None,
    format: str = "csv",
    progress: Progress | None = None,
    **settings: Any,
) -> Simulation:
    """Plan a scenario a day at a time, and write the result for its whole span to the folder `out`.

    Days are saved there as they finish, so the same call takes up a run that was stopped. The settings are
    those of `solve`, and its limits apply to each day. A day with no schedule raises `InfeasibleError`.
    """
    out, progress = as_path("out", out), study_progress(progress)
    if isinstance(look_ahead_h, timedelta):
        look_ahead_h = look_ahead_h / timedelta(hours=1)
    if not 0 <= as_number("look_ahead_h", look_ahead_h) <= _MOST_LOOK_AHEAD_H:
        raise InputError(f"The look-ahead is {look_ahead_h!r}; give hours from 0 to {_MOST_LOOK_AHEAD_H}.")
    chosen, span = study_settings(settings), with_pricing(as_scenario(scenario), pricing)
    require_room(span, days=1 + look_ahead_h / 24)
    check_destination(out, format, tables_of(span, SIMULATION_TABLES))
    run = _Run(span, chosen, float(look_ahead_h), Path(out), format, progress)
    with connected_to_ray(chosen.address, run.workers) if run.resolved.backend == "ray" else nullcontext():
        run.roll_with_trade()
        run.roll_alone()
    return run.write()


class _Run:
    def __init__(
        self,
        span: Scenario,
        settings: Settings,
        look_ahead_h: float,
        out: Path,
        format: str,
        progress: Progress,
    ) -> None:
        self._span, self._settings, self._out, self._format = span, settings, out, format
        self._progress, self._started = progress, time.perf_counter()
        self._days, horizon = local_days(span.horizon), span.horizon
        self._look_ahead = math.ceil(look_ahead_h / horizon.step_h - 1e-9)

        solver = settings.local_solver.replace("auto", "kernel")
        window = span.window(0, min(max(map(len, self._days)) + self._look_ahead, horizon.steps))
        backend, workers = choose_workers(window, settings)
        self.resolved = replace(settings, local_solver=solver, backend=backend, workers=workers)
        self.workers = min(workers or usable_cores(), len(span.communities))

        # Where the days are solved is left out, so that a run can be taken up on another machine.
        how = replace(self.resolved, backend="local", workers=None, address=None)
        run = fingerprint(__version__, replace(span, warnings=()), how, self._look_ahead)
        self._saved = SavedDays(out / UNFINISHED, run)
        self._audit = SpanAudit(span)
        self._resumed, self._rolled_alone = 0, False
        self._warnings: list[str] = []
        if (runs := self._saved.runs()) and run not in runs:
            log.warning(
                f"The days saved in {harmless(self._saved.folder)} are not resumed: the scenario, the "
                "settings or the version has changed. Starting from the first day."
            )

    def roll_with_trade(self) -> None:
        finished = 0
        try:
            for _ in self._roll(self._audit, "Planning days", trade=True):
                finished += 1
        except InfeasibleError as error:
            date = self._span.horizon.time_at(self._days[finished].start * self._span.horizon.step_h).date()
            raise InfeasibleError(
                f"The run stops on {date}. {error}{self._keep_readable(finished)}"
            ) from None

    def roll_alone(self) -> None:
        """The same span with no trade, and with batteries and cars of its own to carry over."""
        audit = SpanAudit(self._span)
        try:
            for _ in self._roll(audit, "Planning days without trade", trade=False):
                pass
        except InfeasibleError:
            self._warnings.append(
                "The savings may be overstated: rolling without trade met a day with no schedule, so "
                "cash_alone is that of the plan with trade, with every trade made with the utility."
            )
        else:
            audit.finish().require_clean()
            self._rolled_alone = True

    def write(self) -> Simulation:
        by_day, names = DaySummaries(self._span), tables_of(self._span, SIMULATION_TABLES)
        with result_draft(self._out, self._format, names) as draft:
            with day_tables(self._span, draft.path, self._format) as tables:
                for number, day in enumerate(self._days):
                    self._progress("Writing days", number, len(self._days))
                    plan = self._plan(number, trade=True)
                    alone = replace(plan, schedule=without_trade(plan.schedule))
                    if self._rolled_alone:
                        alone = self._plan(number, trade=False)
                    result = self._as_record(day, plan)
                    tables.add(result)
                    by_day.add(day, result, plan, alone)
            simulation = Simulation(
                scenario=self._span,
                settings=self._settings,
                folder=self._out,
                by_day=by_day,
                look_ahead_h=self._look_ahead * self._span.horizon.step_h,
                days_resumed=self._resumed,
                seconds=time.perf_counter() - self._started,
                notes=tuple(self._warnings),
                rolled_alone=self._rolled_alone,
            )
            self._audit.confirm(simulation.profits, simulation.objective, simulation.scale)
            complete_draft(simulation, draft.path, self._format, names, write_report)
            days = (f"{UNFINISHED}/{name}" for name in self._saved.names())
            draft.removed += [name for name in days if is_inside(self._out, name)]
        self._progress("Writing days", len(self._days), len(self._days))
        return simulation

    def _roll(self, audit: SpanAudit, stage: str, *, trade: bool) -> Iterator[None]:
        """Take each day from the disk for as long as it is there, and plan the rest."""
        planner, resuming = DayPlanner(self._span, self.resolved, self._look_ahead, trade=trade), True
        for number, day in enumerate(self._days):
            self._progress(stage, number, len(self._days))
            if resuming and (plan := self._saved.load(number, trade=trade)):
                audit.add(plan.schedule)
                self._resumed += trade
            else:
                if resuming and number and trade:
                    log.info(f"Resuming after {counted(number, 'saved day')}.")
                plan = planner.plan(day)
                audit.add(plan.schedule)
                self._saved.save(number, plan, trade=trade, forget_later=resuming)
                resuming = False
            planner.keep(day, plan)
            yield
        self._progress(stage, len(self._days), len(self._days))

    def _keep_readable(self, finished: int) -> str:
        """Write the tables of the days before the stop, and say so."""
        if not finished:
            return ""
        with (
            replacing(self._saved.folder) as draft,
            day_tables(self._span, draft.path, self._format) as tables,
        ):
            for number, day in enumerate(self._days[:finished]):
                tables.add(self._as_record(day, self._plan(number, trade=True)))
        return (
            "\nIf storage filled on earlier days could have covered this, try a longer look-ahead."
            f"\nKept in {harmless(self._saved.folder)}: the {counted(finished, 'day')} before it."
        )

    def _plan(self, number: int, *, trade: bool) -> DayPlan:
        if plan := self._saved.load(number, trade=trade):
            return plan
        raise SolverError(harmless(f"A day has gone from {self._saved.folder}; run again to plan it afresh."))

    def _as_record(self, day: range, plan: DayPlan) -> Record:
        """For its tables and prices. It has no bound, and only the span's audit applies to it."""
        solution = Solution(plan.schedule, math.inf, plan.marginal_price[: len(day)], "stalled", plan.rounds)
        piece = self._span.window(day.start, day.stop)
        return Record(piece, self.resolved, solution, plan.seconds)
