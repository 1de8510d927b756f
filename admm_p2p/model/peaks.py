"""The terms of the peak charge. In each month a house pays what this adds to its `paid`:

max(paid, max over the month's steps of price·max(0, net - free_kw))
"""

from __future__ import annotations

from datetime import datetime
from typing import NamedTuple

import numpy as np

from .scenario import Horizon, Scenario
from .table import Floats, Ints
from .zones import zone_info


class PeakTerms(NamedTuple):
    price: Floats  # (tariff, step), per kW
    month: Ints  # (step,): 0 in the horizon's first month, 1 in the next, and so on
    free_kw: Floats  # (house,)
    paid: Floats  # (house, month): charged before the horizon, so zero except in a rolling run


def peak_terms(scenario: Scenario) -> PeakTerms | None:
    """None if the scenario has no peak charge."""
    if scenario.prices.peak is None:
        return None
    names, month = months(scenario.horizon)
    nothing = np.zeros(len(scenario.houses))
    paid = np.column_stack([scenario.peak_paid.get(name, nothing) for name in names])
    return PeakTerms(scenario.prices.peak, month, scenario.houses.peak_free_kw, paid)


def months(horizon: Horizon) -> tuple[list[str], Ints]:
    """The local calendar months, named as `2025-06`, and the number of the one in which each step starts."""
    first, last = (horizon.time_at(step * horizon.step_h) for step in (0, horizon.steps - 1))
    counted = range(12 * first.year + first.month - 1, 12 * last.year + last.month)
    begins = [datetime(n // 12, n % 12 + 1, 1, tzinfo=zone_info(horizon.zone)) for n in counted]
    start_s = horizon.start_utc.timestamp() + np.arange(horizon.steps) * horizon.step_minutes * 60
    month = np.searchsorted([begin.timestamp() for begin in begins[1:]], start_s, "right")
    return [f"{begin.year:04}-{begin.month:02}" for begin in begins], month
