"""What a solver hands back, before the audit and the bills."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from .scenario import Floats, Ints

Stop: TypeAlias = Literal["tolerance", "time_limit", "iteration_limit", "interrupt", "binaries", "stalled"]


@dataclass(frozen=True, eq=False)
class StorageFlows:
    """Shaped (storage, step). Energy is that at the end of the step, and holds still while unplugged."""

    charge_kw: Floats
    discharge_kw: Floats
    energy_kwh: Floats


@dataclass(frozen=True, eq=False)
class HeaterFlows:
    """Shaped (heater, step). The temperature is that at the end of the step."""

    power_kw: Floats
    temp_c: Floats


@dataclass(frozen=True, eq=False)
class JobFlows:
    """Shaped (job, step)."""

    power_kw: Floats


@dataclass(frozen=True, eq=False)
class Schedule:
    """Every decision. House flows are shaped (house, step) and are zero or positive."""

    import_kw: Floats
    export_kw: Floats
    buy_kw: Floats
    sell_kw: Floats
    direct_kw: Floats
    dr_kw: Floats
    unserved_kw: Floats
    curtailed_kw: Floats
    batteries: StorageFlows  # a row a house, zero where there is no battery
    cars: StorageFlows  # a row a stay of `scenario.cars`
    guests: StorageFlows  # a row a guest, with no flow for one turned away
    host: Ints  # the house of each guest, or NO_HOUSE
    heaters: HeaterFlows = field(default_factory=lambda: HeaterFlows(np.zeros(0), np.zeros(0)))
    jobs: JobFlows = field(default_factory=lambda: JobFlows(np.zeros(0)))

    def __post_init__(self) -> None:
        """Devices that are left out have no rows, but as many steps as the rest."""
        no_rows = np.zeros((0, *np.shape(self.import_kw)[1:]))
        if not len(self.heaters.power_kw):
            object.__setattr__(self, "heaters", HeaterFlows(no_rows, no_rows))
        if not len(self.jobs.power_kw):
            object.__setattr__(self, "jobs", JobFlows(no_rows))


@dataclass(frozen=True)
class Round:
    """One ADMM round. `objective` and `bound` are the best so far, on the rounds that certify."""

    iteration: int
    seconds: float
    phase: str
    primal_residual_kw: float
    dual_residual: float
    penalty: float
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None


@dataclass(frozen=True, eq=False)
class Solution:
    """A schedule, a proven upper bound on any schedule's objective, and how the solver got there."""

    schedule: Schedule
    bound: float
    marginal_price: Floats  # of the market balance (21), per kWh, a step
    stop: Stop
    rounds: tuple[Round, ...] = ()
    local_solver: str | None = None
    backend: str = "local"
    workers: int = 1
    warnings: tuple[str, ...] = ()
