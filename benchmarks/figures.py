"""Rows of the summary that compare one measurement with another."""

from __future__ import annotations

from typing import Any

from .bench import Figure
from .ours import Solves
from .rivals import Finish, fastest


def lead(measure: str, ours: Solves, finishes: list[Finish], target: float | None = None) -> Figure:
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


def ratio(measure: str, above: float, below: float, unit: str, target: Any = None) -> Figure:
    return Figure(measure, above / below, f"{above:.4g} {unit} against {below:.4g} {unit}", target)
