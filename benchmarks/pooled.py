"""The pooled LP of a whole scenario in one piece. No other benchmark touches the solver's internals."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from admm_p2p.model.scenario import Floats, Scenario
from admm_p2p.solvers.admm.census import Census
from admm_p2p.solvers.admm.subproblem.block import Block
from admm_p2p.solvers.admm.subproblem.model import CONNECTION, GRID, LINK, TRADE, LocalModel, build_model
from admm_p2p.solvers.admm.subproblem.part import Part, Subproblems, part_of
from admm_p2p.solvers.admm.subproblem.sparse import Expansion, expand
from admm_p2p.solvers.admm.terms import Terms
from admm_p2p.solvers.programme import ABSENT, Programme

from .lp import LinearProgramme, substituted, without_slacks


def pooled_lp(scenario: Scenario, *, boxed: bool = False, charge_columns: bool = True) -> LinearProgramme:
    """The plain relaxation of a scenario without guests. Our cuts would only slow a rival down.

    With `boxed`, flows keep the upper bounds that the kernel needs but the optimum does not. Without
    `charge_columns`, a storage's charge is written in terms of its energy and its discharge.
    """
    terms, count = Terms.of(Census.of(scenario), trade=True), len(scenario.communities)
    block = Subproblems(Part(part_of(scenario, 0, count)[0]), terms).empty
    role, direction = map(np.zeros_like, block.nonconvex)
    model, programme = build_model(block.sites, block.stores, terms, role, direction), Programme()
    numbers = expand(programme, model, terms, slice(0, count))
    (low, high, value, _), (row_low, row_high), (row, column, coefficient) = programme.arrays()

    # The communities' market balances add up to the market's (21), so they share the first one's rows.
    markets = numbers.balance[model.market_row]
    merged = np.arange(programme.row_count)
    merged[markets] = markets[0]
    entries = (coefficient, (merged[row.astype(int)], column.astype(int)))
    matrix = sparse.csc_array(entries, shape=(programme.row_count, programme.column_count))

    _open_idle_limits(block, model, numbers, row_low, row_high)
    if not boxed:
        exchange = np.isin(model.series.kind, (GRID, TRADE, LINK))
        flows = np.append(numbers.up[exchange], numbers.down[exchange])
        high[flows[flows != ABSENT]] = np.inf
    unit = terms.unit_kw * terms.unit_price
    offset, money = float(block.fixed_value.sum()) / unit, unit * scenario.horizon.step_h
    lp = LinearProgramme(value, low, high, matrix, row_low, row_high, offset, money)
    if not charge_columns:
        there = numbers.charge != ABSENT
        lp = substituted(lp, numbers.chain[there], numbers.charge[there])
    return without_slacks(lp)


def _open_idle_limits(
    block: Block, model: LocalModel, numbers: Expansion, row_low: Floats, row_high: Floats
) -> None:
    """Remove, in place, each side of a connection's limit in the steps where the houses cannot reach it."""
    series, sites = model.series, block.sites
    at = np.flatnonzero(series.kind == CONNECTION)
    community, balance = series.community[at], series.rows[at, 0]
    rows, forced_kw = numbers.balance[balance], model.demand_kw[balance]
    margin_kw = 1e-6 * block.terms.unit_kw
    row_low[rows[series.up_kw[at] + forced_kw < -sites.least_kw[community] - margin_kw]] = -np.inf
    row_high[rows[series.down_kw[at] - forced_kw < sites.most_kw[community] - margin_kw]] = np.inf
