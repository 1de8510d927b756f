"""What `simulate` returns: the span's figures and bills. The schedule itself is only in its folder."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...io.results.columns import Frame, Table, Texts, guest_keys, house_keys
from ...io.results.summary import summarise
from ...market.bills import HALF_A_CENT, Bills
from ...market.leeway import Leeway
from ...market.refusals import refusals
from ...model.scenario import Scenario
from ...model.settings import Settings
from ...report.wording import stopped_short
from ...text import counted
from .day_summary import DaySummaries
from .day_tables import STREAMED

SIMULATION_TABLES = (*STREAMED, "parking", "bills", "monthly_bills", "guest_bills", "days")


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """An audited schedule for the whole span. No bound is proven for it. Tables are pandas frames."""

    scenario: Scenario
    settings: Settings
    folder: Path
    by_day: DaySummaries
    look_ahead_h: float
    days_resumed: int
    seconds: float
    notes: tuple[str, ...]
    rolled_alone: bool

    bills = Frame()
    monthly_bills = Frame()
    guest_bills = Frame()
    parking = Frame()
    days = Frame()

    def __repr__(self) -> str:
        return f"<Simulation of {counted(len(self.by_day.dates), 'day')}: objective {self.objective:.6g}>"

    @cached_property
    def accounts(self) -> Bills:
        """The period's bills as arrays."""
        return self.by_day.billing.period

    @property
    def profits(self) -> dict[str, float]:
        """The objective's rows. P2P payments cancel, so that row is given without its round-off."""
        return {row: float(amounts.sum()) for row, amounts in self.accounts.rows.items()} | {"p2p": 0.0}

    @property
    def objective(self) -> float:
        return sum(self.profits.values())

    @property
    def saving(self) -> float:
        return float(self.accounts.saving.sum())

    @property
    def leeway(self) -> Leeway:
        """An estimate from the days' mean gaps. Each may lie wholly in the day kept, not its look-ahead."""
        days = self.by_day.columns
        windows = self.scale * min(1 + self.look_ahead_h / 24, len(self.by_day.dates))
        ours, alone = (float(days[gap].mean()) * windows for gap in ("window_gap", "window_gap_alone"))
        return Leeway(ours, alone if self.rolled_alone else np.inf, windows, self.saving)

    @property
    def scale(self) -> float:
        return self.scenario.scale

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the study, beside the scenario's own."""
        warnings = [*self.by_day.warnings, *self.notes]
        warnings += stopped_short(*map(self._short_of_optimal, ("window_gap", "window_gap_alone")))
        losing = [
            month for month, bills in self.by_day.billing.months.items() if bills.saving.sum() <= -HALF_A_CENT
        ]
        if losing and self.scenario.pricing == "fair":
            warnings.append(
                f"The total saving is negative in {', '.join(losing)}. Fair pricing shares the loss, so "
                "every house that trades is billed more than alone."
            )
        return tuple(dict.fromkeys(warnings))

    @property
    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds, but for the list of files."""
        days, short = counted(len(self.by_day.dates), "day"), self._short_of_optimal("window_gap")
        verdict = f"{short:,} of the {days} stopped above" if short else f"The {days} met"
        own = {
            "study": "simulate",
            "status": "feasible",
            "reason": (
                f"A rolling plan proves no bound for the span. {verdict} the tolerance of "
                f"{self.settings.tolerance:g}, looking {self.look_ahead_h:g} h ahead."
            ),
            "objective": self.objective,
            "bound": None,
            "gap": None,
            "scale": self.scale,
            "iterations": int(self.by_day.columns["iterations"].sum()),
            **self.by_day.solved_by,
            "seconds": self.seconds,
            **_totals(self.accounts),
            "months": {month: _totals(bills) for month, bills in self.by_day.billing.months.items()},
            "days": len(self.by_day.dates),
            "days_resumed": self.days_resumed,
            "look_ahead_h": self.look_ahead_h,
            "warnings": [*self.scenario.warnings, *self.warnings],
        }
        return summarise(self, self.settings, own)

    def _table(self, name: str) -> Table:
        return self._tables[name]

    def _short_of_optimal(self, gap: str) -> int:
        return int(np.count_nonzero(self.by_day.columns[gap] > self.settings.tolerance))

    @cached_property
    def _tables(self) -> dict[str, Table]:
        span, billing = self.scenario, self.by_day.billing
        guests = guest_keys(span, billing.host)
        return {
            "parking": {**guests, "reason": Texts.of(refusals(span, billing.host, proven=False))},
            "bills": {**house_keys(span), **self.accounts.columns},
            "monthly_bills": {**billing.monthly_keys, **billing.monthly_columns},
            "guest_bills": {**guests, **billing.guests},
            "days": {"date": Texts.of(self.by_day.dates), **self.by_day.columns},
        }


def _totals(bills: Bills) -> dict[str, float]:
    return {name: float(getattr(bills, name).sum()) for name in ("cash", "cash_alone", "saving")}
