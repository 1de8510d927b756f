"""Writes the figures of a run as JSON and Markdown, with the hardware and versions behind them."""

from __future__ import annotations

import json
import platform
from collections.abc import Iterable
from dataclasses import asdict
from datetime import date
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import psutil

from admm_p2p.runtime.pool import usable_cores

from .bench import Bench, Figure
from .ours import Solves
from .rivals import Finish

_PACKAGES = (
    "admm-p2p",
    "clarabel",
    "highspy",
    "linopy",
    "numba",
    "numpy",
    "pypsa",
    "ray",
    "scipy",
    "simbench",
)


def machine() -> dict[str, str]:
    """Call this before measuring, so that the load is that of other work."""
    versions = {package.name.lower(): package.version for package in distributions()}
    return {
        "date": date.today().isoformat(),
        "processor": _processor(),
        "cores": str(usable_cores()),
        "memory": f"{psutil.virtual_memory().total / 1e9:.0f} GB",
        "load before the run": f"{psutil.getloadavg()[0]:.1f}",
        "system": f"{platform.system()} {platform.machine()}, Python {platform.python_version()}",
        "versions": ", ".join(f"{name} {versions[name]}" for name in _PACKAGES if name in versions),
    }


def write_report(bench: Bench, setting: dict[str, str], folder: Path) -> str:
    """Returns the Markdown."""
    everything = {
        "machine": setting,
        "sizes": asdict(bench.sizes),
        "figures": [asdict(figure) | {"met": figure.met} for figure in bench.figures],
        "ours": [
            {"case": case.name, "backend": backend, "workers": workers} | asdict(solves)
            for (case, (backend, workers)), solves in bench.solves.items()
        ],
        "rivals": [
            {"case": case.name} | asdict(finish)
            for case, finishes in bench.finishes.items()
            for finish in finishes.values()
        ],
        "others": bench.others,
        "errors": bench.errors,
    }
    markdown = _markdown(bench, setting)
    (folder / "figures.json").write_text(json.dumps(everything, indent=1, default=str), encoding="utf-8")
    (folder / "figures.md").write_text(markdown, encoding="utf-8")
    return markdown


def _markdown(bench: Bench, setting: dict[str, str]) -> str:
    ours = [(case.name, *pool, *_solve_cells(solves)) for (case, pool), solves in bench.solves.items()]
    rivals = [(case.name, *_rival_cells(f)) for case, field in bench.finishes.items() for f in field.values()]
    tables = [
        _table("Summary", "Measure|Result|Target|Met|From", map(_figure_cells, bench.figures)),
        _table("Our solves", "Case|Backend|Workers|First, s|Warm median, s|Warm range, s|Gap|Status", ours),
        _table("Rivals", "Case|Rival|Solve alone, s|Build, s|Objective less ours, of scale|Outcome", rivals),
        *(_table(name.capitalize(), "Figure|Value", rows.items()) for name, rows in bench.others.items()),
        _table("Sections that failed", "Section|Error", bench.errors.items()),
        _table("Machine", "Item|Value", setting.items()),
    ]
    return "\n".join(["# Benchmark\n", *filter(None, tables)])


def _figure_cells(figure: Figure) -> tuple[Any, ...]:
    result = None if figure.value is None else f"{_cell(figure.value)}{figure.unit}"
    target = f"{figure.target[0]} {figure.target[1]:g}" if figure.target else None
    return (
        figure.measure,
        result,
        target,
        {True: "yes", False: "**no**", None: None}[figure.met],
        figure.basis,
    )


def _solve_cells(solves: Solves) -> tuple[Any, ...]:
    spread = f"{min(solves.warm_s):.3g} to {max(solves.warm_s):.3g}"
    return solves.first_s, solves.seconds, spread, f"{solves.gap:.1e}", solves.status


def _rival_cells(finish: Finish) -> tuple[Any, ...]:
    detail = {"over the limit": f" of {finish.limit_s:.3g} s", "failed": f": {finish.failure}"}
    excess = None if finish.excess is None else f"{finish.excess:+.1e}"
    return (
        finish.rival,
        finish.solve_s,
        finish.build_s,
        excess,
        finish.outcome + detail.get(finish.outcome, ""),
    )


def _table(title: str, header: str, rows: Iterable[Iterable[Any]]) -> str:
    columns, body = header.split("|"), [list(map(_cell, row)) for row in rows]
    lines = [f"| {' | '.join(cells)} |\n" for cells in (columns, ["---"] * len(columns), *body)]
    return f"## {title}\n\n{''.join(lines)}" if body else ""


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return "" if value is None else " ".join(str(value).replace("|", "/").split())


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(models, platform.processor() or platform.machine())
