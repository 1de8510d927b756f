"""What `solve` and the studies take from their caller."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeAlias

from ..errors import InputError
from ..model.checks import as_instance, as_progress
from ..model.limits import MAX_SOLVE_DAYS
from ..model.scenario import Scenario
from ..model.settings import Settings
from ..text import suggestion

# Called with what is being done, how many of them are finished, and how many there are.
Progress: TypeAlias = Callable[[str, int, int], None]


def as_scenario(given: Scenario | str | os.PathLike[str]) -> Scenario:
    if isinstance(given, str | os.PathLike):
        from ..io.scenario.loading import load_scenario

        return load_scenario(given)
    return as_instance("scenario", given, Scenario, "a Scenario, its folder, or a bundled name")


def require_one_solve(scenario: Scenario) -> None:
    if scenario.horizon.hours > 24 * MAX_SOLVE_DAYS + 1:  # the hour is for a clock change
        raise InputError(
            f"The horizon is {scenario.horizon.hours / 24:,.4g} days, and one solve takes at most "
            f"{MAX_SOLVE_DAYS}. Plan it a day at a time with `admm-p2p simulate`, or give an earlier end."
        )
    require_room(scenario, MAX_SOLVE_DAYS)


def require_room(scenario: Scenario, days: float) -> None:
    """For solves of so many days."""
    from ..io.scenario.stays import crowding_problem

    if problem := crowding_problem(scenario, days):
        raise InputError(f"In one solve, {problem}")


def checked_settings(given: dict[str, Any]) -> Settings:
    known = [field.name for field in fields(Settings)]
    if unknown := [name for name in given if name not in known]:
        raise InputError(
            f"{name!r} is not a setting; {suggestion(name, [*known, 'pricing'])}" for name in unknown
        )
    return Settings(**given)


def study_progress(given: object) -> Progress:
    return as_progress(given, "stage", "done", "total") or (lambda stage, done, total: None)


def study_settings(given: dict[str, Any]) -> Settings:
    settings = checked_settings(given)
    if settings.method != "admm":
        raise InputError("A study always solves by ADMM; drop the setting 'method'.")
    return settings
