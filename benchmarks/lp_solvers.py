"""HiGHS and Clarabel on an LP in one piece, told to stop at our gap and not at their own far finer one."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from .lp import LinearProgramme

# A hundred times what our own schedules are allowed, so that feasibility never holds a rival back.
FEASIBILITY = 1e-4


@dataclass(frozen=True)
class Goal:
    """When a rival may stop. Money is in the scenario's currency."""

    gap: float
    objective: float  # roughly the optimum, to turn the gap into a relative one for HiGHS
    limit_s: float


@dataclass(frozen=True)
class Attempt:
    """A solver's run. There is no `objective` if it hit its limit or, with a `failure`, gave up."""

    solve_s: float
    objective: float | None = None
    build_s: float | None = None
    failure: str = ""
    incumbent: float | None = None  # the best objective of a search that hit its limit


def run_clarabel(lp: LinearProgramme, goal: Goal, options: Mapping[str, Any]) -> Attempt:
    """The clock includes Clarabel's set-up, in which it orders the matrix."""
    import clarabel

    count = len(lp.value)
    rows = sparse.vstack([lp.matrix, sparse.eye_array(count)]).tocsr()
    low, high = np.append(lp.row_low, lp.low), np.append(lp.row_high, lp.high)
    equal = low == high
    capped, floored = ~equal & np.isfinite(high), ~equal & np.isfinite(low)
    matrix = sparse.csc_matrix(sparse.vstack([rows[equal], rows[capped], -rows[floored]]))
    right = np.concatenate([high[equal], high[capped], -low[floored]])
    cones = [clarabel.ZeroConeT(equal.sum()), clarabel.NonnegativeConeT(capped.sum() + floored.sum())]
    settings = clarabel.DefaultSettings()
    stopping = {"tol_gap_abs": goal.gap / lp.money, "tol_feas": FEASIBILITY, "time_limit": goal.limit_s}
    for name, value in {"verbose": False, **stopping, **options}.items():
        setattr(settings, name, value)

    started = time.perf_counter()
    no_squares = sparse.csc_matrix((count, count))
    answer = clarabel.DefaultSolver(no_squares, -lp.value, matrix, right, cones, settings).solve()
    seconds = time.perf_counter() - started
    if answer.status == clarabel.SolverStatus.Solved:
        return Attempt(seconds, lp.objective(np.array(answer.x)))
    return Attempt(seconds, failure="" if seconds >= goal.limit_s else str(answer.status))


def run_highs(lp: LinearProgramme, goal: Goal, options: Mapping[str, Any]) -> Attempt:
    import highspy

    from admm_p2p.solvers.highs import QuietHighs

    model: Any = highspy.HighsLp()
    model.num_row_, model.num_col_ = lp.matrix.shape
    model.col_cost_, model.col_lower_, model.col_upper_ = -lp.value, lp.low, lp.high
    model.row_lower_, model.row_upper_ = lp.row_low, lp.row_high
    stored = model.a_matrix_
    stored.start_, stored.index_, stored.value_ = lp.matrix.indptr, lp.matrix.indices, lp.matrix.data
    highs = QuietHighs()
    highs.passModel(model)
    relative_gap = goal.gap / (lp.money + abs(goal.objective - lp.money * lp.offset))
    with highs_options(options, relative_gap, goal.limit_s) as settings:
        for name, value in settings.items():
            if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                return Attempt(0.0, failure=f"HiGHS refuses {name} = {value}")
        started = time.perf_counter()
        highs.run()
        seconds = time.perf_counter() - started
    if failure := highs_failure(highs):
        return Attempt(seconds, failure="" if failure == "kTimeLimit" else failure)
    return Attempt(seconds, lp.objective(np.array(highs.getSolution().col_value)))


@contextmanager
def highs_options(
    options: Mapping[str, Any], relative_gap: float, limit_s: float
) -> Iterator[dict[str, Any]]:
    """The options of one run. Its log is then checked, since HiGHS may run another solver for HiPO."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "highs.log")
        yield {
            "log_to_console": False,
            "log_file": str(log),
            "output_flag": True,
            "run_crossover": "off",
            "ipm_optimality_tolerance": relative_gap,
            "primal_feasibility_tolerance": FEASIBILITY,
            "dual_feasibility_tolerance": FEASIBILITY,
            # Or HiGHS disowns an answer that is only as exact as was asked.
            "optimality_tolerance": max(relative_gap, FEASIBILITY),
            "time_limit": float(limit_s),
            **options,
        }
        text = log.read_text()
        if options["solver"] == "hipo" and "Running HiPO" not in text and "Time limit" not in text:
            raise RuntimeError("HiPO did not run; install highspy[extras].")


def highs_failure(highs: Any) -> str:
    """HiGHS's status, unless it is optimal."""
    status = str(highs.getModelStatus().name)
    return "" if status == "kOptimal" else status
