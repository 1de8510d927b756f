"""An audited schedule with its certificate, its tables and its summary."""

from __future__ import annotations

import os
import platform
import sys
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from .. import __version__
from ..audit import Claim
from ..market.bills import HALF_A_CENT, Bills
from ..market.leeway import Leeway
from ..market.pricing import p2p_price
from ..market.profits import CASH_ROWS, cash_of, house_profits
from ..model.scenario import Floats, Scenario
from ..model.settings import Settings
from ..model.solution import Solution

if TYPE_CHECKING:
    from pathlib import Path

    import pandas as pd

FORMAT = 1
_LIBRARIES = ("numpy", "scipy", "numba", "osqp", "cvxpy", "ray", "pyarrow")
_CERTIFICATE = ("status", "objective", "bound", "gap", "seconds")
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
class Result:
    """What `solve` returns. `seconds` is the solve alone. Tables are pandas frames, built on first use.

    The first use of `bills`, `saving`, `summary` or `save` solves the scenario again without trade,
    unless `solution_alone` holds that answer already.
    """

    scenario: Scenario
    settings: Settings
    solution: Solution
    seconds: float
    validation: Validation | None = None
    solution_alone: Solution | None = None

    def __repr__(self) -> str:
        return f"<Result {self.status}: objective {self.objective:.6g}, gap {self.gap:.2g}>"

    @cached_property
    def p2p_price(self) -> Floats:
        """What a buyer pays a seller per kWh, in each step."""
        return p2p_price(self.scenario, self.solution.schedule, self.solution.marginal_price)

    @cached_property
    def alone(self) -> Result:
        """The same scenario with no P2P trade."""
        if self.solution_alone is not None:
            return Result(self.scenario, self.settings, self.solution_alone, 0.0)
        from .alone import solve_alone

        return solve_alone(self)

    @cached_property
    def accounts(self) -> Bills:
        """The bills as arrays."""
        cash_alone = cash_of(self.alone._rows)
        bills = Bills.at_price(self.scenario, self.solution.schedule, self.p2p_price, cash_alone)
        return bills.settled(self.scenario.pricing)

    @property
    def house_profits(self) -> dict[str, Floats]:
        """The ten rows of each house's bill. Only `fair` needs the solve without trade for them."""
        if self.scenario.pricing == "fair":
            return self.accounts.rows
        return house_profits(self.scenario, self.solution.schedule, self.p2p_price)

    @cached_property
    def _rows(self) -> dict[str, Floats]:
        """Each house's rows before P2P payments, which cancel."""
        return house_profits(self.scenario, self.solution.schedule)

    @property
    def profits(self) -> dict[str, float]:
        """The objective's ten rows."""
        return {row: float(amounts.sum()) for row, amounts in self._rows.items()}

    @cached_property
    def objective(self) -> float:
        return sum(self.profits.values())

    @property
    def cash(self) -> float:
        """The objective without welfare and unserved energy, which nobody pays."""
        profits = self.profits
        return sum(profits[row] for row in CASH_ROWS)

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
        return f"{cause}: the gap of {self.gap:.3g} is above the tolerance of {tolerance:g}."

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

    @cached_property
    def schedule(self) -> pd.DataFrame:
        return self._frame("schedule")

    @cached_property
    def vehicles(self) -> pd.DataFrame:
        return self._frame("vehicles")

    @cached_property
    def parking(self) -> pd.DataFrame:
        return self._frame("parking")

    @cached_property
    def market(self) -> pd.DataFrame:
        return self._frame("market")

    @cached_property
    def bills(self) -> pd.DataFrame:
        return self._frame("bills")

    @cached_property
    def guest_bills(self) -> pd.DataFrame:
        return self._frame("guest_bills")

    @cached_property
    def convergence(self) -> pd.DataFrame:
        return self._frame("convergence")

    @property
    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds, but for the list of files."""
        scenario, solution = self.scenario, self.solution
        return {
            "format": FORMAT,
            "status": self.status,
            "reason": self.reason,
            "stop": solution.stop,
            "objective": self.objective,
            "bound": self.bound,
            "gap": self.gap,
            "scale": self.scale,
            "iterations": self.iterations,
            "method": self.settings.method,
            "local_solver": solution.local_solver,
            "backend": solution.backend,
            "workers": solution.workers,
            "seconds": self.seconds,
            "profits": self.profits,
            "cash": self.cash,
            "pricing": scenario.pricing,
            "cash_alone": self.alone.cash,
            "saving": self.saving,
            "saving_settled": self.leeway.settled,
            "houses_better_off_alone": len(self.accounts.better_off_alone),
            "alone": {name: getattr(self.alone, name) for name in _CERTIFICATE},
            "warnings": [*self.warnings, *self.bill_warnings],
            "validation": asdict(self.validation) if self.validation else None,
            "scenario": outline(scenario),
            "settings": asdict(self.settings),
            "versions": versions(),
        }

    def save(self, folder: str | os.PathLike[str], *, format: str = "csv") -> Path:
        """Write the result folder, with its tables as `csv` or `parquet`. Only a result is ever replaced."""
        from ..io.results.folder import save_result

        return save_result(self, folder, format)

    def _frame(self, name: str) -> pd.DataFrame:
        from ..io.results.columns import TABLES, to_frame

        return to_frame(TABLES[name](self))


def outline(scenario: Scenario) -> dict[str, Any]:
    horizon = scenario.horizon
    return {
        "name": scenario.name,
        "rules": scenario.rules,
        "currency": scenario.currency,
        "communities": len(scenario.communities),
        "houses": len(scenario.houses),
        "start": horizon.time_at(0).isoformat(),
        "end": horizon.time_at(horizon.hours).isoformat(),
        "step_minutes": horizon.step_minutes,
        "zone": horizon.zone,
    }


def versions() -> dict[str, str]:
    """Only libraries that are loaded: looking up the others would slow a small run."""
    loaded = {name: getattr(sys.modules.get(name), "__version__", None) for name in _LIBRARIES}
    if highspy := sys.modules.get("highspy"):
        parts = (highspy.HIGHS_VERSION_MAJOR, highspy.HIGHS_VERSION_MINOR, highspy.HIGHS_VERSION_PATCH)
        loaded["highs"] = ".".join(map(str, parts))
    own = {"admm-p2p": __version__, "python": platform.python_version()}
    return own | {name: version for name, version in loaded.items() if version}
