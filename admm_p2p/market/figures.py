"""What follows from a plan's totals: its certificate, its saving and its warnings."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from ..audit import Claim
from ..model.scenario import Flags, Floats, Scenario
from ..model.settings import Settings
from ..model.solution import Round, Solution, Stop
from .bills import HALF_A_CENT, Headcount
from .leeway import Leeway
from .pricing import Volumes, p2p_price
from .profits import cash_rows

_CAUSES = {
    "time_limit": "The time limit stopped the run",
    "iteration_limit": "The iteration limit stopped the run",
    "interrupt": "An interrupt stopped the run",
    "binaries": "The binaries (roles, charge or discharge, parking) leave a gap",
}


@dataclass(frozen=True)
class Validation:
    """What the other method found. It does not contradict the result that holds it."""

    method: str
    status: str
    objective: float
    bound: float
    gap: float
    seconds: float


@dataclass(frozen=True, eq=False)
class Proof:
    """A `Solution` whose schedule is elsewhere."""

    bound: float
    marginal_price: Floats
    stop: Stop
    rounds: tuple[Round, ...]
    local_solver: str | None
    backend: str
    workers: int
    warnings: tuple[str, ...]


class Figures(ABC):
    """A plan, whether its schedule is at hand or in parts. Nothing here needs a row for a house."""

    scenario: Scenario
    settings: Settings
    solution: Solution | Proof
    seconds: float
    validation: Validation | None

    @property
    @abstractmethod
    def profits(self) -> dict[str, float]:
        """The objective's rows."""

    @property
    @abstractmethod
    def scale(self) -> float: ...

    @property
    @abstractmethod
    def alone(self) -> Figures:
        """The same scenario with no P2P trade."""

    @property
    @abstractmethod
    def volumes(self) -> Volumes: ...

    @property
    @abstractmethod
    def headcount(self) -> Headcount: ...

    @property
    @abstractmethod
    def hosted(self) -> Flags:
        """Whether each guest has a spot."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.status}: objective {self.objective:.6g}, gap {self.gap:.2g}>"

    @cached_property
    def p2p_price(self) -> Floats:
        """What a buyer pays a seller per kWh, in each step."""
        return p2p_price(self.scenario, self.volumes, self.solution.marginal_price)

    @cached_property
    def objective(self) -> float:
        return sum(self.profits.values())

    @property
    def cash(self) -> float:
        """The objective without welfare and unserved energy, which nobody pays."""
        profits = self.profits
        return sum(profits[row] for row in cash_rows(profits))

    @property
    def saving(self) -> float:
        """The cash that trade gains, over all houses."""
        return self.cash - self.alone.cash

    @property
    def leeway(self) -> Leeway:
        ours, alone = (max(one.bound - one.objective, 0.0) for one in (self, self.alone))
        return Leeway(ours, alone, self.scale, self.saving, self.objective - self.alone.objective)

    @property
    def bound(self) -> float:
        """No schedule has a higher objective. Round-off is not shown as a bound below the objective."""
        bound = float(self.solution.bound)
        return self.objective if 0 < self.objective - bound <= 1e-7 * self.scale else bound

    @property
    def gap(self) -> float:
        return max((self.bound - self.objective) / self.scale, 0.0)

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if self.gap <= self.settings.tolerance else "feasible"

    @property
    def reason(self) -> str:
        """What stopped the run."""
        tolerance = self.settings.tolerance
        if self.status == "optimal":
            return f"The gap of {self.gap:.2g} is within the tolerance of {tolerance:g}."
        cause = _CAUSES.get(self.solution.stop, "The solver could get no closer")
        worth = f"{max(self.bound - self.objective, 0.01):,.2f} {self.scenario.currency}"
        more = " --exhaustive (exhaustive=True) spends time on closing it."
        return (
            f"{cause}: the gap of {self.gap:.3g} is above the tolerance of {tolerance:g}. "
            f"A better plan could gain at most {worth}."
        ) + more * (self.solution.stop == "binaries" and not self.settings.exhaustive)

    @property
    def iterations(self) -> int:
        return self.solution.rounds[-1].iteration if self.solution.rounds else 0

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.scenario.warnings, *self.solution.warnings)))

    @property
    def bill_warnings(self) -> tuple[str, ...]:
        warnings, alone, currency = [], self.alone, self.scenario.currency
        plans = () if self.leeway.settled else ((self, "under", "with"), (alone, "over", "without"))
        for plan, way, trade in plans:
            if plan.bound - plan.objective >= HALF_A_CENT / 2:
                warnings.append(
                    f"The savings may be {way}stated: the plan {trade} trade has a gap of {plan.gap:.3g}, so "
                    f"its objective could be up to {plan.bound - plan.objective:,.2f} {currency} higher."
                )
        if self.scenario.pricing == "fair" and self.saving <= -HALF_A_CENT:
            cause = "buys welfare or served load with cash"
            if self.objective < alone.objective:
                cause = "was stopped short of the plan without trade"
            elif not self.leeway.settled:
                cause = "stands, with its gap open"
            warnings.append(
                f"The total saving is negative ({self.saving:,.2f} {currency}), as the plan {cause}. "
                "Fair pricing shares the loss, so every house that trades is billed more than alone."
            )
        return tuple(warnings)

    @property
    def claim(self) -> Claim:
        tolerance = self.settings.tolerance
        return Claim(self.status, self.objective, self.bound, self.gap, self.scale, tolerance, self.profits)
