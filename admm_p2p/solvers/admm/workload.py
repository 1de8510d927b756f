"""Choose the backend and the number of workers where the user left that open."""

from __future__ import annotations

from ...model.devices import store_houses
from ...model.scenario import Scenario
from ...model.settings import Settings
from ...runtime.pool import choose_backend

# Rough seconds of one core for a step of a storage or a community, over a whole run.
_SECONDS_A_UNIT = {"kernel": 5e-6, "osqp": 3e-4}
_THREADS_PAY_FROM_S = 0.2
_OWN_ACTOR_UP_TO = 4  # communities


def choose_workers(scenario: Scenario, settings: Settings, local_solver: str) -> tuple[str, int | None]:
    """The backend, and its number of workers, or None for one a core."""
    communities = len(scenario.communities)
    units = communities + len(store_houses(scenario))
    work_s = _SECONDS_A_UNIT[local_solver] * units * scenario.horizon.steps
    backend = choose_backend(settings.backend, settings.address, work_s)
    if settings.workers is not None:
        return backend, settings.workers
    if backend == "ray":
        return backend, communities if communities <= _OWN_ACTOR_UP_TO else None
    return backend, None if work_s >= _THREADS_PAY_FROM_S else 1
