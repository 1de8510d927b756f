"""`check_result` for any result folder: that of a run, a rolling run, a Monte Carlo study or a settlement."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from ..errors import AuditError, InputError
from ..io.results.reader import CheckedResult, check_run, read_claim
from ..io.results.saved import TOTALS, SavedFolder, open_saved
from ..io.scenario.parts import is_in_parts
from ..model.checks import as_path
from ..model.limits import MAX_DRAWS
from ..model.scenario import Scenario
from ..studies.monte_carlo.check import check_evaluation
from ..studies.monte_carlo.evaluation import Evaluation
from ..studies.options import checked_settings
from ..studies.rolling.check import check_simulation
from ..studies.rolling.simulation import Simulation
from ..studies.settlement.check import CheckedSettlement, check_settlement, is_settlement
from ..studies.settlement.settle import Settlement
from .parts.checking import CheckedParts, check_in_parts
from .parts.result import PartsResult
from .result import Result


@dataclass(frozen=True)
class CheckedStudy:
    """A saved study that passed, with the scenario cut to its span, and what was checked in words."""

    scenario: Scenario
    objective: float
    verdict: str


Checked: TypeAlias = CheckedResult | CheckedStudy | CheckedSettlement | CheckedParts


def check_result(
    scenario: Scenario | str | os.PathLike[str],
    folder: str | os.PathLike[str] | Result | Evaluation | Settlement | Simulation | PartsResult,
    **settings: Any,
) -> Checked:
    """Audit a folder that `run`, `simulate`, `evaluate` or `settle` wrote, or what they returned in Python.

    A scenario given by folder or name is read over the result's span. Raises `InputError` if the result
    cannot be read or is of another scenario, and `AuditError` if it breaks a rule or misstates a figure.
    The settings `backend`, `workers` and `address` say where a scenario in parts is read.
    """
    chosen = checked_settings(settings)
    if not isinstance(scenario, Scenario):
        scenario = as_path("scenario", scenario, "a Scenario, its folder, or a bundled name")
    if isinstance(folder, Result | Evaluation | Settlement):
        return _check_as_saved(scenario, folder)
    if isinstance(folder, Simulation | PartsResult):
        folder = folder.folder
    path = as_path("folder", folder, "a result, or the folder that it was saved in")
    if not isinstance(scenario, Scenario) and is_in_parts(scenario):
        return check_in_parts(scenario, path, chosen)
    return _check_folder(scenario, path)


def _check_as_saved(scenario: Scenario | str, result: Result | Evaluation | Settlement) -> Checked:
    with tempfile.TemporaryDirectory() as scratch:
        result.save(scratch)
        try:
            return _check_folder(scenario, scratch)
        except InputError as error:
            raise InputError(
                text.replace(scratch + os.sep, "The result's ") for text in error.problems
            ) from None


def _check_folder(scenario: Scenario | str, folder: str) -> Checked:
    if is_settlement(Path(folder)):
        return check_settlement(scenario, Path(folder))
    saved, check = open_saved(scenario, Path(folder), _checker)
    found = check(saved)
    return CheckedStudy(saved.scenario, saved.objective, found) if isinstance(found, str) else found


def _checker(summary: dict[str, Any]) -> Callable[[SavedFolder], CheckedResult | str]:
    """The check of that kind of result. A study's says in words what it found."""
    if "parts" in summary:
        raise InputError("The result is in parts, but the scenario is whole; give the folder that was run.")
    if "study" not in summary:
        return partial(check_run, claim=read_claim(summary))
    if summary["study"] == "simulate":
        if (summary["status"], summary["bound"], summary["gap"]) != ("feasible", None, None):
            raise AuditError(
                "The audit failed.\nThe summary claims a bound, which a rolling run does not prove."
            )
        months = dict(summary["months"]).items()
        totals = {month: {name: float(own[name]) for name in TOTALS} for month, own in months}
        return partial(check_simulation, months=totals)
    if summary["study"] != "evaluate":
        raise ValueError("its study is unknown")
    draws, seed = int(summary["draws"]), int(summary["seed"])
    if not (0 < draws <= MAX_DRAWS and seed >= 0):
        raise ValueError("its draws or seed are out of range")
    return partial(check_evaluation, count=draws, seed=seed)
