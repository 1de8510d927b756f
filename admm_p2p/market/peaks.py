"""What each house pays for its peak, over one horizon or over the consecutive pieces of a span."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.peaks import months, peak_terms
from ..model.scenario import Floats, Scenario
from ..model.solution import Schedule


def meter_kw(schedule: Schedule) -> Floats:
    """What each house's meter shows. Guests have a meter of their own."""
    return schedule.import_kw + schedule.buy_kw + schedule.direct_kw - schedule.export_kw - schedule.sell_kw


def peak_charges(scenario: Scenario, net_kw: Floats) -> dict[str, Floats]:
    """By month, each house's charge at the end of the horizon, with what it had paid before."""
    if (terms := peak_terms(scenario)) is None:
        return {}
    by_step = terms.price[scenario.houses.tariff] * np.maximum(net_kw - terms.free_kw[:, None], 0)
    return {
        name: np.maximum(terms.paid[:, number], by_step[:, terms.month == number].max(axis=1))
        for number, name in enumerate(months(scenario.horizon)[0])
    }


def peak_row(scenario: Scenario, net_kw: Floats) -> Floats:
    """The row `peak` for each house: less what the horizon adds to its charges."""
    charges = peak_charges(scenario, net_kw).items()
    return np.sum([scenario.peak_paid.get(month, 0.0) - charge for month, charge in charges], axis=0)


class PeaksSoFar:
    """Cuts a span into pieces that know what the pieces before them have paid."""

    def __init__(self, span: Scenario) -> None:
        self._span, self._paid = span, span.peak_paid

    def window(self, steps: range) -> Scenario:
        return replace(self._span.window(steps.start, steps.stop), peak_paid=self._paid)

    def advance(self, day: range, schedule: Schedule) -> Scenario:
        """Take the next day's schedule, and return that day's piece."""
        piece = self.window(day)
        if piece.prices.peak is not None:
            self._paid = {**self._paid, **peak_charges(piece, meter_kw(schedule))}
        return piece
