"""What is measured, a function a section. Each yields the rows that it adds to the summary."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from .bench import ONE_CORE, ONE_ON_RAY, TWO_ON_RAY, Bench, Figure
from .binaries import binaries, binaries_at_scale
from .cases import Case
from .ours import Job, Solves, import_command, median_seconds, run_command, third_party_modules
from .processes import in_child, peak_memory_mb
from .rivals import CLARABEL, HIPO, MILP, POOLED, PYPSA, VARIANTS, Finish, fastest
from .settlement import settlement
from .studies import measure as measure_studies

Figures = Iterator[Figure]


def generated(bench: Bench) -> Figures:
    """The synthetic headline case against every rival."""
    case = Case(bench.sizes.headline)
    yield from _headline(bench, case)
    yield _lead(
        f"Kernel on one core, {case.name}", bench.ours(case, ONE_CORE), bench.race(case, [CLARABEL]), 3
    )


def simbench(bench: Bench) -> Figures:
    """SimBench against every rival."""
    yield from _headline(bench, Case(code=bench.sizes.simbench_code))


def milp(bench: Bench) -> Figures:
    """Against the MILP reference, at a size that it can finish."""
    case = Case(bench.sizes.milp)
    finishes = bench.race(case, [MILP])
    yield _lead(f"Solve, {case.name}", bench.ours(case), finishes, 100)
    yield _lead(f"Kernel on one core, {case.name}", bench.ours(case, ONE_CORE), finishes)


def hard(bench: Bench) -> Figures:
    """A P2P fee and residents' cars, with one tariff and with three."""
    for case, rivals in (
        (Case(bench.sizes.hard, fee_and_cars=True), POOLED),
        (Case(bench.sizes.hard, fee_and_cars=True, tariffs=3), (CLARABEL, HIPO)),
        (Case(bench.sizes.hard_milp, fee_and_cars=True, tariffs=3), (replace(MILP, limit_s=60.0),)),
    ):
        yield _lead(f"Solve, {case.name}", bench.ours(case), bench.race(case, rivals))


def scaling(bench: Bench) -> Figures:
    """Two workers against one, and the growth of the solve's time."""
    for communities in bench.sizes.small:
        bench.race(Case(communities), (CLARABEL, HIPO))
    cases = [Case(communities) for communities in bench.sizes.scaling]
    runs = [(case, pool) for case in cases for pool in (ONE_ON_RAY, TWO_ON_RAY)]
    jobs = [Job(bench.folder(case), *pool) for case, pool in runs]
    timed = dict(zip(runs, bench.time(jobs, 3 * bench.sizes.repeats), strict=True))
    bench.solves = timed | bench.solves
    for case in cases:
        one_s, two_s = timed[case, ONE_ON_RAY].seconds, timed[case, TWO_ON_RAY].seconds
        yield _ratio(f"2 workers against 1, {case.name}", one_s, two_s, "s", ("at least", 1.7))
    small_s, large_s = (timed[case, TWO_ON_RAY].seconds for case in (cases[0], cases[-1]))
    yield _ratio(f"Solve time, {_span(bench)}", large_s, small_s, "s", ("at most", 12))


def growth(bench: Bench) -> Figures:
    """Time and memory of the whole command, as it comes and on Ray, at the least and the greatest size."""
    cases = Case(bench.sizes.scaling[0]), Case(bench.sizes.scaling[-1])
    for label, options in (
        ("default command", []),
        ("command on Ray", ["--backend", "ray", "--workers", "2"]),
    ):
        commands = [run_command(bench.folder(case), bench.out, *options) for case in cases]
        small_mb, large_mb = map(peak_memory_mb, commands)
        small_s, large_s = median_seconds(commands, 1, warm_up=False)
        yield _ratio(f"Time of the {label}, {_span(bench)}", large_s, small_s, "s", ("at most", 12))
        yield _ratio(f"Memory of the {label}, {_span(bench)}", large_mb, small_mb, "MB", ("at most", 12))
        yield Figure(
            f"Memory of the {label}, {cases[1].name}", large_mb / 1000, "all processes", ("at most", 4), " GB"
        )


def startup(bench: Bench) -> Figures:
    """`run paper` against importing the libraries that it loads."""
    modules = third_party_modules(bench.out)
    packages = sorted({module.partition(".")[0] for module in modules})
    commands = [run_command("paper", bench.out), import_command(modules), import_command(packages)]
    run_s, modules_s, packages_s = median_seconds(commands, 2 * bench.sizes.repeats - 1)
    bench.others["startup"] = {"libraries": ", ".join(packages), "modules": len(modules)}
    yield _ratio(
        "`run paper` against importing the modules it loads", run_s, modules_s, "s", ("at most", 1.5)
    )
    yield _ratio("`run paper` against importing only their top packages", run_s, packages_s, "s")


def studies(bench: Bench) -> Figures:
    """The speed of `evaluate` and `simulate`."""
    bench.others["studies"] = in_child(measure_studies)
    yield from ()


def options(bench: Bench) -> Figures:
    """Other settings of the two strongest rivals, to check that those in use are the best."""
    for case in (Case(bench.sizes.headline), Case(code=bench.sizes.simbench_code)):
        yield _lead(f"Solve, {case.name}, any settings", bench.ours(case), bench.race(case, VARIANTS))


SECTIONS: dict[str, Callable[[Bench], Figures]] = {
    section.__name__: section
    for section in (
        startup,
        generated,
        simbench,
        milp,
        hard,
        scaling,
        growth,
        studies,
        settlement,
        binaries,
        binaries_at_scale,
        options,
    )
}


def _headline(bench: Bench, case: Case) -> Figures:
    ours, finishes = bench.ours(case), bench.race(case, (*POOLED, PYPSA))
    yield _lead(f"Solve, {case.name}", ours, finishes, 10)
    yield _lead(f"First solve, {case.name}", replace(ours, warm_s=(ours.first_s,)), finishes)
    (command_s,) = median_seconds([run_command(bench.folder(case), bench.out)], bench.sizes.repeats)
    yield _lead(f"Whole command, {case.name}", replace(ours, warm_s=(command_s,)), finishes, 3)


def _lead(measure: str, ours: Solves, finishes: list[Finish], target: float | None = None) -> Figure:
    """How many times faster we are than the fastest rival. If none finished, its limit gives a floor."""
    reach: Any = ("at least", target) if target else None
    own = f"ours {ours.seconds:.3g} s"
    if ours.status != "optimal":  # then the times are not those of the same job
        own, reach = f"{own}, stopping at a gap of {ours.gap:.1e}", None
    if (best := fastest(finishes)) and best.solve_s:
        rival = best.rival + " (relaxation only)" * (best.outcome == "relaxation")
        return Figure(measure, best.solve_s / ours.seconds, f"{rival} {best.solve_s:.3g} s, {own}", reach)
    if all(finish.outcome == "over the limit" for finish in finishes):
        limit_s = min(finish.limit_s for finish in finishes)
        return Figure(
            measure, limit_s / ours.seconds, f"no rival within {limit_s:.3g} s, {own}", reach, "× or more"
        )
    return Figure(measure, None, f"no rival gave a valid answer, {own}", reach)


def _ratio(measure: str, above: float, below: float, unit: str, target: Any = None) -> Figure:
    return Figure(measure, above / below, f"{above:.4g} {unit} against {below:.4g} {unit}", target)


def _span(bench: Bench) -> str:
    return f"{bench.sizes.scaling[-1]:,} against {bench.sizes.scaling[0]:,} communities"
