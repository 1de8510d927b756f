"""A sparse linear or mixed-integer programme, built a block at a time, and HiGHS to maximise it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..model.scenario import Floats, Ints

if TYPE_CHECKING:
    from .highs import Answer

ABSENT = -1  # a column or row that was left out; entries that name it are dropped
SMALL_MILP: dict[str, Any] = {
    "mip_feasibility_tolerance": 1e-7,
    # These cost more than they gain on problems this small.
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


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
        """Solve with these HiGHS options. With `only`, minimise the sum of those columns instead.

        The answer's `x` ends in a zero, so that `x[ABSENT]` reads as no flow.
        """
        from . import highs

        columns, (row_low, row_high), (row, column, coefficient) = self.arrays()
        low, high, value, whole = np.pad(columns, ((0, 0), (0, 1)))
        if only is not None:
            value = -np.isin(np.arange(len(value)), only).astype(float)
        height = max(self.row_count, 1)
        places, entry = np.unique(
            column.astype(np.int64) * height + row.astype(np.int64), return_inverse=True
        )
        first = np.searchsorted(places // height, np.arange(len(value) + 1))
        matrix = (first, places % height, np.bincount(entry, coefficient).astype(float))
        problem = highs.Problem(value, low, high, np.flatnonzero(whole), row_low, row_high, matrix)
        return highs.maximise(problem, primal_feasibility_tolerance=1e-9, **options)


def _numbered(first: int, where: ArrayLike, *fields: ArrayLike) -> tuple[Ints, Floats]:
    kept, *spread = np.broadcast_arrays(where, *fields)
    numbers = np.full(kept.shape, ABSENT)
    numbers[kept] = first + np.arange(np.count_nonzero(kept))
    return numbers, np.array([field[kept] for field in spread], float)
