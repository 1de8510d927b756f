"""Choose the backend and the number of workers where the user left that open."""

from __future__ import annotations

from ...model.devices import store_houses
from ...model.scenario import Scenario
from ...model.settings import Settings
from ...runtime.pool import choose_backend
from . import tuning


def local_solver_of(asked: str) -> str:
    return "kernel" if asked == "auto" else asked


def work_seconds(units: float, steps: int, local_solver: str) -> float:
    """Of one core, for so many stores and communities."""
    return tuning.SECONDS_A_UNIT[local_solver_of(local_solver)] * units * steps


def choose_workers(scenario: Scenario, settings: Settings) -> tuple[str, int | None]:
    """The backend, and its number of workers, or None for one a core."""
    communities = len(scenario.communities)
    work_s = work_seconds(
        communities + len(store_houses(scenario)), scenario.horizon.steps, settings.local_solver
    )
    backend = choose_backend(settings.backend, settings.address, work_s)
    if settings.workers is not None:
        return backend, settings.workers
    if backend == "ray":
        return backend, communities if communities <= tuning.OWN_ACTOR_UP_TO else None
    # Unequal tariffs take many times the work, and MILPs far more.
    work_s *= tuning.NONCONVEX_FACTOR if len(scenario.prices.tariffs) > 1 else 1
    return backend, None if work_s >= tuning.THREADS_PAY_FROM_S or settings.exhaustive else 1
