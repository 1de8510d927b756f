"""A solution with what follows from it: its profits, its certificate and its bills."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

from ..audit import Claim
from ..model.scenario import Floats, Scenario
from ..model.settings import Settings
from ..model.solution import Solution
from .bills import HALF_A_CENT, Bills
from .leeway import Leeway
from .pricing import p2p_price
from .profits import cash_of, cash_rows, house_profits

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


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """Plain data, which solves nothing. `seconds` is the solve alone.

    Savings and bills need `solution_alone`, the answer to the same scenario without trade.
    """

    scenario: Scenario
    settings: Settings
    solution: Solution
    seconds: float
    validation: Validation | None = None
    solution_alone: Solution | None = None

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.status}: objective {self.objective:.6g}, gap {self.gap:.2g}>"

    @cached_property
    def p2p_price(self) -> Floats:
        """What a buyer pays a seller per kWh, in each step."""
        return p2p_price(self.scenario, self.solution.schedule, self.solution.marginal_price)

    @cached_property
    def alone(self) -> Self:
        """The same scenario with no P2P trade."""
        assert self.solution_alone is not None
        return self.holding(self.solution_alone)

    def holding(self, solution: Solution) -> Self:
        """Another solution of this scenario, with nothing else known of it."""
        return replace(self, solution=solution, seconds=0.0, validation=None, solution_alone=None)

    @cached_property
    def accounts(self) -> Bills:
        """The bills as arrays."""
        cash_alone = cash_of(self.alone._rows)
        bills = Bills.at_price(self.scenario, self.solution.schedule, self.p2p_price, cash_alone)
        return bills.settled(self.scenario.pricing)

    @property
    def house_profits(self) -> dict[str, Floats]:
        """The rows of each house's bill. Only `fair` needs the solve without trade for them."""
        if self.scenario.pricing == "fair":
            return self.accounts.rows
        return house_profits(self.scenario, self.solution.schedule, self.p2p_price)

    @cached_property
    def _rows(self) -> dict[str, Floats]:
        """Each house's rows before P2P payments, which cancel."""
        return house_profits(self.scenario, self.solution.schedule)

    @property
    def profits(self) -> dict[str, float]:
        """The objective's rows."""
        return {row: float(amounts.sum()) for row, amounts in self._rows.items()}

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
    def scale(self) -> float:
        return self.scenario.scale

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
