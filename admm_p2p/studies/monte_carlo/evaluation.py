"""What `evaluate` returns: the estimates, with their tables and their folder."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...io.results.columns import Frame, Table, Texts, house_keys, to_frame
from ...io.results.folder import save_result
from .estimates import Estimates
from .report import write_report

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Estimates):
    """Expected values are means over the draws that have a schedule. Tables are pandas frames."""

    bills = Frame()
    draws = Frame()

    def __repr__(self) -> str:
        return f"<Evaluation of {len(self.sample.cluster):,} draws: expected objective {self.objective:.6g}>"

    @cached_property
    def spread(self) -> pd.DataFrame | None:
        """None unless all draws were solved: representatives stand near the centres, and hide the tails."""
        return None if self.sample.reduced else to_frame(self._tables["spread"])

    def save(self, folder: str | os.PathLike[str], *, format: str = "csv") -> Path:
        """Write the tables, the summary and the report. Only an earlier result is ever replaced."""
        return save_result(self, folder, format, self._tables, write_report)

    def _table(self, name: str) -> Table:
        return self._tables[name]

    @cached_property
    def _tables(self) -> dict[str, Table]:
        bills: Table = {**house_keys(self.scenario), **self.accounts.columns}
        if not (rows := self._spread_rows):
            return {"bills": bills, "draws": self._draws_table()}
        columns = {key: np.array([row[key] for row in rows.values()]) for key in rows["objective"]}
        return {
            "bills": {**bills, **self.mean_bills.spread},
            "draws": self._draws_table(),
            "spread": {"figure": Texts.of(list(rows)), **columns},
        }

    def _draws_table(self) -> Table:
        sample, count = self.sample, len(self.sample.cluster)

        def by_draw(values: Any, otherwise: float) -> Any:
            column = np.full(count, otherwise)
            column[sample.solved] = values
            return column

        gap = self.figures["gap"]
        status = np.where(np.isnan(gap), 3, np.where(gap > self.settings.tolerance, 2, 1))
        return {
            "draw": np.arange(count),
            "cluster": sample.cluster,
            "weight": by_draw(sample.sizes / count, 0.0),
            **dict(zip(sample.feature_names, sample.features.T, strict=True)),
            "status": Texts(("", "optimal", "feasible", "no schedule"), by_draw(status, 0)),
            **{name: by_draw(values, np.nan) for name, values in self.figures.items()},
            "reason": Texts.of(
                [" ".join(self.no_schedule.get(draw, "").splitlines()) for draw in range(count)]
            ),
        }
