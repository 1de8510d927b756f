"""Audits the folder of a Monte Carlo study, which holds figures but no schedules."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...audit import TOLERANCE
from ...errors import InfeasibleError
from ...io.results.accounts import wrong_amounts, wrong_bills, wrong_totals
from ...io.results.columns import Texts
from ...io.results.saved import SavedFolder, require_none
from ...market.profits import cash_of, rows_of
from ...model.scenario import Floats, Scenario
from ...model.settings import Settings
from ...solvers.audited import solve_audited
from .draws import Draws

_SOLVED_AGAIN = 5


def check_evaluation(saved: SavedFolder, count: int, seed: int) -> str:
    """Make the draws again, add up the figures, and solve a few of the draws again."""
    draws, path, numbers = Draws(saved.scenario, seed), saved.path("draws"), tuple(map(str, range(count)))
    columns = (*saved.totals, "objective", "bound", "scale", "cluster", "weight", *draws.feature_names)
    table = saved.numbers("draws", {"draw": Texts.of(numbers)}, columns)
    features = np.array([draws.features(number) for number in range(count)]).T
    require_none(
        wrong_amounts(table, dict(zip(draws.feature_names, features, strict=True)), "draw", numbers, path)
    )
    require_none(_wrong_means(saved, table, numbers))
    bills = saved.bills()
    due = {"cash": cash_of(bills), "saving": bills["cash"] - bills["cash_alone"]}
    require_none(wrong_bills(saved, bills, due))
    solved = np.flatnonzero(table["weight"] > 0)
    again = solved[:: -(-len(solved) // _SOLVED_AGAIN)].tolist()
    for number in again:
        require_none(
            _contradictions(draws.day(number), number, table["objective"][number], table["bound"][number])
        )
    return f"holds this scenario's draws, and its figures add up. Solved again, and agreeing: {len(again)}."


def _wrong_means(saved: SavedFolder, table: dict[str, Floats], numbers: tuple[str, ...]) -> Iterator[str]:
    path, weight = saved.path("draws"), table["weight"]
    _, cluster, size = np.unique(table["cluster"], return_inverse=True, return_counts=True)
    filled = {name: np.nan_to_num(values) for name, values in table.items()}
    due = {
        "weight": (weight > 0) * size[cluster] / len(numbers),
        "objective": np.sum([filled[row] for row in rows_of(saved.scenario)], axis=0),
    }
    yield from wrong_amounts(filled, due, "draw", numbers, path)
    yield from wrong_totals(table, {"weight": 1.0}, path)
    share = weight * ~np.isnan(table["objective"])
    stated = saved.totals | {"objective": saved.objective, "scale": saved.scale}
    yield from wrong_totals(
        {name: filled[name] * share / (share.sum() or 1) for name in stated}, stated, path
    )


def _contradictions(day: Scenario, number: int, objective: float, bound: float) -> Iterator[str]:
    stated = "have no schedule" if np.isnan(objective) else f"reach {objective:.10g}"
    try:
        found = solve_audited(day, Settings(backend="local"))
    except InfeasibleError:
        if not np.isnan(objective):
            yield f"Draw {number} is stated to {stated}, but has no schedule."
        return
    slack = TOLERANCE * found.scale
    if not (objective <= found.bound + slack and found.objective <= bound + slack):
        yield f"Draw {number} is stated to {stated}, but comes to {found.objective:.10g}."
