"""The MILP's heaters, shiftable jobs and peak charge. None of them adds a binary."""

from __future__ import annotations

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ...model.heating import kept_band
from ...model.jobs import due_jobs, most_job_kw
from ...model.peaks import peak_terms
from ...model.scenario import Floats, Ints, Scenario
from ...model.solution import HeaterFlows, JobFlows
from .expressions import Rule, bounded, flow
from .fleet import sum_by


class Devices:
    """`power` is that of each house's heaters and jobs together, and `most_kw` its upper bound."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.power: Any = 0.0
        self.most_kw: Floats | float = 0.0
        self.rules: Rule = []
        self._heater_kw = self._temp_c = self._job_kw = None
        if len(scenario.heaters):
            self._add_heaters()
        if len(scenario.jobs):
            jobs = due_jobs(scenario)
            self._job_kw = self._load(jobs.house, most_job_kw(jobs, scenario.horizon))
            self.rules.append(scenario.horizon.step_h * cp.sum(self._job_kw, axis=1) == jobs.energy_kwh)

    def heater_flows(self) -> HeaterFlows:
        return HeaterFlows(np.maximum(_value(self._heater_kw), 0.0), _value(self._temp_c))

    def job_flows(self) -> JobFlows:
        return JobFlows(np.maximum(_value(self._job_kw), 0.0))

    def _add_heaters(self) -> None:
        """A step closes a share of the way to the temperature at which its heat would be lost again."""
        heaters, horizon = self._scenario.heaters, self._scenario.horizon
        every_step = np.ones(horizon.steps)
        power = self._load(heaters.house, np.outer(heaters.power_kw, every_step))
        temp = bounded(*kept_band(self._scenario))
        before = np.outer(heaters.start_c, np.arange(horizon.steps) == 0) + temp @ sparse.eye(
            horizon.steps, k=1, format="csr"
        )
        time_constant_h = heaters.capacity_kwh_per_k / heaters.loss_kw_per_k
        closed = np.outer(-np.expm1(-horizon.step_h / time_constant_h), every_step)
        heat = (
            cp.multiply(np.where(heaters.cools[:, None], -heaters.cop, heaters.cop), power) - heaters.draw_kw
        )
        k_per_heat = closed / heaters.loss_kw_per_k[:, None]
        self.rules.append(
            temp
            == cp.multiply(1 - closed, before) + closed * heaters.ambient_c + cp.multiply(k_per_heat, heat)
        )
        self._heater_kw, self._temp_c = power, temp

    def _load(self, house: Ints, most_kw: Floats) -> Any:
        power, by_house = flow(most_kw), sum_by(house, len(self._scenario.houses))
        self.power = self.power + by_house @ power
        self.most_kw = self.most_kw + by_house @ most_kw
        return power


class PeakCharge:
    """A variable for each house and month, which the objective presses down onto the dearest step."""

    def __init__(self, scenario: Scenario, net: Any, most_net_kw: Floats) -> None:
        self.row: Any = 0.0
        self.rules: Rule = []
        if (terms := peak_terms(scenario)) is None:
            return
        price, free_kw = terms.price[scenario.houses.tariff], terms.free_kw[:, None]
        dearest = (price * most_net_kw).max(axis=1, keepdims=True)
        charge = bounded(terms.paid, np.maximum(terms.paid, dearest))
        in_each_step = charge @ sum_by(terms.month, terms.paid.shape[1])
        self.rules = [in_each_step >= cp.multiply(price, net) - price * free_kw]
        self.row = terms.paid.sum() - cp.sum(charge)


def _value(variable: Any) -> Floats:
    return np.zeros(0) if variable is None else np.ascontiguousarray(variable.value)
