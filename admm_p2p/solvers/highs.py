"""The one way to HiGHS: silent, and trusted no further than its status vouches.

Import this only where HiGHS is about to run.
"""

from __future__ import annotations

import threading
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import highspy
import numpy as np

from ..errors import SolverError
from ..model.scenario import Floats, Ints
from .interrupt import INTERRUPTED

Status = Literal["optimal", "infeasible", "time_limit", "interrupt", "work_limit", "failed"]
_Model = highspy.HighsModelStatus
_STATUS: dict[Any, Status] = {
    _Model.kOptimal: "optimal",
    _Model.kInfeasible: "infeasible",
    _Model.kTimeLimit: "time_limit",
    _Model.kInterrupt: "interrupt",
    _Model.kSolutionLimit: "work_limit",
    _Model.kIterationLimit: "work_limit",
}
_NEGLIGIBLE, _LEAST_VALUE, _MOST_VALUE = 1e-8, 1e-4, 1e6  # of a column in all, and for each unit


class Problem(NamedTuple):
    """Maximise `value·x` within the bounds of columns and rows. The matrix is compressed by column."""

    value: Floats
    low: Floats
    high: Floats
    whole: Ints  # the integer columns
    row_low: Floats
    row_high: Floats
    matrix: tuple[Ints, Ints, Floats]  # each column's first entry, and the entries' rows and coefficients


@dataclass(frozen=True, eq=False)
class Answer:
    status: Status
    x: Floats | None  # the best feasible point, if any
    bound: float  # minus infinity when proven infeasible, and infinity when nothing is proven
    row_price: Floats
    highs: highspy.Highs


class QuietHighs(highspy.Highs):
    def __init__(self) -> None:
        super().__init__()
        self.setOptionValue("output_flag", False)

    def enableCallbacks(self) -> None:
        # The constructor calls this, and highspy 1.16 then prints a banner unless output is already off.
        self.setOptionValue("output_flag", False)
        super().enableCallbacks()


def maximise(
    problem: Problem, *, on_ctrl_c: Literal["finish", "stop", "catch"] = "finish", **options: Any
) -> Answer:
    """Solve with these HiGHS options.

    To "stop" is to end a search with its best so far once `INTERRUPTED` is set, and to "catch" does so on
    a `KeyboardInterrupt`.
    """
    highs, boost = QuietHighs(), _boost(problem)
    gaps = {"mip_rel_gap": 0.0, "mip_abs_gap": boost * options.get("mip_abs_gap", 1e-6)}
    for name, setting in (options | gaps).items():
        if highs.setOptionValue(name, setting) != highspy.HighsStatus.kOk:
            raise SolverError(f"HiGHS {highs.version()} refuses {name} = {setting!r}; upgrade highspy.")
    failure = Answer("failed", None, np.inf, np.zeros(len(problem.row_low)), highs)
    if np.isnan(problem.value).any() or highs.passModel(_as_lp(problem, boost)) == highspy.HighsStatus.kError:
        return failure
    if on_ctrl_c == "stop":
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(INTERRUPTED.is_set()))
    _run_until_interrupted(highs) if on_ctrl_c == "catch" else highs.run()
    if highs.getModelStatus() == _Model.kUnboundedOrInfeasible and options.get("presolve") != "off":
        return maximise(problem, on_ctrl_c=on_ctrl_c, **{**options, "presolve": "off"})

    status, info, solution = _STATUS.get(highs.getModelStatus()), highs.getInfo(), highs.getSolution()
    if status is None:
        return failure
    found = info.valid and info.primal_solution_status == highspy.kSolutionStatusFeasible
    if status == "infeasible":
        bound = -np.inf
    elif len(problem.whole) == 0:
        bound = -info.objective_function_value if status == "optimal" else np.inf
    else:
        searched = info.valid and info.mip_node_count >= 0 and np.isfinite(info.mip_dual_bound)
        bound = -info.mip_dual_bound if searched else np.inf
    x = np.array(solution.col_value) if found else None
    return Answer(status, x, bound / boost, -np.array(solution.row_dual) / boost, highs)


def _boost(problem: Problem) -> float:
    """A power of two for the objective. HiGHS takes a tiny value for none, whatever its range."""
    size = np.abs(problem.value)
    matters = size[size > _NEGLIGIBLE / np.clip(problem.high - problem.low, 1e-9, 1e9)]
    wanted = min(_LEAST_VALUE / matters.min(), _MOST_VALUE / size.max()) if len(matters) else 1.0
    return 2.0 ** int(np.log2(wanted)) if wanted > 1 else 1.0


def _as_lp(problem: Problem, boost: float) -> Any:
    lp: Any = highspy.HighsLp()  # its stubs refuse arrays whose width is left open
    lp.num_col_, lp.num_row_ = len(problem.value), len(problem.row_low)
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = -boost * problem.value, problem.low, problem.high
    lp.row_lower_, lp.row_upper_ = problem.row_low, problem.row_high
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = problem.matrix
    if len(problem.whole):
        kinds = np.full(lp.num_col_, highspy.HighsVarType.kContinuous, object)
        kinds[problem.whole] = highspy.HighsVarType.kInteger
        lp.integrality_ = kinds.tolist()
    return lp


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
