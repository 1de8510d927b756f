"""Our answer beside the MILP's. The MILP takes far longer than we do, so its answers are kept."""

from __future__ import annotations

import hashlib
import json
import statistics
from concurrent.futures import ProcessPoolExecutor
from dataclasses import fields, is_dataclass
from itertools import repeat
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import admm_p2p
from admm_p2p.model.scenario import Scenario
from admm_p2p.runtime.cores import usable_cores
from admm_p2p.runtime.jit.loop import stop_interpreting

from .processes import ChildError

MILP_TOLERANCE, MILP_LIMIT_S = 2e-5, 300.0


class Optimum(NamedTuple):
    objective: float
    bound: float
    seconds: float


class Trial(NamedTuple):
    """Shares of the scale. The loss counts from the lower of the two bounds, so it is never understated."""

    loss: float
    gap: float
    seconds: float
    milp_gap: float
    milp_seconds: float


def trials(scenarios: dict[str, list[Scenario]], optima: Path) -> dict[str, list[Trial]]:
    """Each kind's trials, one a core at a time."""
    with ProcessPoolExecutor(usable_cores(), get_context("spawn")) as pool:
        started = {kind: pool.map(trial, own, repeat(optima)) for kind, own in scenarios.items()}
        return {kind: list(found) for kind, found in started.items()}


def times_in_words(own: list[Trial]) -> str:
    _, _, seconds, milp_gap, milp_seconds = zip(*own, strict=True)
    return (
        f"median {statistics.median(seconds):.2g} s, at most {max(seconds):.2g} s; "
        f"the MILP's median {statistics.median(milp_seconds):.2g} s, to a gap of at most {max(milp_gap):.1e}"
    )


def trial(scenario: Scenario, optima: Path) -> Trial:
    exact, scale = optimum(scenario, optima), scenario.scale
    stop_interpreting()
    result = admm_p2p.solve(scenario, backend="local", workers=1)
    if min(result.bound - exact.objective, exact.bound - result.objective) < -1e-6 * scale:
        raise ChildError(f"{scenario.name}: the MILP's optimum is outside our certificate.")
    loss = (min(exact.bound, result.bound) - result.objective) / scale
    return Trial(loss, result.gap, result.seconds, (exact.bound - exact.objective) / scale, exact.seconds)


def optimum(scenario: Scenario, optima: Path) -> Optimum:
    """Kept under the scenario's digest. Empty the folder after a change to the model."""
    kept = optima / f"{digest(scenario)}.json"
    if not kept.exists():
        exact = admm_p2p.solve(scenario, method="central", tolerance=MILP_TOLERANCE, time_limit=MILP_LIMIT_S)
        optima.mkdir(parents=True, exist_ok=True)
        kept.write_text(json.dumps([exact.objective, exact.bound, exact.seconds]))
    return Optimum(*json.loads(kept.read_text()))


def digest(scenario: Scenario) -> str:
    """Of its values, since not every scenario can be written as a folder."""
    facts = json.dumps([MILP_TOLERANCE, scenario], default=_plain)
    return hashlib.sha256(facts.encode()).hexdigest()[:16]


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else repr(value)
