"""How near the master heuristic comes to the MILP where binaries matter, and what they cost at scale."""

from __future__ import annotations

import statistics
from collections.abc import Iterator

from admm_p2p.io.scenario.save import save_scenario
from admm_p2p.io.synthetic.generate import generate
from admm_p2p.model.scenario import Scenario

from .bench import ONE_CORE, Bench, Figure
from .cases import HOUSES, Case
from .hard_cases import KINDS, hard_case
from .optima import times_in_words, trials
from .ours import Job, run_command
from .processes import peak_memory_mb

SEEDS = 20
LARGE_TOLERANCE, GUESTS_A_COMMUNITY = 5e-3, 3


def binaries(bench: Bench) -> Iterator[Figure]:
    """Loss and gap on small scenarios where binaries matter, against the MILP."""
    by_kind = trials({kind: [hard_case(kind, seed) for seed in range(SEEDS)] for kind in KINDS}, bench.optima)
    bench.others["binaries"] = {kind: times_in_words(own) for kind, own in by_kind.items()}
    for kind, own in by_kind.items():
        loss, gap = [found.loss for found in own], [found.gap for found in own]
        basis = f"{SEEDS} seeds"
        yield Figure(f"Worst loss, {kind}", max(loss), basis, ("at most", 1e-3), "")
        yield Figure(f"Median loss, {kind}", statistics.median(loss), basis, ("at most", 1e-4), "")
        yield Figure(f"Worst gap, {kind}", max(gap), basis, ("at most", 5e-3), "")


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
