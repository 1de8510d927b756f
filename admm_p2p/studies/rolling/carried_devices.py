"""The temperatures and unfinished jobs that one day of a rolling run hands to the next."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...model.heating import Band, kept_band, response
from ...model.homes import Heaters, Jobs
from ...model.jobs import due_jobs
from ...model.scenario import Ints, Scenario
from ...model.solution import Schedule

# Working back through a step magnifies round-off, so it is made to err on the lenient side.
_ROUND_OFF_K = 1e-12


class CarriedDevices:
    """A window that is `on_course` asks for its share of the work; any other for the least that will do."""

    def __init__(self, span: Scenario) -> None:
        self._span, self._band, self._jobs = span, _lasting_band(span), due_jobs(span)
        self._temp_c, self._left_kwh = span.heaters.start_c, np.array(self._jobs.energy_kwh)

    def heaters(self, steps: range, on_course: bool) -> Heaters:
        during = slice(steps.start, steps.stop)
        heaters = self._span.heaters.during(during)
        return replace(
            heaters,
            start_c=self._temp_c,
            end_c=heaters.end_c if on_course else np.where(heaters.cools, np.inf, -np.inf),
            min_c=self._band.min_c[:, during],
            max_c=self._band.max_c[:, during],
        )

    def job_rows(self, steps: range) -> Ints:
        return self._span.jobs.rows_within(*self._hours(steps))

    def jobs(self, steps: range, on_course: bool) -> Jobs:
        """Jobs that lie wholly inside the window, so that nothing cuts them again."""
        rows, (start_h, end_h) = self.job_rows(steps), self._hours(steps)
        jobs, left_kwh = self._jobs.take(rows), self._left_kwh[rows]
        from_h, to_h = np.maximum(jobs.earliest_h, start_h), np.minimum(jobs.latest_h, end_h)
        later_kw = left_kwh / (jobs.latest_h - from_h) if on_course else jobs.power_kw
        due_kwh = np.maximum(left_kwh - later_kw * (jobs.latest_h - to_h), 0)
        return replace(jobs, earliest_h=from_h - start_h, latest_h=to_h - start_h, energy_kwh=due_kwh)

    def advance(self, day: range, schedule: Schedule) -> None:
        self._temp_c = schedule.heaters.temp_c[:, -1]
        self._left_kwh[self.job_rows(day)] -= schedule.jobs.power_kw.sum(axis=1) * self._span.horizon.step_h

    def _hours(self, steps: range) -> tuple[float, float]:
        return steps.start * self._span.horizon.step_h, steps.stop * self._span.horizon.step_h


def _lasting_band(span: Scenario) -> Band:
    """The temperatures from which the span's band can be kept to its end, whatever a day can see of it."""
    heaters, (min_c, max_c) = span.heaters, kept_band(span)
    keep, drift_k, k_per_kw = response(heaters, span.horizon.step_h)
    kept, full_k = np.maximum(keep[:, 0], 1e-100), k_per_kw * heaters.power_kw[:, None]
    for step in range(span.horizon.steps - 1 if len(heaters) else 0, 0, -1):
        least_c = (min_c[:, step] - drift_k[:, step] - np.maximum(full_k[:, step], 0) - _ROUND_OFF_K) / kept
        most_c = (max_c[:, step] - drift_k[:, step] - np.minimum(full_k[:, step], 0) + _ROUND_OFF_K) / kept
        before = min_c[:, step - 1], max_c[:, step - 1]
        min_c[:, step - 1], max_c[:, step - 1] = np.clip([least_c, most_c], *before)
    return Band(min_c, max_c)
