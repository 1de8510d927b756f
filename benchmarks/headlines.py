"""The headline sections: the plain case, the mixed case and homes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from .bench import ONE_CORE, Bench, Figure
from .cases import ALL_TOGETHER, HOME_KINDS, HOMES, HOUSES, MIXED, Case
from .figures import lead, ratio
from .optima import times_in_words, trials
from .rivals import STRONGEST, TOLERANCE

FIRST_SEED = 1000  # tune the solver on lower seeds only
MIXED_GAP, EXHAUSTIVE_GAP, EXHAUSTIVE_LIMIT_S = 3e-3, 5e-4, 300


def generated(bench: Bench) -> Iterator[Figure]:
    """The plain case against the rivals."""
    case = Case(bench.sizes.headline)
    yield from _against_rivals(bench, case, 50, 5)
    yield lead(f"Kernel on one core, {case.name}", bench.ours(case, ONE_CORE), bench.race(case, STRONGEST), 3)


def simbench(bench: Bench) -> Iterator[Figure]:
    """SimBench against the rivals."""
    yield from _against_rivals(bench, Case(code=bench.sizes.simbench_code), 30, 7)


def mixed(bench: Bench) -> Iterator[Figure]:
    """The whole command on the mixed case, in small and in large communities, against the plain case."""
    count = bench.sizes.headline
    gaps = {Case(count, MIXED): MIXED_GAP, Case(max(count // 10, 1), MIXED, 10 * HOUSES): 3e-4}
    yield from _against_plain(bench, gaps, 5)


def mixed_rivals(bench: Bench) -> Iterator[Figure]:
    """The mixed case to a gap of 3e-3, against the rivals' LP relaxation."""
    close = Case(bench.sizes.hard, MIXED)
    case = replace(close, tolerance=MIXED_GAP)
    ours = bench.ours(case)
    yield lead(f"Solve, {case.name}", ours, bench.race(case, STRONGEST), 5)
    yield lead(f"Solve, {case.name}, the rivals to {TOLERANCE:g}", ours, bench.race(close, STRONGEST), 5)


def mixed_small(bench: Bench) -> Iterator[Figure]:
    """Loss and gap of small mixed cases, against the MILP."""
    yield from _against_milp(bench, "mixed", {Case(4, MIXED, 5, 24): (2e-4, 2e-3)})


def exhaustive(bench: Bench) -> Iterator[Figure]:
    """The whole command with --exhaustive on the mixed case, for 5 minutes at most."""
    case = Case(bench.sizes.exhaustive, MIXED, steps=24, tolerance=EXHAUSTIVE_GAP)
    (run,) = bench.commands([case], "--exhaustive", "--time-limit", str(EXHAUSTIVE_LIMIT_S), repeats=1)
    basis = f"{run.status} after {run.seconds:.3g} s"
    yield Figure(f"Exhaustive gap, {case.name}", run.gap, basis, ("at most", EXHAUSTIVE_GAP), "")
    seconds = run.seconds if run.status == "optimal" else None
    yield Figure(f"Exhaustive command, {case.name}", seconds, basis, ("at most", EXHAUSTIVE_LIMIT_S), " s")


def homes(bench: Bench) -> Iterator[Figure]:
    """The whole command with heaters and shiftable jobs, against the plain case."""
    yield from _against_plain(bench, {Case(bench.sizes.headline, HOMES): TOLERANCE}, 4)


def homes_small(bench: Bench) -> Iterator[Figure]:
    """Loss and gap of small cases with limits and storage rules, peaks, devices, or all, against the MILP."""
    targets = dict.fromkeys(HOME_KINDS, (TOLERANCE, TOLERANCE)) | {ALL_TOGETHER: (1e-3, 5e-3)}
    yield from _against_milp(bench, "homes", {Case(3, kind, 4, 24): most for kind, most in targets.items()})


def _against_rivals(bench: Bench, case: Case, solve_lead: float, command_lead: float) -> Iterator[Figure]:
    ours, finishes = bench.ours(case), bench.race(case, bench.rivals)
    yield lead(f"Solve, {case.name}", ours, finishes, solve_lead)
    yield lead(f"First solve, {case.name}", replace(ours, warm_s=(ours.first_s,)), finishes)
    (run,) = bench.commands([case])
    whole = replace(ours, warm_s=(run.seconds,), status=run.status)
    yield lead(f"Whole command, {case.name}", whole, finishes, command_lead)


def _against_plain(bench: Bench, gaps: dict[Case, float], most_times: float) -> Iterator[Figure]:
    plain, *runs = bench.commands([Case(bench.sizes.headline), *gaps])
    for (case, gap), run in zip(gaps.items(), runs, strict=True):
        yield Figure(f"Proven gap, {case.name}", run.gap, run.status, ("at most", gap), "")
        measure = f"Whole command, {case.name}, against the plain case's"
        yield ratio(measure, run.seconds, plain.seconds, "s", ("at most", most_times))


def _against_milp(bench: Bench, title: str, targets: dict[Case, tuple[float, float]]) -> Iterator[Figure]:
    """`targets` has the most loss and gap of each case."""
    seeds = range(FIRST_SEED, FIRST_SEED + bench.sizes.seeds)
    days = {case.name: [replace(case, seed=seed).scenario() for seed in seeds] for case in targets}
    by_name, basis = trials(days, bench.optima), f"seeds {seeds[0]} to {seeds[-1]}"
    bench.others[title] = {name: times_in_words(own) for name, own in by_name.items()}
    for (name, own), (loss, gap) in zip(by_name.items(), targets.values(), strict=True):
        yield Figure(f"Worst loss, {name}", max(found.loss for found in own), basis, ("at most", loss), "")
        yield Figure(f"Worst gap, {name}", max(found.gap for found in own), basis, ("at most", gap), "")
