"""What is measured, a function a section. Each yields the rows that it adds to the summary."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from .bench import ONE_CORE, ONE_ON_RAY, TWO_ON_RAY, Bench, Figure
from .binaries import binaries, binaries_at_scale
from .cases import FEE_AND_CARS, Case
from .figures import lead, ratio
from .headlines import exhaustive, generated, homes, homes_small, mixed, mixed_rivals, mixed_small, simbench
from .importing import importing
from .ours import (
    Job,
    first_and_later_seconds,
    import_command,
    median_seconds,
    run_command,
    third_party_modules,
)
from .parts import parts
from .processes import in_child, peak_memory_mb
from .rivals import MILP, STRONGEST, VARIANTS
from .settlement import settlement
from .studies import measure as measure_studies

Figures = Iterator[Figure]


def milp(bench: Bench) -> Figures:
    """Against the MILP reference, at a size that it can finish."""
    case = Case(bench.sizes.milp)
    finishes = bench.race(case, [MILP])
    yield lead(f"Solve, {case.name}", bench.ours(case), finishes, 100)
    yield lead(f"Kernel on one core, {case.name}", bench.ours(case, ONE_CORE), finishes)


def fee_and_cars(bench: Bench) -> Figures:
    """A P2P fee and residents' cars, with one tariff."""
    case = Case(bench.sizes.hard, FEE_AND_CARS)
    yield lead(f"Solve, {case.name}", bench.ours(case), bench.race(case, STRONGEST))


def scaling(bench: Bench) -> Figures:
    """Two workers against one, and the growth of the solve's time."""
    for communities in bench.sizes.small:
        bench.race(Case(communities), STRONGEST)
    cases = [Case(communities) for communities in bench.sizes.scaling]
    runs = [(case, pool) for case in cases for pool in (ONE_ON_RAY, TWO_ON_RAY)]
    jobs = [Job(bench.folder(case), *pool) for case, pool in runs]
    timed = dict(zip(runs, bench.time(jobs, 3 * bench.sizes.repeats), strict=True))
    bench.solves = timed | bench.solves
    for case in cases:
        one_s, two_s = timed[case, ONE_ON_RAY].seconds, timed[case, TWO_ON_RAY].seconds
        yield ratio(f"2 workers against 1, {case.name}", one_s, two_s, "s", ("at least", 1.7))
    small_s, large_s = (timed[case, TWO_ON_RAY].seconds for case in (cases[0], cases[-1]))
    yield ratio(f"Solve time, {_span(bench)}", large_s, small_s, "s", ("at most", 12))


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
        yield ratio(f"Time of the {label}, {_span(bench)}", large_s, small_s, "s", ("at most", 12))
        yield ratio(f"Memory of the {label}, {_span(bench)}", large_mb, small_mb, "MB", ("at most", 12))
        yield Figure(
            f"Memory of the {label}, {cases[1].name}", large_mb / 1000, "all processes", ("at most", 4), " GB"
        )


def startup(bench: Bench) -> Figures:
    """`run paper` against importing the libraries that it loads, and its first run against a later one."""
    modules = third_party_modules(bench.out)
    packages = sorted({module.partition(".")[0] for module in modules})
    commands = [run_command("paper", bench.out), import_command(modules), import_command(packages)]
    run_s, modules_s, packages_s = median_seconds(commands, 2 * bench.sizes.repeats - 1)
    bench.others["startup"] = {"libraries": ", ".join(packages), "modules": len(modules)}
    yield ratio("`run paper` against importing the modules it loads", run_s, modules_s, "s", ("at most", 1.5))
    yield ratio("`run paper` against importing only their top packages", run_s, packages_s, "s")
    first_s, later_s = first_and_later_seconds(bench.out, bench.sizes.repeats)
    yield ratio("The first `run paper` against a later one", first_s, later_s, "s", ("at most", 6))


def studies(bench: Bench) -> Figures:
    """The speed of `evaluate` and `simulate`."""
    bench.others["studies"] = in_child(measure_studies)
    yield from ()


def options(bench: Bench) -> Figures:
    """Other settings of the two strongest rivals, to check that those in use are the best."""
    for case in (Case(bench.sizes.headline), Case(code=bench.sizes.simbench_code)):
        yield lead(f"Solve, {case.name}, any settings", bench.ours(case), bench.race(case, VARIANTS))


_USUAL = (
    startup,
    generated,
    simbench,
    mixed,
    mixed_rivals,
    mixed_small,
    homes,
    homes_small,
    exhaustive,
)
_FURTHER = (
    milp,
    fee_and_cars,
    scaling,
    growth,
    studies,
    settlement,
    importing,
    parts,
    binaries,
    binaries_at_scale,
    options,
)
USUAL = [section.__name__ for section in _USUAL]
SECTIONS: dict[str, Callable[[Bench], Figures]] = {
    section.__name__: section for section in (*_USUAL, *_FURTHER)
}


def _span(bench: Bench) -> str:
    return f"{bench.sizes.scaling[-1]:,} against {bench.sizes.scaling[0]:,} communities"
