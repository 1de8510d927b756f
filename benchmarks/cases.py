"""The scenarios that are measured, at full size and at a size for a quick check."""

from __future__ import annotations

from dataclasses import dataclass

from admm_p2p.io.importers.simbench import simbench_scenario
from admm_p2p.io.synthetic.generate import generate
from admm_p2p.model.scenario import Scenario

HOUSES, STEPS = 6, 48
SIMBENCH_DAY = "2016-06-15"
P2P_FEE, CAR_SHARE = 0.01, 0.3


@dataclass(frozen=True)
class Sizes:
    """Numbers of communities, but for the last two."""

    headline: int
    scaling: tuple[int, ...]  # from the headline's size up
    small: tuple[int, ...]  # the start of the scaling plot
    hard: int
    milp: int
    hard_milp: int
    simbench_code: str
    repeats: int


FULL = Sizes(1000, (1000, 4000, 10_000), (30, 100, 300), 300, 30, 2, "1-complete_data-mixed-all-2-sw", 3)
QUICK = Sizes(8, (8, 16), (4,), 4, 2, 1, "1-LV-rural1--2-sw", 1)


@dataclass(frozen=True)
class Case:
    """A synthetic day of `communities`, or with a `code` a day of SimBench."""

    communities: int = 0
    fee_and_cars: bool = False
    tariffs: int = 1
    code: str = ""

    @property
    def name(self) -> str:
        if self.code:
            return f"SimBench {self.code}"
        extras = ", fee and cars" * self.fee_and_cars + f", {self.tariffs} tariffs" * (self.tariffs > 1)
        return f"{self.communities:,} × {HOUSES} × {STEPS}{extras}"

    @property
    def lp_is_exact(self) -> bool:
        """With unequal tariffs, the pooled LP lets a house buy and sell at once."""
        return self.tariffs == 1

    def scenario(self) -> Scenario:
        if self.code:
            return simbench_scenario(self.code, SIMBENCH_DAY)
        fee, cars = (P2P_FEE, CAR_SHARE) if self.fee_and_cars else (0.0, 0.0)
        return generate(
            self.communities, HOUSES, 24 * 60 // STEPS, tariffs=self.tariffs, p2p_fee=fee, car_share=cars
        )
