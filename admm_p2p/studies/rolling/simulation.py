"""What `simulate` returns: the span's figures and bills. The schedule itself is only in its folder."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...api.result import FORMAT, outline, versions
from ...io.problems import counted
from ...io.results.columns import Table, Texts, guest_keys, house_keys, to_frame
from ...io.results.folder import write_summary
from ...io.results.table_files import write_table
from ...market.bills import HALF_A_CENT, Bills
from ...market.leeway import Leeway
from ...market.refusals import refusals
from ...model.scenario import Scenario
from ...model.settings import Settings
from ...report.page import REPORT
from ...report.wording import stopped_short
from .day_summary import Diary
from .day_tables import STREAMED

if TYPE_CHECKING:
    import pandas as pd

SIMULATION_TABLES = (*STREAMED, "parking", "bills", "monthly_bills", "guest_bills", "days")


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """An audited schedule for the whole span. No bound is proven for it. Tables are pandas frames."""

    scenario: Scenario
    settings: Settings
    folder: Path
    diary: Diary
    look_ahead_h: float
    days_resumed: int
    seconds: float
    notes: tuple[str, ...]
    rolled_alone: bool

    def __repr__(self) -> str:
        return f"<Simulation of {counted(len(self.diary.dates), 'day')}: objective {self.objective:.6g}>"

    @cached_property
    def accounts(self) -> Bills:
        """The period's bills as arrays."""
        return self.diary.books.period

    @property
    def profits(self) -> dict[str, float]:
        """The objective's ten rows. P2P payments cancel, so that row is given without its round-off."""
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
        days = self.diary.columns
        windows = self.scale * min(1 + self.look_ahead_h / 24, len(self.diary.dates))
        ours, alone = (float(days[gap].mean()) * windows for gap in ("window_gap", "window_gap_alone"))
        return Leeway(ours, alone if self.rolled_alone else np.inf, windows, self.saving)

    @property
    def scale(self) -> float:
        return self.scenario.scale

    @cached_property
    def bills(self) -> pd.DataFrame:
        return to_frame(self._tables["bills"])

    @cached_property
    def monthly_bills(self) -> pd.DataFrame:
        return to_frame(self._tables["monthly_bills"])

    @cached_property
    def guest_bills(self) -> pd.DataFrame:
        return to_frame(self._tables["guest_bills"])

    @cached_property
    def parking(self) -> pd.DataFrame:
        return to_frame(self._tables["parking"])

    @cached_property
    def days(self) -> pd.DataFrame:
        return to_frame(self._tables["days"])

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the study, beside the scenario's own."""
        warnings = [*self.diary.warnings, *self.notes]
        warnings += stopped_short(*map(self._short_of_optimal, ("window_gap", "window_gap_alone")))
        losing = [
            month for month, bills in self.diary.books.months.items() if bills.saving.sum() <= -HALF_A_CENT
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
        days, short = counted(len(self.diary.dates), "day"), self._short_of_optimal("window_gap")
        verdict = f"{short:,} of the {days} stopped above" if short else f"The {days} met"
        return {
            "format": FORMAT,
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
            "iterations": int(self.diary.columns["iterations"].sum()),
            "method": self.settings.method,
            **self.diary.staff,
            "seconds": self.seconds,
            "profits": self.profits,
            "pricing": self.scenario.pricing,
            **_totals(self.accounts),
            "saving_settled": self.leeway.settled,
            "houses_better_off_alone": len(self.accounts.better_off_alone),
            "months": {month: _totals(bills) for month, bills in self.diary.books.months.items()},
            "days": len(self.diary.dates),
            "days_resumed": self.days_resumed,
            "look_ahead_h": self.look_ahead_h,
            "warnings": [*self.scenario.warnings, *self.warnings],
            "scenario": outline(self.scenario),
            "settings": asdict(self.settings),
            "versions": versions(),
        }

    def write_into(self, draft: Path, format: str) -> None:
        """Complete a draft that holds the streamed tables."""
        from .report import write_report

        for name, table in self._tables.items():
            write_table(table, draft / f"{name}.{format}")
        write_report(self, draft / REPORT)
        write_summary(draft, self.summary, format, SIMULATION_TABLES)

    def _short_of_optimal(self, gap: str) -> int:
        return int(np.count_nonzero(self.diary.columns[gap] > self.settings.tolerance))

    @cached_property
    def _tables(self) -> dict[str, Table]:
        span, books = self.scenario, self.diary.books
        guests = guest_keys(span, books.host)
        return {
            "parking": {**guests, "reason": Texts.of(refusals(span, books.host, proven=False))},
            "bills": {**house_keys(span), **self.accounts.columns},
            "monthly_bills": {**books.monthly_keys, **books.monthly_columns},
            "guest_bills": {**guests, **books.guests},
            "days": {"date": Texts.of(self.diary.dates), **self.diary.columns},
        }


def _totals(bills: Bills) -> dict[str, float]:
    return {name: float(getattr(bills, name).sum()) for name in ("cash", "cash_alone", "saving")}
