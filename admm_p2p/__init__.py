"""Certified day plans for energy communities that trade peer to peer."""

from __future__ import annotations

import logging
from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import AdmmP2PError, AuditError, InfeasibleError, InputError, SolverError

if TYPE_CHECKING:
    from .io.scenario import build_scenario, load_scenario
    from .result import Result
    from .scenario import Scenario
    from .solution import Round
    from .solving import solve, validate
    from .studies.checking import check_result
    from .studies.many_days import simulate
    from .studies.monte_carlo import evaluate

__version__ = "0.1.0"
__all__ = [
    "AdmmP2PError",
    "AuditError",
    "InfeasibleError",
    "InputError",
    "Result",
    "Round",
    "Scenario",
    "SolverError",
    "build_scenario",
    "check_result",
    "evaluate",
    "load_scenario",
    "simulate",
    "solve",
    "validate",
]

# Loaded on first use, so that importing the package costs nothing.
_HOMES = {
    "Result": ".result",
    "Round": ".solution",
    "Scenario": ".scenario",
    "build_scenario": ".io.scenario",
    "check_result": ".studies.checking",
    "evaluate": ".studies.monte_carlo",
    "load_scenario": ".io.scenario",
    "simulate": ".studies.many_days",
    "solve": ".solving",
    "validate": ".solving",
}

logging.getLogger(__name__).addHandler(logging.NullHandler())


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
