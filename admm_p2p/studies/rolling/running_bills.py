"""The bills of a span, added up a day at a time."""

from __future__ import annotations

from functools import reduce
from operator import add

import numpy as np

from ...io.results.columns import Texts, house_keys
from ...market.bills import Bills
from ...market.guests import guest_bills
from ...market.peaks import PeaksSoFar
from ...model.scenario import NO_HOUSE, Floats, Scenario
from ...model.solution import Schedule
from .carried_state import stay_rows


class RunningBills:
    """Each calendar month is settled by itself, so that its bills are final and add up to the period's."""

    def __init__(self, span: Scenario) -> None:
        self._span, self._peaks = span, PeaksSoFar(span)
        self.unsettled: dict[str, Bills] = {}  # by month, as 2013-01
        self.host = np.full(len(span.guests), NO_HOUSE)
        self.guests: dict[str, Floats] = {}

    def add(self, day: range, schedule: Schedule, p2p_price: Floats, cash_alone: Floats) -> Bills:
        """Bill a day, and return its own bills."""
        piece, rows = self._peaks.advance(day, schedule), stay_rows(self._span, day)[1]
        bills, month = (
            Bills.at_price(piece, schedule, p2p_price, cash_alone),
            f"{piece.horizon.time_at(0):%Y-%m}",
        )
        self.unsettled[month] = self.unsettled[month] + bills if month in self.unsettled else bills
        self.host[rows] = schedule.host
        for name, amounts in guest_bills(piece, schedule).items():
            self.guests.setdefault(name, np.zeros(len(self.host)))[rows] += amounts
        return bills

    @property
    def months(self) -> dict[str, Bills]:
        return {month: bills.settled(self._span.pricing) for month, bills in self.unsettled.items()}

    @property
    def period(self) -> Bills:
        return reduce(add, self.months.values())

    @property
    def monthly_keys(self) -> dict[str, Texts]:
        months, houses = list(self.unsettled), house_keys(self._span)
        return {
            "month": Texts(months, np.repeat(np.arange(len(months)), len(self._span.houses))),
            **{name: Texts(keys.values, np.tile(keys.rows, len(months))) for name, keys in houses.items()},
        }

    @property
    def monthly_columns(self) -> dict[str, Floats]:
        months = [bills.columns for bills in self.months.values()]
        return {name: np.concatenate([month[name] for month in months]) for name in months[0]}
