"""Statistics over draws. Nothing here keeps a number for each house and draw."""

from __future__ import annotations

import numpy as np

from ...market.bills import HALF_A_CENT, Bills
from ...model.scenario import Floats, Ints

CONFIDENCE = 0.95
WORST_ONE_IN = 20


class MeanBills:
    """The weighted mean of bills that come one at a time, and the spread of their cash and saving."""

    def __init__(self, houses: int, rows: tuple[str, ...]) -> None:
        self._rows, self._count = rows, 0
        self._mean = np.zeros((len(rows) + 5, houses))
        self._squares = np.zeros((2, houses))
        self._losses = np.zeros(houses)

    def add(self, bills: Bills, count: int) -> None:
        """Count these bills that many times, by Welford's update."""
        given = [bills.cash, bills.saving, bills.cash_alone, bills.bought_kwh, bills.sold_kwh]
        values = np.array(given + [bills.rows[row] for row in self._rows])
        self._count += count
        away = values - self._mean
        self._mean += away * (count / self._count)
        self._squares += count * away[:2] * (values[:2] - self._mean[:2])
        self._losses += count * (bills.saving <= -HALF_A_CENT)

    @property
    def mean(self) -> Bills:
        return Bills(dict(zip(self._rows, self._mean[5:], strict=True)), *self._mean[2:5])

    @property
    def spread(self) -> dict[str, Floats]:
        """The further columns of `bills.csv`, when every draw was solved."""
        columns: dict[str, Floats] = {}
        for name, mean, squares in zip(("cash", "saving"), self._mean, self._squares, strict=False):
            sd = np.sqrt(np.maximum(squares, 0) / (self._count - 1 or np.nan))
            margin = _margin(sd, self._count)
            columns |= {f"{name}_sd": sd, f"{name}_ci_low": mean - margin, f"{name}_ci_high": mean + margin}
        return columns | {"share_better_alone": self._losses / self._count}


def worst(objective: Floats) -> Ints:
    """The positions of the lowest 5%, rounded up, the lowest first. NaN takes no part."""
    return np.argsort(objective, kind="stable")[: -(-np.count_nonzero(~np.isnan(objective)) // WORST_ONE_IN)]


def describe(values: Floats, worst_days: Ints) -> dict[str, float]:
    """A row of `spread.csv`, from a figure's value in each draw. NaN stands for a draw with no schedule."""
    known = values[~np.isnan(values)]
    mean, sd = known.mean(), known.std(ddof=1) if len(known) > 1 else np.nan
    margin = _margin(sd, len(known))
    levels = dict(
        zip(("min", "p5", "median", "p95", "max"), np.percentile(known, [0, 5, 50, 95, 100]), strict=True)
    )
    row = {"mean": mean, "ci_low": mean - margin, "ci_high": mean + margin, "sd": sd, **levels}
    return {name: float(value) for name, value in (row | {"worst_days": values[worst_days].mean()}).items()}


def _margin(sd: Floats | float, count: int) -> Floats:
    """Half the width of the mean's confidence interval, by Student's t."""
    from scipy.special import stdtrit

    return stdtrit(count - 1, (1 + CONFIDENCE) / 2) * sd / np.sqrt(count)
