"""What both studies take from their caller."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

from ..api.solving import checked_settings
from ..errors import InputError
from ..model.checks import as_progress
from ..model.settings import Settings

# Called with what is being done, how many of them are finished, and how many there are.
Progress: TypeAlias = Callable[[str, int, int], None]


def study_progress(given: object) -> Progress:
    return as_progress(given, "stage", "done", "total") or (lambda stage, done, total: None)


def study_settings(given: dict[str, Any]) -> Settings:
    settings = checked_settings(given)
    if settings.method != "admm":
        raise InputError("A study always solves by ADMM; drop the setting 'method'.")
    return settings
