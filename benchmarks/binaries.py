"""How near the master heuristic comes to the MILP where binaries matter, and what they cost at scale."""

from __future__ import annotations

import hashlib
import json
import pickle
import statistics
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import NamedTuple

import admm_p2p
from admm_p2p.io.scenario.save import save_scenario
from admm_p2p.io.synthetic.generate import generate
from admm_p2p.model.scenario import Scenario
from admm_p2p.runtime.pool import usable_cores

from .bench import ONE_CORE, Bench, Figure
from .cases import HOUSES, Case
from .hard_cases import KINDS, hard_case
from .ours import Job, run_command
from .processes import ROOT, ChildError, peak_memory_mb

SEEDS, MILP_TOLERANCE, MILP_LIMIT_S = 20, 2e-5, 300.0
LARGE_TOLERANCE, GUESTS_A_COMMUNITY = 5e-3, 3
_OPTIMA = ROOT / "results" / "optima"  # the MILP takes far longer than we do, so its answers are kept


class Trial(NamedTuple):
    """Shares of the scale. The loss is counted from the MILP's bound, so it is never understated."""

    loss: float
    gap: float
    seconds: float
    milp_seconds: float


def binaries(bench: Bench) -> Iterator[Figure]:
    """Loss and gap on small scenarios where binaries matter, against the MILP."""
    seeds = range(SEEDS)
    with ProcessPoolExecutor(usable_cores(), get_context("spawn")) as pool:
        by_kind = {kind: pool.map(trial, [kind] * SEEDS, seeds) for kind in KINDS}
        trials = {kind: list(found) for kind, found in by_kind.items()}
    bench.others["binaries"] = {}
    for kind, own in trials.items():
        loss, gap, seconds, milp_seconds = zip(*own, strict=True)
        basis = f"{SEEDS} seeds"
        yield Figure(f"Worst loss, {kind}", max(loss), basis, ("at most", 1e-3), "")
        yield Figure(f"Median loss, {kind}", statistics.median(loss), basis, ("at most", 1e-4), "")
        yield Figure(f"Worst gap, {kind}", max(gap), basis, ("at most", 5e-3), "")
        bench.others["binaries"][kind] = (
            f"median {statistics.median(seconds):.2g} s, at most {max(seconds):.2g} s; "
            f"the MILP's median {statistics.median(milp_seconds):.2g} s"
        )


def trial(kind: str, seed: int) -> Trial:
    scenario = hard_case(kind, seed)
    objective, bound, milp_seconds = _optimum(scenario)
    result = admm_p2p.solve(scenario, backend="local", workers=1)
    if min(result.bound - objective, bound - result.objective) < -1e-6 * scenario.scale:
        raise ChildError(f"{scenario.name}: the MILP's optimum is outside our certificate.")
    return Trial((bound - result.objective) / scenario.scale, result.gap, result.seconds, milp_seconds)


def _optimum(scenario: Scenario) -> list[float]:
    digest = hashlib.sha256(pickle.dumps((scenario, MILP_TOLERANCE, admm_p2p.__version__))).hexdigest()
    kept = _OPTIMA / f"{digest[:16]}.json"
    if not kept.exists():
        exact = admm_p2p.solve(scenario, method="central", tolerance=MILP_TOLERANCE, time_limit=MILP_LIMIT_S)
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_text(json.dumps([exact.objective, exact.bound, exact.seconds]))
    return list(json.loads(kept.read_text()))


def binaries_at_scale(bench: Bench) -> Iterator[Figure]:
    """Three negative hours, and three guests a community, against the plain case."""
    count, repeats = bench.sizes.headline, bench.sizes.repeats
    cases = {
        "three negative hours": generate(count, HOUSES, negative_hours=3),
        f"{GUESTS_A_COMMUNITY * count:,} guests": _with_guests(count),
    }
    folders = [save_scenario(scenario, bench.scratch / label) for label, scenario in cases.items()]
    jobs = [Job(folder, *ONE_CORE, LARGE_TOLERANCE) for folder in folders]
    plain, *timed = bench.time([Job(bench.folder(Case(count)), *ONE_CORE), *jobs], 3 * repeats)
    for label, ours in zip(cases, timed, strict=True):
        basis = f"{ours.seconds:.3g} s to a gap of {ours.gap:.1e}, against {plain.seconds:.3g} s to 1e-4"
        ratio = ours.seconds / plain.seconds if ours.status == "optimal" else None
        yield Figure(f"Time with {label}, {count:,} communities", ratio, basis, ("at most", 5))
    for label, ours in zip(cases, bench.time([Job(folder, *ONE_CORE) for folder in folders], 1), strict=True):
        yield Figure(f"Gap left with {label}, default tolerance", ours.gap, f"{ours.seconds:.3g} s", unit="")

    # Four times the guests and four times the houses would take sixteen times a table of pairs.
    small_mb, large_mb = (
        peak_memory_mb(run_command(folder, bench.out, "--tolerance", str(LARGE_TOLERANCE)))
        for folder in (
            save_scenario(_with_guests(n), bench.scratch / f"guests {n}") for n in (count, 4 * count)
        )
    )
    basis = f"{large_mb:.0f} MB against {small_mb:.0f} MB"
    yield Figure("Memory with 4 times the guests and houses", large_mb / small_mb, basis, ("at most", 4))


def _with_guests(communities: int) -> Scenario:
    return generate(communities, HOUSES, guests=GUESTS_A_COMMUNITY * communities)
