"""Shiftable jobs as the solvers see them: cut to the horizon, with energies in reach."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .homes import Jobs
from .scenario import Horizon, Scenario
from .storage import REACH_SLACK_KWH
from .table import Floats


def due_jobs(scenario: Scenario) -> Jobs:
    """The rows of `scenario.jobs`, each with the energy that it takes within the horizon."""
    jobs = _cut(scenario.jobs, scenario.horizon)
    return replace(jobs, energy_kwh=np.minimum(jobs.energy_kwh, _reach_kwh(jobs)))


def most_job_kw(jobs: Jobs, horizon: Horizon) -> Floats:
    """Shaped (job, step)."""
    return jobs.power_kw[:, None] * horizon.shares(jobs.earliest_h, jobs.latest_h)


def shortened_jobs(scenario: Scenario) -> list[str]:
    """A warning for each job that full power cannot deliver."""
    jobs = _cut(scenario.jobs, scenario.horizon)
    reach_kwh = _reach_kwh(jobs)
    return [
        f"Device {jobs.names[row]!r} cannot take {jobs.energy_kwh[row]:.4g} kWh by "
        f"{scenario.horizon.time_at(jobs.latest_h[row]):%Y-%m-%d %H:%M} at full power; "
        f"it gets {reach_kwh[row]:.4g} kWh."
        for row in np.flatnonzero(reach_kwh < jobs.energy_kwh - REACH_SLACK_KWH)
    ]


def _reach_kwh(jobs: Jobs) -> Floats:
    return jobs.power_kw * (jobs.latest_h - jobs.earliest_h)


def _cut(jobs: Jobs, horizon: Horizon) -> Jobs:
    earliest_h, latest_h = (np.clip(hours, 0, horizon.hours) for hours in (jobs.earliest_h, jobs.latest_h))
    share = (latest_h - earliest_h) / (jobs.latest_h - jobs.earliest_h)
    return replace(jobs, earliest_h=earliest_h, latest_h=latest_h, energy_kwh=share * jobs.energy_kwh)
