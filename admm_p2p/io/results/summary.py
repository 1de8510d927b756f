"""What `summary.json` holds, but for the list of files."""

from __future__ import annotations

import platform
import sys
from dataclasses import asdict
from typing import Any

from ...market.bills import Billed, Headcount
from ...market.figures import Figures
from ...model.scenario import Scenario
from ...model.settings import Settings
from ...version import __version__

FORMAT = 1
_LIBRARIES = ("numpy", "scipy", "numba", "osqp", "cvxpy", "ray", "pyarrow")
_CERTIFICATE = ("status", "objective", "bound", "gap", "seconds")


def summarise(result: Billed | Figures, settings: Settings, own: dict[str, Any]) -> dict[str, Any]:
    """The keys of one kind of result, among those that every kind has."""
    count = (
        result.headcount if isinstance(result, Figures) else Headcount.of(result.scenario, result.accounts)
    )
    return {
        "format": FORMAT,
        **own,
        "method": settings.method,
        "profits": result.profits,
        "pricing": result.scenario.pricing,
        "saving": result.saving,
        "saving_settled": result.leeway.settled,
        "houses_better_off_alone": count.losers,
        "scenario": outline(result.scenario) | {"communities": count.communities, "houses": count.houses},
        "settings": asdict(settings),
        "versions": versions(),
    }


def run_summary(run: Figures) -> dict[str, Any]:
    own = {
        **{name: getattr(run, name) for name in (*_CERTIFICATE, "reason", "scale", "iterations")},
        **{name: getattr(run.solution, name) for name in ("stop", "local_solver", "backend", "workers")},
        "cash": run.cash,
        "cash_alone": run.alone.cash,
        "alone": {name: getattr(run.alone, name) for name in _CERTIFICATE},
        "warnings": [*run.warnings, *run.bill_warnings],
        "validation": asdict(run.validation) if run.validation else None,
    }
    return summarise(run, run.settings, own)


def outline(scenario: Scenario) -> dict[str, Any]:
    horizon = scenario.horizon
    return {
        "name": scenario.name,
        "rules": scenario.rules,
        "currency": scenario.currency,
        "communities": len(scenario.communities),
        "houses": len(scenario.houses),
        "start": horizon.time_at(0).isoformat(),
        "end": horizon.time_at(horizon.hours).isoformat(),
        "step_minutes": horizon.step_minutes,
        "zone": horizon.zone,
    }


def versions() -> dict[str, str]:
    """Only libraries that are loaded: looking up the others would slow a small run."""
    loaded = {name: getattr(sys.modules.get(name), "__version__", None) for name in _LIBRARIES}
    if highspy := sys.modules.get("highspy"):
        parts = (highspy.HIGHS_VERSION_MAJOR, highspy.HIGHS_VERSION_MINOR, highspy.HIGHS_VERSION_PATCH)
        loaded["highs"] = ".".join(map(str, parts))
    own = {"admm-p2p": __version__, "python": platform.python_version()}
    return own | {name: version for name, version in loaded.items() if version}
