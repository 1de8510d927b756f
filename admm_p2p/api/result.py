"""What `solve` returns: the record of a solve, which also solves without trade, and saves itself."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from ..io.results.columns import TABLES, Frame, Table, tables_of
from ..io.results.summary import run_summary
from ..market.record import Record
from ..solvers.alone import solve_alone


@dataclass(frozen=True, eq=False, repr=False)
class Result(Record):
    """An audited schedule with its certificate. Tables are pandas frames, built on first use.

    The first use of `bills`, `saving`, `summary` or `save` solves the scenario again without trade,
    unless `solution_alone` holds that answer already.
    """

    schedule = Frame()
    vehicles = Frame()
    devices = Frame()
    parking = Frame()
    market = Frame()
    bills = Frame()
    guest_bills = Frame()
    convergence = Frame()

    @cached_property
    def alone(self) -> Self:
        """The same scenario with no P2P trade."""
        return solve_alone(self) if self.solution_alone is None else self.holding(self.solution_alone)

    @property
    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds, but for the list of files."""
        return run_summary(self)

    def save(self, folder: str | os.PathLike[str], *, format: str = "csv") -> Path:
        """Write the result folder, with its tables as `csv` or `parquet`. Only a result is ever replaced."""
        from ..io.results.folder import complete_draft, result_draft
        from ..io.results.table_files import writing_meanwhile
        from ..report.run import write_run_page

        tables = tables_of(self.scenario)
        with result_draft(folder, format, tables) as draft:
            with writing_meanwhile(self._table("schedule"), draft.path / f"schedule.{format}"):
                _ = self.accounts  # the bills, with their solve without trade, leave a core idle at times
            complete_draft(self, draft.path, format, tables, write_run_page)
        return Path(folder)

    def _table(self, name: str) -> Table:
        return TABLES[name](self)
