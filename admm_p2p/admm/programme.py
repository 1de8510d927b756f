"""A sparse linear or mixed-integer programme, built a block at a time, and HiGHS to maximise it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..scenario import Floats, Ints

ABSENT = -1  # a column or row that was left out; entries that name it are dropped
# Limits on work rather than on time keep the answer the same on every machine.
SMALL_MILP: dict[str, Any] = {
    "mip_max_nodes": 200,
    "mip_feasibility_tolerance": 1e-7,
    # These cost more than they gain on problems this small.
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


@dataclass(frozen=True, eq=False)
class Answer:
    """`x` is None if no solution was found. It ends in a zero, so that `x[ABSENT]` reads as no flow."""

    x: Floats | None
    bound: float  # minus infinity when proven infeasible
    row_price: Floats


class Programme:
    def __init__(self) -> None:
        self.column_count = self.row_count = 0
        self._columns: list[Floats] = [np.zeros((4, 0))]
        self._rows: list[Floats] = [np.zeros((2, 0))]
        self._entries: list[Floats] = [np.zeros((3, 0))]

    def columns(
        self,
        low: ArrayLike,
        high: ArrayLike,
        value: ArrayLike = 0.0,
        where: ArrayLike = True,
        whole: bool = False,
    ) -> Ints:
        """Add variables. Returns their numbers in the arguments' common shape."""
        numbers, block = _numbered(self.column_count, where, low, high, value, whole)
        self._columns.append(block)
        self.column_count += block.shape[1]
        return numbers

    def rows(
        self, low: ArrayLike, high: ArrayLike, *terms: tuple[Ints, ArrayLike], where: ArrayLike = True
    ) -> Ints:
        """Add constraints `low <= Σ coefficient · column <= high`."""
        shape = np.broadcast_shapes(np.shape(where), *(np.shape(columns) for columns, _ in terms))
        numbers, block = _numbered(self.row_count, np.broadcast_to(where, shape), low, high)
        self._rows.append(block)
        self.row_count += block.shape[1]
        for columns, coefficient in terms:
            self.add(numbers, columns, coefficient)
        return numbers

    def add(self, rows: ArrayLike, columns: ArrayLike, coefficient: ArrayLike) -> None:
        """Add terms to existing rows."""
        block = np.stack([part.ravel() for part in np.broadcast_arrays(rows, columns, coefficient)]).astype(
            float
        )
        self._entries.append(block[:, (block[0] != ABSENT) & (block[1] != ABSENT) & (block[2] != 0)])

    def arrays(self) -> tuple[Floats, Floats, Floats]:
        """Columns (low, high, value, whole), rows (low, high) and entries (row, column, coefficient)."""
        return np.hstack(self._columns), np.hstack(self._rows), np.hstack(self._entries)

    def maximise(self, only: Ints | None = None, **options: Any) -> Answer:
        """Solve with these HiGHS options. With `only`, minimise the sum of those columns instead."""
        import highspy

        from ..quiet_highs import QuietHighs

        (low, high, value, whole), (row_low, row_high), (row, column, coefficient) = self.arrays()
        if self.column_count == 0:
            solvable = bool((row_low <= 0).all() and (row_high >= 0).all())
            return Answer(
                np.zeros(1) if solvable else None, 0.0 if solvable else -np.inf, np.zeros(len(row_low))
            )
        if only is not None:
            value = -np.isin(np.arange(len(value)), only).astype(float)
        places, entry = np.unique(
            column.astype(np.int64) * max(self.row_count, 1) + row.astype(np.int64), return_inverse=True
        )
        column, row = np.divmod(places, max(self.row_count, 1))
        lp = highspy.HighsLp()
        lp.num_col_, lp.num_row_, lp.sense_ = self.column_count, self.row_count, highspy.ObjSense.kMaximize
        lp.col_cost_, lp.col_lower_, lp.col_upper_ = value, low, high
        lp.row_lower_, lp.row_upper_ = row_low, row_high
        lp.a_matrix_.start_ = np.searchsorted(column, np.arange(self.column_count + 1))
        lp.a_matrix_.index_, lp.a_matrix_.value_ = row, np.bincount(entry, coefficient).astype(float)
        if whole.any():
            lp.integrality_ = [highspy.HighsVarType(int(flag)) for flag in whole]
        highs = QuietHighs()
        for name, setting in {**_DEFAULTS, **options}.items():
            highs.setOptionValue(name, setting)
        highs.passModel(lp)
        highs.run()
        info, solution, status = highs.getInfo(), highs.getSolution(), highs.getModelStatus()
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        if status in (highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kUnboundedOrInfeasible):
            bound = -np.inf
        elif whole.any():
            bound = info.mip_dual_bound if np.isfinite(info.mip_dual_bound) else np.inf
        else:
            bound = info.objective_function_value if status == highspy.HighsModelStatus.kOptimal else np.inf
        return Answer(
            np.append(solution.col_value, 0.0) if found else None, bound, np.array(solution.row_dual)
        )


_DEFAULTS = {"mip_rel_gap": 0.0, "primal_feasibility_tolerance": 1e-9}


def _numbered(first: int, where: ArrayLike, *fields: ArrayLike) -> tuple[Ints, Floats]:
    kept, *spread = np.broadcast_arrays(where, *fields)
    numbers = np.full(kept.shape, ABSENT)
    numbers[kept] = first + np.arange(np.count_nonzero(kept))
    return numbers, np.array([field[kept] for field in spread], float)
