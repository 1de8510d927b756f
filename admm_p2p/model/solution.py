"""What a solver hands back, before the audit and the bills."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

from .scenario import Floats, Ints

Stop: TypeAlias = Literal["tolerance", "time_limit", "iteration_limit", "interrupt", "binaries", "stalled"]


@dataclass(frozen=True, eq=False)
class StorageFlows:
    """Shaped (storage, step). Energy is that at the end of the step, and holds still while unplugged."""

    charge_kw: Floats
    discharge_kw: Floats
    energy_kwh: Floats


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
