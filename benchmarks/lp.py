"""A linear programme as plain arrays, and the eliminations that a careful modeller makes by hand."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from admm_p2p.model.scenario import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class LinearProgramme:
    """Maximise `money · (value · x + offset)`, with x and `matrix · x` between their lows and highs."""

    value: Floats
    low: Floats
    high: Floats
    matrix: sparse.csc_array
    row_low: Floats
    row_high: Floats
    offset: float
    money: float  # the scenario's currency in a unit of the objective

    def objective(self, x: Floats) -> float:
        return self.money * (float(self.value @ x) + self.offset)

    def without_columns(self, gone: Ints | Flags) -> LinearProgramme:
        kept = np.delete(np.arange(len(self.value)), gone)
        return replace(
            self,
            value=self.value[kept],
            low=self.low[kept],
            high=self.high[kept],
            matrix=self.matrix[:, kept],
        )


def substituted(lp: LinearProgramme, rows: Ints, columns: Ints) -> LinearProgramme:
    """Solve each equality for its column, which is in no other of them. The row takes the column's bounds."""
    if not len(rows):
        return lp
    equalities = lp.matrix.tocsr()[rows]
    pivot = equalities[:, columns].diagonal()
    # Each column is now `constant - shares · x`, over the other columns.
    constant, shares = lp.row_low[rows] / pivot, sparse.diags_array(1 / pivot) @ equalities
    own = sparse.csc_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), (len(lp.row_low), len(rows)))
    others = np.ones(len(lp.row_low))
    others[rows] = 0
    matrix = sparse.diags_array(others) @ (lp.matrix - lp.matrix[:, columns] @ shares) - own @ shares
    moved = lp.matrix[:, columns] @ constant
    row_low, row_high = lp.row_low - moved, lp.row_high - moved
    row_low[rows], row_high[rows] = lp.low[columns] - constant, lp.high[columns] - constant
    return replace(
        lp,
        value=lp.value - shares.T @ lp.value[columns],
        matrix=sparse.csc_array(matrix),
        row_low=row_low,
        row_high=row_high,
        offset=lp.offset + float(lp.value[columns] @ constant),
    ).without_columns(columns)


def without_slacks(lp: LinearProgramme) -> LinearProgramme:
    """Fold worthless columns that are in one row into its range, and drop the rows that then say nothing."""
    slack = (np.diff(lp.matrix.indptr) == 1) & (lp.value == 0)
    entry = lp.matrix.indptr[:-1][slack]
    row, ends = lp.matrix.indices[entry], lp.matrix.data[entry] * [lp.low[slack], lp.high[slack]]
    row_low = lp.row_low - np.bincount(row, ends.max(axis=0), len(lp.row_low))
    row_high = lp.row_high - np.bincount(row, ends.min(axis=0), len(lp.row_low))
    lp = lp.without_columns(slack)
    used = np.bincount(lp.matrix.indices, minlength=len(row_low)) > 0
    kept = np.flatnonzero(used & (np.isfinite(row_low) | np.isfinite(row_high)))
    return replace(lp, matrix=lp.matrix[kept].tocsc(), row_low=row_low[kept], row_high=row_high[kept])
