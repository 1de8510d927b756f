"""What is remembered of each day of a rolling run: its bills, and its flows added up over the houses."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...market.peaks import PeaksSoFar
from ...market.profits import cash_of, house_profits
from ...market.record import Record
from ...model.scenario import Floats, Scenario
from ...model.solution import Round, Schedule
from ...report.flows import Flows, total
from ...report.homes import HomeCharts
from .carried_state import date_of
from .running_bills import RunningBills


@dataclass(frozen=True, eq=False)
class DayPlan:
    """A day's schedule. The other fields are of the solve that made it, look-ahead included."""

    schedule: Schedule
    marginal_price: Floats
    gap: float
    seconds: float
    rounds: tuple[Round, ...]
    warnings: tuple[str, ...]
    solved_by: dict[str, Any]  # the summary's local_solver, backend and workers


class DaySummaries:
    def __init__(self, span: Scenario) -> None:
        self.billing, self._peaks_alone = RunningBills(span), PeaksSoFar(span)
        self.homes = HomeCharts(span)
        self.dates: list[str] = []
        self.warnings: list[str] = []
        self.solved_by: dict[str, Any] = {}
        # A value for each step of the span.
        self.series: dict[str, Floats] = defaultdict(lambda: np.zeros(span.horizon.steps))
        self._rows: list[dict[str, float]] = []

    def add(self, day: range, result: Record, plan: DayPlan, alone: DayPlan) -> None:
        piece, schedule = result.scenario, plan.schedule
        cash_alone = cash_of(house_profits(self._peaks_alone.advance(day, alone.schedule), alone.schedule))
        bills = self.billing.add(day, schedule, result.p2p_price, cash_alone)
        self.homes.add(piece, schedule)
        flows, flows_alone = Flows(piece, schedule), Flows(piece, alone.schedule)
        power_kw = {
            "load": flows.load_served_kw + flows.device_kw,
            "pv": total(piece.pv_kw),
            "import": flows.import_kw,
            "export": flows.export_kw,
            "traded": total(schedule.sell_kw),
            "unserved": total(schedule.unserved_kw),
            "import_alone": flows_alone.import_kw,
        }
        for name, values in (power_kw | {"battery_kwh": total(schedule.batteries.energy_kwh)}).items():
            self.series[name][day.start : day.stop] = values
        energy_kwh = {f"{name}_kwh": values.sum() * piece.horizon.step_h for name, values in power_kw.items()}
        self._rows.append(
            {
                "steps": len(day),
                "objective": sum(float(amounts.sum()) for row, amounts in bills.rows.items() if row != "p2p"),
                **{name: getattr(bills, name).sum() for name in ("cash", "cash_alone", "saving")},
                **energy_kwh,
                "local_pv_kwh": (flows.local_pv_share or 0) * energy_kwh["pv_kwh"],
                "local_pv_alone_kwh": (flows_alone.local_pv_share or 0) * energy_kwh["pv_kwh"],
                "iterations": result.iterations,
                "window_gap": plan.gap,
                "window_gap_alone": alone.gap,
            }
        )
        self.dates.append(date_of(piece))
        self.warnings += [*plan.warnings, *alone.warnings]
        self.solved_by = plan.solved_by

    @cached_property
    def columns(self) -> dict[str, Floats]:
        """The numbers of `days.csv`. Ask only when every day has been added."""
        return {name: np.array([row[name] for row in self._rows]) for name in self._rows[0]}
