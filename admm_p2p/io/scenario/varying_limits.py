"""The tables of limits that vary with time, with a column a house or community."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...model.homes import VaryingLimits
from ...model.limits import MAX_MAGNITUDE
from ...model.scenario import Floats, Horizon
from ..problems import LIMIT, Problems, quoted, suggestion
from ..tables.coverage import on_horizon
from ..tables.resample import Pieces
from ..tables.timed import Timed
from .houses import Register

LIMIT_TABLES = {"import_limit": "import_kw", "export_limit": "export_kw"}


class _Lowest(Pieces):
    """Power is steady within a step, so the step must keep the lowest limit of its rows."""

    def means(self, by_piece: Floats) -> Floats:
        return np.minimum.reduceat(by_piece, self.first_of_step, axis=-1)


def parse_varying_limits(
    timed: Mapping[str, Timed], register: Register | None, horizon: Horizon | None, problems: Problems
) -> tuple[VaryingLimits, VaryingLimits]:
    """Those of the houses, and those of the communities."""
    houses, communities = {}, {}
    for table, field in LIMIT_TABLES.items():
        if table not in timed or not (names := timed[table].table.names):
            continue
        limit_kw = _on_steps(timed[table], horizon, problems)
        if register:
            _check_names(timed[table], register, problems)
        if register and limit_kw is not None:
            houses[field] = _by_row(names, limit_kw, register.house_rows, len(register.houses))
            communities[field] = _by_row(
                names, limit_kw, register.community_rows, len(register.community_rows)
            )
    return VaryingLimits(**houses), VaryingLimits(**communities)


def _on_steps(timed: Timed, horizon: Horizon | None, problems: Problems) -> Floats | None:
    # An empty cell is no gap. A vast number stands in for it, as gaps cannot be filled from infinity.
    values = np.where(timed.table.blanks(), MAX_MAGNITUDE, np.minimum(timed.table.values, MAX_MAGNITUDE))
    whole = replace(timed, table=replace(timed.table, values=values))
    laid = on_horizon(whole, horizon, LIMIT, problems, laying=_Lowest)
    return np.where(laid.values < MAX_MAGNITUDE, laid.values, np.inf) if laid else None


def _check_names(timed: Timed, register: Register, problems: Problems) -> None:
    table, houses, communities = timed.table, register.house_rows, register.community_rows
    remedy = f"name one from {register.label}, or delete the column."
    problems.add_each(
        table.label,
        [name for name in table.names if name not in houses and name not in communities],
        lambda name: (
            f": column {quoted(name)} is no house or community; "
            + suggestion(name, [*communities, *houses], remedy)
        ),
    )
    problems.add_each(
        table.label,
        [name for name in table.names if name in houses and name in communities],
        lambda name: (
            f": column {quoted(name)} is both a house and a community; rename one in {register.label}."
        ),
    )


def _by_row(names: list[str], limit_kw: Floats, rows: Mapping[str, int], count: int) -> Floats | None:
    if not (own := [column for column, name in enumerate(names) if name in rows]):
        return None
    by_row = np.full((count, limit_kw.shape[1]), np.inf)
    by_row[[rows[names[column]] for column in own]] = limit_kw[own]
    return by_row
