"""The scaling and convergence plots, from whatever a run has measured."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, StrMethodFormatter

from .bench import ONE_ON_RAY, TWO_ON_RAY, Bench
from .cases import FEE_AND_CARS, HOUSES, MIXED, STEPS, Case
from .rivals import EVERY_RIVAL, MILP, TOLERANCE

_POOLS = {TWO_ON_RAY: "admm-p2p, 2 workers", ONE_ON_RAY: "admm-p2p, 1 worker"}
_RIVALS = {rival.name for rival in (*EVERY_RIVAL, MILP)}


def draw_plots(bench: Bench, folder: Path) -> None:
    for name, draw in (("scaling", _scaling), ("convergence", _convergence)):
        path, figure = folder / f"{name}.png", Figure(figsize=(7, 4), layout="constrained")
        axes = figure.subplots()
        draw(axes, bench)
        path.unlink(missing_ok=True)  # an earlier run's plot would not match these figures
        if axes.lines:
            axes.grid(alpha=0.25)
            axes.spines[["top", "right"]].set_visible(False)
            axes.legend(frameon=False, fontsize=8)
            figure.savefig(path, dpi=100)


def _scaling(axes: Axes, bench: Bench) -> None:
    lines: dict[str, dict[int, float]] = defaultdict(dict)
    for (case, pool), solves in bench.solves.items():
        if case == Case(case.communities) and pool in _POOLS:
            lines[_POOLS[pool]][case.communities] = solves.seconds
    for case, finishes in bench.finishes.items():
        for rival, finish in finishes.items():
            if case == Case(case.communities) and rival in _RIVALS and finish.solve_s:
                lines[rival][case.communities] = finish.solve_s
    for label, seconds in lines.items():
        sizes, style = sorted(seconds), "o-" if label in _POOLS.values() else "s--"
        axes.loglog(sizes, [seconds[size] for size in sizes], style, markersize=4, label=label)
    axes.set_xticks(sorted({size for seconds in lines.values() for size in seconds}))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.set(xlabel=f"Communities of {HOUSES} houses, {STEPS} steps", ylabel="Solve, seconds")


def _convergence(axes: Axes, bench: Bench) -> None:
    sizes = bench.sizes
    shown = {Case(sizes.headline), Case(sizes.scaling[-1]), Case(code=sizes.simbench_code)}
    shown |= {Case(sizes.hard, kind) for kind in (FEE_AND_CARS, MIXED)}
    for (case, pool), solves in bench.solves.items():
        if case in shown and pool == TWO_ON_RAY and solves.gaps:
            rounds, _, gaps = zip(*solves.gaps, strict=True)
            axes.semilogy(rounds, [max(gap, TOLERANCE / 10) for gap in gaps], ".-", label=case.name)
    if axes.lines:
        axes.axhline(TOLERANCE, color="grey", linestyle=":", label="tolerance")
    axes.set(xlabel="ADMM round", ylabel="Certified gap, share of the scale")
