"""The rules of heaters and shiftable jobs, for a schedule that comes whole or in consecutive pieces."""

from __future__ import annotations

import numpy as np

from ..model.scenario import Floats, Ints, Scenario
from ..model.solution import HeaterFlows, JobFlows, Schedule
from .ledger import Ledger, namer
from .storages import picked


class DeviceAudit:
    """Temperatures and energies are worked out from the start, so that small errors cannot add up."""

    def __init__(self, scenario: Scenario) -> None:
        self._heaters, self._jobs, self._hours = scenario.heaters, scenario.jobs, scenario.horizon.hours
        self._temp_c = np.array(self._heaters.start_c, float)
        # What any schedule could have reached by now, while keeping the band as far as it can be kept.
        self._reach_c = np.array([self._temp_c, self._temp_c])
        self._taken_kwh = np.zeros(len(self._jobs))

    def follow(self, ledger: Ledger, piece: Scenario, jobs: Ints, schedule: Schedule) -> None:
        """`jobs` are the rows, in the whole scenario, of the piece's jobs."""
        if len(self._heaters):
            self._follow_heaters(ledger, piece, schedule.heaters)
        if len(jobs):
            self._follow_jobs(ledger, piece, jobs, schedule.jobs)

    def finish(self, ledger: Ledger) -> None:
        heaters, jobs = self._heaters, self._jobs
        coldest_c, warmest_c = self._reach_c
        short_k = np.where(
            heaters.cools,
            self._temp_c - np.maximum(heaters.end_c, coldest_c),
            np.minimum(heaters.end_c, warmest_c) - self._temp_c,
        )
        ledger.at_most_zero(short_k, "it ends short of where it started", namer("Heater", heaters.names), "K")

        inside_h = np.minimum(jobs.latest_h, self._hours) - np.maximum(jobs.earliest_h, 0)
        mean_kw = np.minimum(jobs.energy_kwh / (jobs.latest_h - jobs.earliest_h), jobs.power_kw)
        who = namer("A job of device", jobs.names)
        ledger.zero(self._taken_kwh - mean_kw * inside_h, "it does not get its energy", who, "kWh")

    def _follow_heaters(self, ledger: Ledger, piece: Scenario, flows: HeaterFlows) -> None:
        heaters, who = piece.heaters, namer("Heater", piece.heaters.names)
        ledger.at_least_zero(flows.power_kw, "its power is negative", who)
        ledger.at_most_zero(flows.power_kw - heaters.power_kw[:, None], "it is above its rated power", who)

        # A step's rise is that of its first moment's heat flow, held for a little less than the step.
        loss, capacity = heaters.loss_kw_per_k, heaters.capacity_kwh_per_k
        rise_k_per_kw = -np.expm1(-piece.horizon.step_h * loss / capacity) / loss
        direction = 1 - 2 * heaters.cools

        def after(temp_c: Floats, power_kw: Floats, step: int) -> Floats:
            heat_kw = direction * heaters.cop[:, step] * power_kw - heaters.draw_kw[:, step]
            return temp_c + rise_k_per_kw * (heat_kw - loss * (temp_c - heaters.ambient_c[:, step]))

        coldest_and_warmest_kw = heaters.power_kw * np.array([heaters.cools, ~heaters.cools])
        temp_c, least_c, most_c = np.empty((3, *flows.temp_c.shape))
        for step in range(piece.horizon.steps):
            temp_c[:, step] = self._temp_c = after(self._temp_c, flows.power_kw[:, step], step)
            reach_c = after(self._reach_c, coldest_and_warmest_kw, step)
            self._reach_c = np.clip([heaters.min_c[:, step], heaters.max_c[:, step]], *reach_c)
            least_c[:, step] = np.minimum(heaters.min_c[:, step], reach_c[1])
            most_c[:, step] = np.maximum(heaters.max_c[:, step], reach_c[0])
        ledger.zero(flows.temp_c - temp_c, "its temperature does not follow from its power", who, "K")
        ledger.at_most_zero(least_c - flows.temp_c, "it is below its band", who, "K")
        ledger.at_most_zero(flows.temp_c - most_c, "it is above its band", who, "K")

    def _follow_jobs(self, ledger: Ledger, piece: Scenario, rows: Ints, flows: JobFlows) -> None:
        jobs, step_h = piece.jobs, piece.horizon.step_h
        who, opens_h = picked("Device", self._jobs.names, rows), np.arange(piece.horizon.steps) * step_h
        open_h = np.minimum(jobs.latest_h[:, None], opens_h + step_h)
        open_h = np.maximum(open_h - np.maximum(jobs.earliest_h[:, None], opens_h), 0)
        ledger.at_least_zero(flows.power_kw, "its power is negative", who)
        over_kw = flows.power_kw - jobs.power_kw[:, None] * open_h / step_h
        ledger.at_most_zero(over_kw, "it runs outside its window, or above its power", who)
        self._taken_kwh[rows] += flows.power_kw.sum(axis=1) * step_h
