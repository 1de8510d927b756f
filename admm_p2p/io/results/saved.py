"""A saved study, as its check reads it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from ..audit import Findings
from ..io.results.accounts import TOTALS
from ..io.results.columns import Texts
from ..io.results.rows import SavedTable
from ..market.profits import ROWS
from ..model.scenario import Floats, Scenario

BILL_COLUMNS = (*ROWS, *TOTALS, "bought_kwh", "sold_kwh")


@dataclass(frozen=True)
class StudyFolder:
    """The path of each table by its name, and the figures that the summary states."""

    scenario: Scenario
    path: Callable[[str], Path]
    totals: dict[str, float]
    objective: float
    scale: float

    def bills(self) -> dict[str, Floats]:
        return SavedTable(
            self.path("bills"), {"house": Texts.of(self.scenario.houses.names)}, BILL_COLUMNS
        ).numbers()


def require_none(breaches: Iterator[str]) -> None:
    Findings(tuple(breaches), {}).require_clean()
