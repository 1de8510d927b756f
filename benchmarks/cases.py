"""The scenarios that are measured, at full size and at a size for a quick check."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from admm_p2p.io.importers.simbench import simbench_scenario
from admm_p2p.io.synthetic.generate import generate
from admm_p2p.model.scenario import Scenario, Stays
from admm_p2p.model.settings import Settings

HOUSES, STEPS = 6, 48
SIMBENCH_DAY = "2016-06-15"
PLAIN, FEE_AND_CARS, MIXED, HOMES = "plain", "fee and cars", "mixed", "homes"
ALL_TOGETHER = "all of homes, 3 tariffs"
_DEVICES = {"heater_share": 0.5, "job_share": 0.25}
_RULES, _PEAKS = {"limit_share": 0.5, "storage_rule_share": 0.5}, {"peak_price": 8.0}
# Every generated day also has a link fee, and limits that bind in a third of its communities.
_OPTIONS: dict[str, dict[str, Any]] = {
    PLAIN: {},
    FEE_AND_CARS: {"p2p_fee": 0.01, "car_share": 0.3},
    MIXED: {"p2p_fee": 0.01, "car_share": 1 / 3, "tariffs": 3},
    HOMES: _DEVICES,
    "limits and storage rules": _RULES,
    "peaks": _PEAKS,
    ALL_TOGETHER: _DEVICES | _RULES | _PEAKS | {"tariffs": 3},
}
HOME_KINDS = ("limits and storage rules", "peaks", HOMES, ALL_TOGETHER)
_DISCHARGE_KW = 3.7


@dataclass(frozen=True)
class Sizes:
    """Numbers of communities, but for the last three."""

    headline: int
    scaling: tuple[int, ...]  # from the headline's size up
    small: tuple[int, ...]  # the start of the scaling plot
    hard: int
    milp: int
    exhaustive: int
    seeds: int
    simbench_code: str
    repeats: int


FULL = Sizes(1000, (1000, 4000, 10_000), (30, 100, 300), 300, 30, 60, 8, "1-complete_data-mixed-all-2-sw", 3)
QUICK = Sizes(8, (8, 16), (4,), 4, 2, 2, 1, "1-LV-rural1--2-sw", 1)


@dataclass(frozen=True)
class Case:
    """A synthetic day of `communities` with `houses` each, or with a `code` a day of SimBench."""

    communities: int = 0
    kind: str = PLAIN
    houses: int = HOUSES
    steps: int = STEPS
    seed: int = 0
    code: str = ""
    tolerance: float = Settings.tolerance  # ours and the rivals'

    @property
    def name(self) -> str:
        if self.code:
            return f"SimBench {self.code}"
        extras = f", {self.kind}" * (self.kind != PLAIN) + f", seed {self.seed}" * bool(self.seed)
        extras += f", to {self.tolerance:g}" * (self.tolerance != Settings.tolerance)
        return f"{self.communities:,} × {self.houses} × {self.steps}{extras}"

    @property
    def lp_is_exact(self) -> bool:
        """With unequal tariffs, the pooled LP lets a house buy and sell at once."""
        return "tariffs" not in _OPTIONS[self.kind]

    def scenario(self) -> Scenario:
        if self.code:
            return simbench_scenario(self.code, SIMBENCH_DAY)
        step_minutes = 24 * 60 // self.steps
        day = generate(self.communities, self.houses, step_minutes, seed=self.seed, **_OPTIONS[self.kind])
        return replace(day, cars=_half_discharging(day.cars)) if self.kind == MIXED else day


def _half_discharging(cars: Stays) -> Stays:
    car = np.unique(cars.house, return_inverse=True)[1]
    return replace(cars, discharge_kw=np.where(car % 2, 0.0, _DISCHARGE_KW))
