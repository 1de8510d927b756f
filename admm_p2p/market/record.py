"""A solution with what follows from it: its profits, its certificate and its bills."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from ..model.scenario import NO_HOUSE, Flags, Floats, Scenario
from ..model.settings import Settings
from ..model.solution import Solution
from .bills import Bills, Headcount
from .figures import Figures
from .figures import Validation as Validation
from .pricing import Volumes
from .profits import cash_of, house_profits


@dataclass(frozen=True, eq=False, repr=False)
class Record(Figures):
    """Plain data, which solves nothing. `seconds` is the solve alone.

    Savings and bills need `solution_alone`, the answer to the same scenario without trade.
    """

    scenario: Scenario
    settings: Settings
    solution: Solution
    seconds: float
    validation: Validation | None = None
    solution_alone: Solution | None = None

    @cached_property
    def volumes(self) -> Volumes:
        return Volumes.of(self.scenario, self.solution.schedule)

    @cached_property
    def alone(self) -> Self:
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
        return {row: float(amounts.sum()) for row, amounts in self._rows.items()}

    @property
    def scale(self) -> float:
        return self.scenario.scale

    @property
    def headcount(self) -> Headcount:
        return Headcount.of(self.scenario, self.accounts)

    @property
    def hosted(self) -> Flags:
        return self.solution.schedule.host != NO_HOUSE
