"""The rivals with their best settings, and a race in which each answer is checked against our certificate."""

from __future__ import annotations

import math
import subprocess
import time
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import admm_p2p
from admm_p2p.model.settings import Settings

from .cases import Case
from .lp_solvers import Attempt, Goal, run_clarabel, run_highs
from .ours import Solves
from .processes import ChildError, in_child

TOLERANCE = Settings().tolerance
PATIENCE, LEAST_LIMIT_S = 1.5, 10.0  # later rivals get this many times the best time so far
_BUILD_ALLOWANCE_S = 90.0  # a solver minds its own limit; one that does not is killed this much later


@dataclass(frozen=True)
class Rival:
    """`options` are the solver's own, and `form` those of `pooled_lp`."""

    name: str
    engine: Literal["clarabel", "highs", "pypsa", "milp"]
    options: dict[str, Any] = field(default_factory=dict)
    form: dict[str, bool] = field(default_factory=dict)
    limit_s: float = 180.0  # until another rival has finished

    def but(self, form: dict[str, bool] | None = None, **options: Any) -> Rival:
        changes = ", ".join(f"{name}={value}" for name, value in {**options, **(form or {})}.items())
        return Rival(f"{self.name}, {changes}", self.engine, self.options | options, self.form | (form or {}))


CLARABEL = Rival(
    "Clarabel", "clarabel", {"direct_solve_method": "qdldl", "iterative_refinement_enable": False}
)
HIPO = Rival("HiGHS hipo", "highs", {"solver": "hipo", "hipo_system": "normaleq", "presolve": "off"})
IPM = Rival("HiGHS ipm", "highs", {"solver": "ipx"})  # plain "ipm" leaves HiGHS to choose between the two
SIMPLEX = Rival("HiGHS simplex", "highs", {"solver": "simplex"})
PYPSA = Rival("PyPSA on HiGHS hipo", "pypsa", {"solver": "hipo", "hipo_system": "normaleq"})
MILP = Rival("MILP reference", "milp")
STRONGEST = (CLARABEL, HIPO)
EVERY_RIVAL = (*STRONGEST, IPM, SIMPLEX, PYPSA)
_FORMS = ({"boxed": True}, {"charge_columns": False})
VARIANTS = (
    HIPO,
    *(HIPO.but(form) for form in _FORMS),
    HIPO.but(presolve="on"),
    HIPO.but(hipo_system="augmented"),
    HIPO.but(hipo_ordering="amd"),
    HIPO.but(hipo_ordering="metis"),
    HIPO.but(threads=1),
    CLARABEL,
    *(CLARABEL.but(form) for form in _FORMS),
    CLARABEL.but(direct_solve_method="faer"),
    CLARABEL.but(direct_solve_method="faer", max_threads=1),
    CLARABEL.but(iterative_refinement_enable=True),
    CLARABEL.but(equilibrate_enable=False),
)


@dataclass(frozen=True)
class Finish:
    """How a rival fared. A time is quoted only if it `solved` the problem or its `relaxation`."""

    rival: str
    outcome: Literal["solved", "relaxation", "over the limit", "disagrees", "failed"]
    limit_s: float
    solve_s: float | None = None
    build_s: float | None = None
    excess: float | None = None  # its objective less ours, as a share of the scale
    failure: str = ""


def race(rivals: Iterable[Rival], case: Case, folder: Path, ours: Solves) -> list[Finish]:
    """Run the rivals in turn, the likely winner first."""
    finishes: list[Finish] = []
    for rival in rivals:
        best = fastest(finishes)
        limit_s = max(PATIENCE * best.solve_s, LEAST_LIMIT_S) if best and best.solve_s else rival.limit_s
        goal = Goal(case.tolerance * ours.scale, ours.objective, limit_s)
        try:
            attempt = in_child(attempt_by, rival, folder, goal, timeout_s=limit_s + _BUILD_ALLOWANCE_S)
        except subprocess.TimeoutExpired:
            attempt = Attempt(limit_s)
        except ChildError as error:
            attempt = Attempt(0.0, failure=str(error).splitlines()[-1])
        exact = case.lp_is_exact or rival.engine == "milp"
        finishes.append(judge(rival.name, attempt, limit_s, ours, exact, case.tolerance))
    return finishes


def fastest(finishes: Iterable[Finish]) -> Finish | None:
    timed = [finish for finish in finishes if finish.solve_s is not None]
    return min(timed, key=lambda finish: finish.solve_s or math.inf, default=None)


def judge(
    name: str, attempt: Attempt, limit_s: float, ours: Solves, exact: bool, tolerance: float = TOLERANCE
) -> Finish:
    """The optimum lies between our objective and our bound. That of a relaxation may lie above both."""
    if attempt.objective is None:
        outcome: Any = "failed" if attempt.failure else "over the limit"
        reached = None if attempt.incumbent is None else (attempt.incumbent - ours.objective) / ours.scale
        return Finish(name, outcome, limit_s, None, attempt.build_s, reached, attempt.failure)
    excess = (attempt.objective - ours.objective) / ours.scale
    if not -tolerance <= excess <= (ours.gap + tolerance if exact else math.inf):
        return Finish(name, "disagrees", limit_s, excess=excess)
    return Finish(
        name, "solved" if exact else "relaxation", limit_s, attempt.solve_s, attempt.build_s, excess
    )


def attempt_by(rival: Rival, folder: Path, goal: Goal) -> Attempt:
    scenario = admm_p2p.load_scenario(folder)
    if rival.engine == "milp":
        result = admm_p2p.solve(scenario, method="central", time_limit=goal.limit_s)
        if result.status != "optimal":
            return Attempt(result.seconds, incumbent=result.objective)
        return Attempt(result.seconds, result.objective)
    if rival.engine == "pypsa":
        from .pypsa_model import run_pypsa

        return run_pypsa(scenario, goal, rival.options)

    from .pooled import pooled_lp

    started = time.perf_counter()
    lp = pooled_lp(scenario, **rival.form)
    build_s = time.perf_counter() - started
    run = run_clarabel if rival.engine == "clarabel" else run_highs
    return replace(run(lp, goal, rival.options), build_s=build_s)
