"""The general local solver: each community's programme on OSQP, set up once and stepped warm."""

from __future__ import annotations

import numpy as np
import osqp
from scipy import sparse

from ....model.scenario import Flags, Floats
from ...programme import ABSENT, Programme
from .. import tuning
from ..subproblem.model import NONE, Iterate, LocalModel
from ..subproblem.sparse import expand
from ..terms import Terms
from .osqp_interrupt import solve_heeding_interrupt

# OSQP's own penalty stays fixed, since adapting it would refactorise and unsettle the warm start.
_SETTINGS = {
    "rho": tuning.OSQP_RHO,
    "adaptive_rho": False,
    "check_termination": 0,
    "scaling": 0,
    "verbose": False,
}


class OsqpSolver:
    """Holds an OSQP instance a community between rounds."""

    def __init__(self, model: LocalModel, terms: Terms, weight_kw: Floats, start: Iterate) -> None:
        self._communities = [_Community(model, terms, c, start) for c in range(len(weight_kw))]

    def restrict(self, model: LocalModel) -> None:
        for community in self._communities:
            community.restrict(model)

    def step(self, price: Floats, target_kw: Floats, penalty: Floats, awake: Flags) -> Floats:
        sale_kw = np.zeros_like(target_kw)
        for c in np.flatnonzero(awake):
            sale_kw[c] = self._communities[c].step(price, target_kw[c], penalty[c])
        return sale_kw

    def iterate(self) -> Iterate:
        parts = (community.iterate for community in self._communities)
        return Iterate(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


class _Community:
    def __init__(self, model: LocalModel, terms: Terms, c: int, start: Iterate) -> None:
        programme, self._terms = Programme(), terms
        self._rows, self._series, self._stores = (slice(*ends) for ends in model.first[c : c + 2].T)
        self._at = at = expand(programme, model, terms, slice(c, c + 1))
        steps = at.balance.shape[1]
        self._sale = programme.columns(np.full(steps, -np.inf), np.inf, 0, model.market_row[c] != NONE)
        if model.market_row[c] != NONE:
            programme.add(at.balance[model.market_row[c] - self._rows.start], self._sale, 1)
        (self._low, self._high, self._value, _), (self._row_low, self._row_high), (row, column, entry) = (
            programme.arrays()
        )
        shape = (programme.row_count, programme.column_count)
        matrix = sparse.csc_matrix((entry, (row.astype(int), column.astype(int))), shape)
        self._matrix = sparse.vstack([matrix, sparse.identity(shape[1])], format="csc")
        self._solver: osqp.OSQP | None = None
        self._penalty = 0.0
        owners = (self._series, self._stores, self._stores, self._rows, self._stores)
        self._start = Iterate(
            *(np.array(values[own], float) for values, own in zip(start, owners, strict=True))
        )
        self._solution: tuple[Floats, Floats] | None = None

    def restrict(self, model: LocalModel) -> None:
        at, series, stores = self._at, model.series, model.stores
        for columns, most_kw in (
            (at.up, series.up_kw[self._series]),
            (at.down, series.down_kw[self._series]),
            (at.charge, stores.charge_kw[self._stores]),
            (at.discharge, stores.discharge_kw[self._stores]),
        ):
            self._high[columns[columns != ABSENT]] = most_kw[columns != ABSENT] / self._terms.unit_kw
        self._row_low[at.balance[np.isinf(model.demand_kw[self._rows]) & (at.balance != ABSENT)]] = -np.inf
        if self._solver is not None:
            self._solver.update(
                l=np.append(self._row_low, self._low), u=np.append(self._row_high, self._high)
            )

    def step(self, price: Floats, target_kw: Floats, penalty: float) -> Floats:
        kw, unit_price = self._terms.unit_kw, self._terms.unit_price
        if len(self._value) == 0:
            return np.zeros_like(target_kw)
        sold = self._sale != ABSENT
        cost = -self._value
        cost[self._sale[sold]] = -((price + penalty * target_kw) / unit_price)[sold]
        if self._solver is None or penalty != self._penalty:
            curvature = np.isin(np.arange(len(cost)), self._sale) * penalty * kw / unit_price
            low, high = np.append(self._row_low, self._low), np.append(self._row_high, self._high)
            self._solver, self._penalty = osqp.OSQP(), penalty
            self._solver.setup(
                sparse.diags(curvature, format="csc"),
                cost,
                self._matrix,
                low,
                high,
                max_iter=tuning.OSQP_STEPS,
                **_SETTINGS,
            )
            if self._solution is not None:
                self._solver.warm_start(*self._solution)
        self._solver.update(q=cost)
        result = solve_heeding_interrupt(self._solver)
        # With its binaries fixed a community may have no solution. It then stays where it was.
        if result is not None and np.abs(result.x).max() < 1e9:
            self._solution = (np.array(result.x), np.array(result.y))
        return target_kw if self._solution is None else np.append(self._solution[0], 0)[self._sale] * kw

    @property
    def iterate(self) -> Iterate:
        if self._solution is None:
            return self._start
        at = self._at
        x = np.append(self._solution[0], 0) * self._terms.unit_kw
        y = np.append(self._solution[1], 0) * self._terms.unit_price
        return Iterate(x[at.up] - x[at.down], x[at.charge], x[at.discharge], y[at.balance], y[at.chain])
