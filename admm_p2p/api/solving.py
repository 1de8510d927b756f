"""The public calls: solve and audit, and check one method against the other."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from dataclasses import fields, replace
from functools import partial
from typing import Any

from ..audit import TOLERANCE, audit
from ..errors import AuditError, InfeasibleError, InputError
from ..market.pricing import with_pricing
from ..market.profits import house_profits
from ..model.checks import as_instance, as_progress
from ..model.limits import MAX_SOLVE_DAYS
from ..model.scenario import Scenario
from ..model.settings import Settings
from ..model.solution import Round, Solution
from .result import Result, Validation

Progress = Callable[[Round], None]


def solve(
    scenario: Scenario | str | os.PathLike[str],
    *,
    pricing: str | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Result:
    """Plan a scenario, given as itself, a folder or a bundled name. The result has passed the audit.

    The settings are `method`, `local_solver`, `backend`, `workers`, `address`, `tolerance`, `time_limit`
    and `max_iterations`. `pricing` replaces the scenario's pricing rule. `progress` is called with each ADMM
    round. A limit or Ctrl-C gives the best schedule so far. Raises `InputError`, `InfeasibleError`,
    `SolverError` or `AuditError`.
    """
    progress = as_progress(progress, "round")
    chosen, scenario = checked_settings(settings), as_scenario(scenario)
    require_one_solve(scenario)
    return _solve(with_pricing(scenario, pricing), chosen, progress)


def validate(result: Result, *, progress: Progress | None = None) -> Result:
    """Solve again by the other method, and return `result` with its `validation` filled in.

    Each method's objective must be at most the other's bound; `AuditError` is raised otherwise.
    """
    result, progress = as_result(result), as_progress(progress, "round")
    method = "central" if result.settings.method == "admm" else "admm"
    try:
        other = _solve(result.scenario, replace(result.settings, method=method), progress)
    except InfeasibleError as error:
        raise AuditError(f"The methods disagree: {method} finds that no schedule exists. {error}") from error
    for one, another in ((result, other), (other, result)):
        if not one.objective <= another.bound + TOLERANCE * result.scale:
            raise AuditError(
                f"The methods disagree: {one.settings.method} reaches {one.objective:.10g}, above the "
                f"bound of {another.bound:.10g} from {another.settings.method}."
            )
    check = Validation(method, other.status, other.objective, other.bound, other.gap, other.seconds)
    return replace(result, validation=check)


def as_scenario(given: Scenario | str | os.PathLike[str]) -> Scenario:
    if isinstance(given, str | os.PathLike):
        from ..io.scenario.loading import load_scenario

        return load_scenario(given)
    return as_instance("scenario", given, Scenario, "a Scenario, its folder, or a bundled name")


def as_result(given: object) -> Result:
    return as_instance("result", given, Result, "the Result that solve(scenario) returns")


def require_one_solve(scenario: Scenario) -> None:
    if scenario.horizon.hours > 24 * MAX_SOLVE_DAYS + 1:  # the hour is for a clock change
        raise InputError(
            f"The horizon is {scenario.horizon.hours / 24:,.4g} days, and one solve takes at most "
            f"{MAX_SOLVE_DAYS}. Plan it a day at a time with `admm-p2p simulate`, or give an earlier end."
        )


def checked_settings(given: dict[str, Any]) -> Settings:
    known = [field.name for field in fields(Settings)]
    if unknown := [name for name in given if name not in known]:
        from ..io.problems import suggestion

        raise InputError(
            f"{name!r} is not a setting; {suggestion(name, [*known, 'pricing'])}" for name in unknown
        )
    return Settings(**given)


def _solve(scenario: Scenario, settings: Settings, progress: Progress | None) -> Result:
    solver: Callable[[Scenario, Settings], Solution]
    if settings.method == "central":
        from ..solvers.central.milp import solve_central

        solver = solve_central
    else:
        from ..solvers.admm.method import solve_admm

        solver = partial(solve_admm, progress=progress)
    started = time.perf_counter()
    solution = solver(scenario, settings)
    seconds = time.perf_counter() - started
    if settings.method == "central":
        solution = _shared_evenly(scenario, solution)
    result = Result(scenario, settings, solution, seconds)
    audit(scenario, solution.schedule, result.claim).require_clean()
    return result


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
    before, after = (sum(row.sum() for row in house_profits(scenario, s).values()) for s in (found, shared))
    # ADMM clears the same way, so the reference must not inherit a loss from it unseen.
    if after < before - TOLERANCE * scenario.scale:
        raise AuditError(f"Clearing the MILP's schedule lowers its objective from {before} to {after}.")
    return replace(solution, schedule=shared)
