"""The same scenario with no P2P trade, which every saving is measured against."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Literal, TypeAlias, TypeVar

import numpy as np

from ..audit import audit
from ..errors import SolverError
from ..market.figures import Figures
from ..market.pricing import LEAST_TRADE_KW
from ..market.record import Record
from ..model.settings import Settings
from ..model.solution import Schedule, Solution

ROUNDS_AFTER_INTERRUPT = 20
# Objectives that differ by less than this share of the scale are equal.
TIE = 1e-7

Kind = TypeVar("Kind", bound=Record)
# The plan with trade, its trades handed to the utility; the one found without trade; and that one with the
# guests of the first.
Candidate: TypeAlias = Literal["untraded", "found", "parked"]


def solve_alone(result: Kind) -> Kind:
    """An audited result without trade, found in this process under the limits that `result` had."""
    started = time.perf_counter()
    workers = result.settings.workers if result.settings.backend == "local" else None
    settings = replace(settings_alone(result), backend="local", workers=workers, address=None)
    with_trade = result.solution.schedule
    untraded = replace(result.solution, schedule=without_trade(with_trade))
    alone = replace(result.holding(untraded), settings=settings)
    if trades(with_trade):
        alone = _nearest_best(alone, replace(alone, solution=_solve(alone)))
    audit(alone.scenario, alone.solution.schedule, alone.claim).require_clean()
    return replace(alone, seconds=time.perf_counter() - started)


def settings_alone(result: Figures) -> Settings:
    settings = replace(result.settings, local_solver="auto")
    if result.solution.stop != "interrupt":
        return settings
    rounds = min(settings.max_iterations or ROUNDS_AFTER_INTERRUPT, ROUNDS_AFTER_INTERRUPT)
    return replace(settings, method="admm", max_iterations=rounds)


def trades(schedule: Schedule) -> bool:
    return bool(schedule.sell_kw.max() > LEAST_TRADE_KW)


def _solve(untraded: Record) -> Solution:
    if untraded.settings.method == "central":
        from .central.milp import solve_central

        # A MILP that a limit stops may have nothing in hand, whereas ADMM always has a schedule.
        with suppress(SolverError):
            return solve_central(untraded.scenario, untraded.settings, trade=False)
    from .admm.method import solve_admm

    return solve_admm(untraded.scenario, untraded.settings, trade=False)


def without_trade(schedule: Schedule) -> Schedule:
    """The same flows with the utility on the other side of every trade, which breaks no rule."""
    none = np.zeros(schedule.buy_kw.shape)
    import_kw, export_kw = schedule.import_kw + schedule.buy_kw, schedule.export_kw + schedule.sell_kw
    return replace(schedule, import_kw=import_kw, export_kw=export_kw, buy_kw=none, sell_kw=none)


def with_guests_of(with_trade: Schedule, found: Schedule) -> Schedule:
    return replace(found, host=with_trade.host, guests=with_trade.guests)


def nearest_best(untraded: float, found: Figures, parked: Callable[[], Figures | None]) -> Candidate:
    """Of equally good schedules, the one most like that with trade: a tie must not make a loser.

    `untraded` is that candidate's objective. `parked` gives None if its candidate breaks a rule.
    """
    enough = found.objective - TIE * found.scale
    if untraded >= enough:
        return "untraded"
    if (
        len(found.scenario.guests)
        and (own := parked())
        and (own.objective >= enough or own.status == "optimal")
    ):
        return "parked"
    return "found"


def _nearest_best(untraded: Record, found: Kind) -> Kind:
    def holding(schedule: Schedule) -> Kind:
        return replace(found, solution=replace(found.solution, schedule=schedule))

    schedule = with_guests_of(untraded.solution.schedule, found.solution.schedule)
    parked = holding(schedule)
    choice = nearest_best(
        untraded.objective, found, lambda: None if audit(found.scenario, schedule).breaches else parked
    )
    return {"untraded": holding(untraded.solution.schedule), "found": found, "parked": parked}[choice]
