"""Certified day plans for energy communities that trade peer to peer."""

from __future__ import annotations

import logging
from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import AdmmP2PError, AuditError, InfeasibleError, InputError, SolverError
from .version import __version__ as __version__

if TYPE_CHECKING:
    from .api.checking import check_result
    from .api.parts.solving import solve_in_parts
    from .api.result import Result
    from .api.solving import solve, validate
    from .io.scenario.loading import build_scenario, load_scenario
    from .model.scenario import Scenario
    from .model.solution import Round
    from .studies.monte_carlo.evaluate import evaluate
    from .studies.rolling.simulate import simulate
    from .studies.settlement.settle import settle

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
    "settle",
    "simulate",
    "solve",
    "solve_in_parts",
    "validate",
]

# Loaded on first use, so that importing the package costs nothing.
_HOMES = {
    "Result": ".api.result",
    "Round": ".model.solution",
    "Scenario": ".model.scenario",
    "build_scenario": ".io.scenario.loading",
    "check_result": ".api.checking",
    "evaluate": ".studies.monte_carlo.evaluate",
    "load_scenario": ".io.scenario.loading",
    "settle": ".studies.settlement.settle",
    "simulate": ".studies.rolling.simulate",
    "solve": ".api.solving",
    "solve_in_parts": ".api.parts.solving",
    "validate": ".api.solving",
}

logging.getLogger(__name__).addHandler(logging.NullHandler())


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
