"""The result of a scenario in parts, as its driver knows it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...io.results.columns import Frame, Table, convergence_table, market_table
from ...io.results.summary import run_summary
from ...market.bills import Headcount, Pot
from ...market.figures import Figures, Proof, Validation
from ...market.pricing import Volumes
from ...model.scenario import Flags, Scenario
from ...model.settings import Settings
from ...model.sums import Sums
from ...report.flows import Power

TOP_TABLES = ("market", "parking", "convergence")


@dataclass(frozen=True, eq=False)
class Totals(Sums):
    """All that the driver learns of a schedule."""

    profits: dict[str, float]
    gross_bill: float
    volumes: Volumes
    power: Power


@dataclass(frozen=True, eq=False, repr=False)
class PartsResult(Figures):
    """An audited plan, whose houses' tables are in `parts/NAME/` of `folder` on the nodes that `parts` names.

    `scenario` has the horizon, the prices and the guests, and no houses.
    """

    scenario: Scenario
    settings: Settings
    solution: Proof
    seconds: float
    totals: Totals
    has_spot: Flags
    validation: Validation | None = None
    # Filled in as the run goes on.
    result_alone: PartsResult | None = None
    parking_table: Table = field(default_factory=dict)
    count: Headcount = field(default_factory=lambda: Headcount(0, 0, 0, 0))
    parts: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    run: str = ""
    folder: Path = Path()

    market = Frame()
    parking = Frame()
    convergence = Frame()

    @property
    def profits(self) -> dict[str, float]:
        return dict(self.totals.profits)

    @property
    def scale(self) -> float:
        return max(self.totals.gross_bill, 1.0)

    @property
    def alone(self) -> PartsResult:
        return self.result_alone or self

    @property
    def volumes(self) -> Volumes:
        return self.totals.volumes

    @property
    def headcount(self) -> Headcount:
        return self.count

    @property
    def hosted(self) -> Flags:
        return self.has_spot

    @property
    def pot(self) -> Pot:
        return Pot.of(self.scenario, self.saving, self.volumes.traded_kw, int(self.volumes.houses.sum()))

    @property
    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds, but for the list of files."""
        return run_summary(self) | {"run": self.run, "parts": self.parts}

    def _table(self, name: str) -> Table:
        if name == "parking":
            return self.parking_table
        return market_table(self) if name == "market" else convergence_table(self)
