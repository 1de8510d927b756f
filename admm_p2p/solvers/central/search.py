"""Run cvxpy problems on HiGHS so that Ctrl-C keeps the best answer, as cvxpy cannot."""

from __future__ import annotations

import time
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from ...errors import SolverError
from ...model.solution import Stop
from .. import highs

_STOPS: dict[str, Stop] = {"optimal": "tolerance", "time_limit": "time_limit", "interrupt": "interrupt"}
_SEARCH_SLACK = 1e-7  # kW, a tenth of what the model allows


@dataclass(frozen=True)
class Search:
    """How a search ended. When `found`, the problem's variables hold the best answer."""

    stop: Stop
    found: bool
    bound: float
    precision: float  # what HiGHS's tolerance on flows is worth


def maximise(problem: cp.Problem, absolute_gap: float, deadline: float) -> Search | None:
    """Search until the gap closes, `time.monotonic()` passes the deadline, or Ctrl-C. None if infeasible."""
    options = {"mip_abs_gap": absolute_gap, "mip_feasibility_tolerance": _SEARCH_SLACK}
    answer, bound, precision = _solve(problem, deadline, **options)
    if answer.status == "infeasible":
        return None
    if answer.status not in _STOPS:
        raise SolverError("HiGHS could not solve the MILP; try the admm method.")
    return Search(_STOPS[answer.status], answer.x is not None, bound, precision)


def solve_lp(problem: cp.Problem) -> bool:
    """Whether the LP has an optimum, which its variables and duals then hold."""
    # Binaries that the search accepted may need all its slack, as where loads are rounding dust.
    attempts = ({"primal_feasibility_tolerance": 1e-8}, {"primal_feasibility_tolerance": 2 * _SEARCH_SLACK})
    return any(_solve(problem, np.inf, **options)[0].status == "optimal" for options in attempts)


def _solve(problem: cp.Problem, deadline: float, **options: Any) -> tuple[highs.Answer, float, float]:
    """HiGHS's answer, its bound with the objective's constant, and that bound's precision."""
    data, chain, inverse = problem.get_problem_data(cp.HIGHS)
    matrix, right, value = data["A"].tocsc(), data["b"], -data["c"]
    low, high, binaries = data["lower_bounds"].copy(), data["upper_bounds"].copy(), data["bool_vars_idx"]
    low[binaries], high[binaries] = 0, 1
    left = np.where(np.arange(len(right)) < data["dims"].zero, right, -np.inf)
    entries = (matrix.indptr, matrix.indices, matrix.data)
    answer = highs.maximise(
        highs.Problem(value, low, high, np.array(binaries, int), left, right, entries),
        on_ctrl_c="catch",
        time_limit=max(deadline - time.monotonic(), 0.0),
        **options,
    )
    if answer.x is not None:
        run = answer.highs
        solution = run.getSolution()
        solution.row_dual = (-answer.row_price).tolist()
        found = {"solution": solution, "info": run.getInfo(), "run_time": run.getRunTime()}
        problem.unpack_results(found | {"model_status": "kOptimal"}, chain, inverse)
    # Before its first LP HiGHS has no bound, but the variables' own bounds give one.
    most = float(value @ np.where(value > 0, high, np.where(value < 0, low, 0.0)))
    bound = min(most, answer.bound) - float(inverse[-1][cp.settings.OFFSET])
    return answer, bound, _SEARCH_SLACK * float(np.abs(value).max())
