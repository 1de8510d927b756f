"""Run cvxpy problems on HiGHS, silently and so that Ctrl-C keeps the best answer, as cvxpy cannot."""

from __future__ import annotations

import threading
import time
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import highspy
import numpy as np

from ..errors import SolverError
from ..quiet_highs import QuietHighs
from ..solution import Stop

_Status = highspy.HighsModelStatus
_STOPS: dict[Any, Stop] = {
    _Status.kOptimal: "tolerance",
    _Status.kTimeLimit: "time_limit",
    _Status.kInterrupt: "interrupt",
}


@dataclass(frozen=True)
class Search:
    """How a search ended. When `found`, the problem's variables hold the best answer."""

    stop: Stop
    found: bool
    bound: float


def maximise(problem: cp.Problem, absolute_gap: float, deadline: float) -> Search | None:
    """Search until the gap closes, `time.monotonic()` passes the deadline, or Ctrl-C. None if infeasible."""
    data, chain, inverse = problem.get_problem_data(cp.HIGHS)
    highs = _load(data)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_abs_gap", absolute_gap)
    highs.setOptionValue("mip_feasibility_tolerance", 1e-7)
    highs.setOptionValue("time_limit", max(deadline - time.monotonic(), 0.0))
    _run_until_interrupted(highs)

    status, info = highs.getModelStatus(), highs.getInfo()
    if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):  # every variable is bounded
        return None
    if status not in _STOPS:
        raise SolverError(f"HiGHS stopped with the status {highs.modelStatusToString(status)!r}.")
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    if found:
        _unpack(highs, problem, chain, inverse)

    # HiGHS minimises the negated objective without its constant. Before its first LP it has no bound,
    # but the variables' own bounds give one.
    lp = highs.getLp()
    cost = np.asarray(lp.col_cost_)
    least = float(cost @ np.where(cost > 0, lp.col_lower_, np.where(cost < 0, lp.col_upper_, 0.0)))
    if info.mip_node_count >= 0 and np.isfinite(info.mip_dual_bound):
        least = max(least, info.mip_dual_bound)
    return Search(_STOPS[status], found, -(least + float(inverse[-1][cp.settings.OFFSET])))


def solve_lp(problem: cp.Problem) -> bool:
    """Whether the LP has an optimum, which its variables and duals then hold."""
    data, chain, inverse = problem.get_problem_data(cp.HIGHS)
    highs = _load(data)
    highs.setOptionValue("primal_feasibility_tolerance", 1e-8)
    _run_until_interrupted(highs)
    solved = highs.getModelStatus() == _Status.kOptimal
    if solved:
        _unpack(highs, problem, chain, inverse)
    return solved


def _unpack(highs: highspy.Highs, problem: cp.Problem, chain: Any, inverse: Any) -> None:
    answer = {"solution": highs.getSolution(), "info": highs.getInfo(), "run_time": highs.getRunTime()}
    problem.unpack_results(answer | {"model_status": "kOptimal"}, chain, inverse)


def _load(data: dict[str, Any]) -> highspy.Highs:
    matrix, right = data["A"].tocsc(), data["b"]
    lower, upper, binaries = data["lower_bounds"].copy(), data["upper_bounds"].copy(), data["bool_vars_idx"]
    lower[binaries], upper[binaries] = 0, 1
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = data["c"], lower, upper
    lp.row_lower_ = np.where(np.arange(len(right)) < data["dims"].zero, right, -np.inf)
    lp.row_upper_ = right
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    highs = QuietHighs()
    highs.passModel(lp)
    highs.changeColsIntegrality(len(binaries), np.array(binaries, np.int32), np.ones(len(binaries), np.uint8))
    return highs


def _run_until_interrupted(highs: highspy.Highs) -> None:
    """Python sees Ctrl-C only on the main thread and between C calls, so HiGHS runs on another.

    The first Ctrl-C ends a search and lets an LP finish. A second one is raised.
    """
    interrupted, done = threading.Event(), threading.Event()
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(interrupted.is_set()))

    def run() -> None:
        try:
            highs.run()
        finally:
            done.set()

    def wait() -> None:
        while not done.wait(0.1):  # on some systems an endless wait is deaf to Ctrl-C
            pass

    thread = threading.Thread(target=run, name="HiGHS", daemon=True)
    try:
        thread.start()
        wait()
    except KeyboardInterrupt:
        interrupted.set()
        if thread.ident is None:
            raise
        wait()
