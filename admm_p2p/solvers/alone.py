"""The same scenario with no P2P trade, which every saving is measured against."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..audit import audit
from ..errors import SolverError
from ..market.pricing import LEAST_TRADE_KW
from ..market.record import Record
from ..model.solution import Schedule, Solution

ROUNDS_AFTER_INTERRUPT = 20
# Objectives that differ by less than this share of the scale are equal.
TIE = 1e-7

Kind = TypeVar("Kind", bound=Record)


def solve_alone(result: Kind) -> Kind:
    """An audited result without trade, found in this process under the limits that `result` had."""
    started = time.perf_counter()
    workers = result.settings.workers if result.settings.backend == "local" else None
    settings = replace(result.settings, local_solver="auto", backend="local", workers=workers, address=None)
    if result.solution.stop == "interrupt":
        rounds = min(settings.max_iterations or ROUNDS_AFTER_INTERRUPT, ROUNDS_AFTER_INTERRUPT)
        settings = replace(settings, method="admm", max_iterations=rounds)
    untraded = replace(result.solution, schedule=without_trade(result.solution.schedule))
    alone = replace(result.holding(untraded), settings=settings)
    if result.solution.schedule.sell_kw.max() > LEAST_TRADE_KW:
        alone = _nearest_best(alone, replace(alone, solution=_solve(alone)))
    audit(alone.scenario, alone.solution.schedule, alone.claim).require_clean()
    return replace(alone, seconds=time.perf_counter() - started)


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


def _nearest_best(untraded: Record, found: Kind) -> Kind:
    """Of equally good schedules, the one most like that with trade: a tie must not make a loser."""
    return next(_as_good(untraded, found), found)


def _as_good(untraded: Record, found: Kind) -> Iterator[Kind]:
    def holding(schedule: Schedule) -> Kind:
        return replace(found, solution=replace(found.solution, schedule=schedule))

    enough, with_trade = found.objective - TIE * found.scale, untraded.solution.schedule
    if untraded.objective >= enough:
        yield holding(with_trade)
    if len(with_trade.host):
        parked = holding(replace(found.solution.schedule, host=with_trade.host, guests=with_trade.guests))
        good = parked.objective >= enough or parked.status == "optimal"
        if good and not audit(parked.scenario, parked.solution.schedule).breaches:
            yield parked
