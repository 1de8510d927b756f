"""The tables of a rolling run that grow with its length, written a day at a time."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...io.results.columns import TABLES, Table, Texts, tables_of
from ...io.results.table_files import arrow_table, write_csv
from ...market.record import Record
from ...model.scenario import Scenario
from .carried_state import date_of

STREAMED = ("schedule", "vehicles", "market", "convergence")


class DayTables:
    """Appends the rows that each day would have as a result of its own."""

    def __init__(self, span: Scenario, folder: Path, format: str, closing: ExitStack) -> None:
        self._names = tables_of(span, STREAMED)
        self._folder, self._format, self._closing = folder, format, closing
        self._parquet: dict[str, Any] = {}
        self._begun = False

    def add(self, day: Record) -> None:
        for name in self._names:
            table, path = TABLES[name](day), self._folder / f"{name}.{self._format}"
            if name == "convergence":
                date = date_of(day.scenario)
                table = {"date": Texts([date], np.zeros(len(day.solution.rounds), int)), **table}
            if self._format == "csv":
                write_csv(table, path, append=self._begun)
            else:
                self._add_row_group(name, table, path)
        self._begun = True

    def _add_row_group(self, name: str, table: Table, path: Path) -> None:
        import pyarrow.parquet as pq

        rows, options = arrow_table(table)
        if name not in self._parquet:
            self._parquet[name] = self._closing.enter_context(pq.ParquetWriter(path, rows.schema, **options))
        self._parquet[name].write_table(rows)


@contextmanager
def day_tables(span: Scenario, folder: Path, format: str) -> Iterator[DayTables]:
    with ExitStack() as closing:
        yield DayTables(span, folder, format, closing)
