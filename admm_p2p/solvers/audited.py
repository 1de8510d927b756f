"""A solve by either method, whose schedule and certificate have passed the audit."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from ..audit import TOLERANCE, audit
from ..errors import AuditError, InfeasibleError
from ..market.profits import objective_of
from ..market.record import Record
from ..model.scenario import Scenario
from ..model.settings import Settings
from ..model.solution import Round, Solution

OnRound: TypeAlias = Callable[[Round], None]


def solve_audited(scenario: Scenario, settings: Settings, progress: OnRound | None = None) -> Record:
    solver: Callable[[Scenario, Settings], Solution]
    if settings.method == "central":
        from .central.milp import solve_central

        solver = solve_central
    else:
        from .admm.method import solve_admm

        solver = partial(solve_admm, progress=progress)
    started = time.perf_counter()
    try:
        solution = solver(scenario, settings)
    except InfeasibleError:
        if settings.method != "central":
            raise
        from .admm.stages.feasibility import explain  # the MILP knows that there is no schedule, but not why

        raise InfeasibleError(explain(scenario)) from None
    seconds = time.perf_counter() - started
    if settings.method == "central":
        solution = _shared_evenly(scenario, solution)
    record = Record(scenario, settings, solution, seconds)
    audit(scenario, solution.schedule, record.claim).require_clean()
    return record


def _shared_evenly(scenario: Scenario, solution: Solution) -> Solution:
    """Clear the MILP's net positions afresh: a vertex would favour some houses over their equals."""
    from ..market.clearing import clear

    found = solution.schedule
    trades = clear(scenario, found.import_kw + found.buy_kw - found.export_kw - found.sell_kw)
    shared = replace(
        found,
        import_kw=trades.import_kw,
        export_kw=trades.export_kw,
        buy_kw=trades.buy_kw,
        sell_kw=trades.sell_kw,
    )
    before, after = objective_of(scenario, found), objective_of(scenario, shared)
    # ADMM clears the same way, so the reference must not inherit a loss from it unseen.
    if after < before - TOLERANCE * scenario.scale:
        raise AuditError(f"Clearing the MILP's schedule lowers its objective from {before} to {after}.")
    return replace(solution, schedule=shared)
