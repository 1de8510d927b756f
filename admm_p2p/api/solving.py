"""The public calls: solve and audit, and check one method against the other."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any

from ..audit import TOLERANCE
from ..errors import AuditError, InfeasibleError
from ..market.pricing import with_pricing
from ..market.record import Validation
from ..model.checks import as_instance, as_progress
from ..model.scenario import Scenario
from ..solvers.audited import OnRound, solve_audited
from ..studies.options import as_scenario, checked_settings, require_one_solve
from .result import Result


def solve(
    scenario: Scenario | str | os.PathLike[str],
    *,
    pricing: str | None = None,
    progress: OnRound | None = None,
    **settings: Any,
) -> Result:
    """Plan a scenario, given as itself, a folder or a bundled name. The result has passed the audit.

    The settings are `method`, `local_solver`, `backend`, `workers`, `address`, `tolerance`, `time_limit`,
    `max_iterations` and `exhaustive`.

    `pricing` replaces the scenario's pricing rule. `progress` is called with each ADMM
    round. A limit or Ctrl-C gives the best schedule so far. Raises `InputError`, `InfeasibleError`,
    `SolverError` or `AuditError`.
    """
    progress = as_progress(progress, "round")
    chosen, scenario = checked_settings(settings), as_scenario(scenario)
    require_one_solve(scenario)
    found = solve_audited(with_pricing(scenario, pricing), chosen, progress)
    return Result(found.scenario, found.settings, found.solution, found.seconds)


def validate(result: Result, *, progress: OnRound | None = None) -> Result:
    """Solve again by the other method, and return `result` with its `validation` filled in.

    Each method's objective must be at most the other's bound; `AuditError` is raised otherwise.
    """
    result = as_instance("result", result, Result, "the Result that solve(scenario) returns")
    progress = as_progress(progress, "round")
    method = "central" if result.settings.method == "admm" else "admm"
    try:
        other = solve_audited(result.scenario, replace(result.settings, method=method), progress)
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
