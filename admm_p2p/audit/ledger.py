"""What the audit gathers on its way: breaches of the rules, and money."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..errors import AuditError
from ..model.scenario import Floats, Scenario

TOLERANCE = 1e-6  # kW, kWh or K
SHOWN_PER_RULE = 3
# A block's twenty or so series fit in a core's cache together.
BLOCK_CELLS = 12_000

Namer: TypeAlias = Callable[[int], str]


@dataclass(frozen=True)
class Findings:
    """Each breach with its place, and the objective's rows as the audit works them out."""

    breaches: tuple[str, ...]
    profits: dict[str, float]

    @property
    def objective(self) -> float:
        return sum(self.profits.values())

    def require_clean(self) -> None:
        if self.breaches:
            raise AuditError("\n".join(["The audit failed.", *self.breaches]))


class Ledger:
    """Collects breaches, and the objective's rows as amounts per hour summed over steps."""

    def __init__(self, scenario: Scenario) -> None:
        self.horizon = scenario.horizon
        rows = "grid demand_response p2p welfare parking standby unserved ev_exchange fees wear"
        self.per_hour = dict.fromkeys(rows.split(), 0.0)
        self._has_peak, self._paid = scenario.prices.peak is not None, scenario.peak_paid
        self.dearest_step: dict[str, Floats] = {}  # each house's peak charge, by month
        self._breaches: list[str] = []
        self._counts: Counter[str] = Counter()

    def report(self, rule: str, place: str) -> None:
        self._counts[rule] += 1
        if self._counts[rule] <= SHOWN_PER_RULE:
            self._breaches.append(f"{place}: {rule}.")

    def at_most_zero(self, excess: Floats, rule: str, who: Namer, unit: str = "kW") -> None:
        """Report where `excess`, shaped (row, step) or (row,), is above the tolerance or is not a number."""
        if excess.size == 0 or excess.max() <= TOLERANCE:
            return
        cells = np.argwhere(~(excess <= TOLERANCE))
        for cell in cells[: max(SHOWN_PER_RULE - self._counts[rule], 0)]:
            when = f" at {self.time_of(cell[1])}" if len(cell) > 1 else ""
            amount = excess[tuple(cell)]
            size = f"by {amount:.3g} {unit}" if np.isfinite(amount) else "a value is not a finite number"
            self._breaches.append(f"{who(cell[0])}{when}: {rule} ({size}).")
        self._counts[rule] += len(cells)

    def at_least_zero(self, amount: Floats, rule: str, who: Namer, unit: str = "kW") -> None:
        if amount.size and not amount.min() >= -TOLERANCE:
            self.at_most_zero(-amount, rule, who, unit)

    def zero(self, residual: Floats, rule: str, who: Namer, unit: str = "kW") -> None:
        self.at_most_zero(np.abs(residual), rule, who, unit)

    def time_of(self, step: int) -> str:
        return self.horizon.time_at(int(step) * self.horizon.step_h).isoformat(timespec="minutes")

    def close(self) -> Findings:
        more = [
            f"In {count - SHOWN_PER_RULE:,} more places: {rule}."
            for rule, count in self._counts.items()
            if count > SHOWN_PER_RULE
        ]
        profits = {row: float(amount) * self.horizon.step_h for row, amount in self.per_hour.items()}
        if self._has_peak:
            added = (charge - self._paid.get(month, 0.0) for month, charge in self.dearest_step.items())
            profits["peak"] = 0.0 - sum(float(np.maximum(amount, 0).sum()) for amount in added)
        return Findings((*self._breaches, *more), profits)


def blocks(rows: int, steps: int) -> Iterator[slice]:
    size = max(BLOCK_CELLS // steps, 1)
    return (slice(first, first + size) for first in range(0, rows, size))


def namer(kind: str, names: tuple[str, ...]) -> Namer:
    return lambda row: f"{kind} {names[row]!r}"
