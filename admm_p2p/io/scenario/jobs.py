"""The table of shiftable jobs."""

from __future__ import annotations

import numpy as np

from ...model.homes import Jobs
from ...model.scenario import Horizon
from ..problems import NOT_NEGATIVE, Problems, counted, quoted
from ..tables.columns import Columns
from ..tables.raw import RecordTable
from .config import Config
from .houses import Register, owners
from .stays import overlaps

JOB_COLUMNS = ("device", "house", "earliest", "latest", "energy_kwh", "power_kw")


def parse_jobs(
    table: RecordTable | None,
    register: Register | None,
    horizon: Horizon | None,
    config: Config,
    problems: Problems,
) -> Jobs:
    """Checks every row, and keeps the jobs whose windows overlap the horizon."""
    if table is None:
        return Jobs.none()
    columns = Columns(table, JOB_COLUMNS, (), problems)
    names, origin_s = columns.text("device", required=True), horizon.start_utc.timestamp() if horizon else 0.0
    earliest_s, latest_s = columns.times_s(("earliest", "latest"), config.dialects["shiftable"], config.zone)
    jobs = Jobs(
        names=tuple(names),
        house=owners(columns, register),
        earliest_h=(earliest_s - origin_s) / 3600,
        latest_h=(latest_s - origin_s) / 3600,
        energy_kwh=columns.numbers("energy_kwh", NOT_NEGATIVE),
        power_kw=columns.numbers("power_kw", NOT_NEGATIVE),
    )
    _check_windows(columns, jobs)
    kept = jobs.within(0, horizon.hours) if horizon else jobs
    if len(jobs) and not len(kept):
        problems.warn(f"{table.label}: left out {counted(len(jobs), 'job')}, as none lies in the horizon.")
    return kept


def _check_windows(columns: Columns, jobs: Jobs) -> None:
    table, problems, names = columns.table, columns.problems, jobs.names
    problems.add_each(
        table.label,
        np.flatnonzero(jobs.latest_h <= jobs.earliest_h),
        lambda row: (
            f"{columns.at(row, 'latest')}the window of {quoted(names[row])} does not end after it begins; "
            "for a job overnight, give the next day's date."
        ),
    )
    first: dict[str, int] = {}
    strays = [
        row for row, name in enumerate(names) if jobs.house[first.setdefault(name, row)] != jobs.house[row]
    ]
    problems.add_each(
        table.label,
        [row for row in strays if names[row]],
        lambda row: (
            f"{columns.at(row, 'device')}{quoted(names[row])} is in another house in row "
            f"{table.row_numbers[first[names[row]]]}; give each house's device a name of its own."
        ),
    )
    problems.add_each(
        table.label,
        [
            (a, b)
            for a, b in overlaps(names, jobs.earliest_h, jobs.latest_h)
            if jobs.house[a] == jobs.house[b]
        ],
        lambda pair: (
            f", row {table.row_numbers[pair[1]]}: this job of {quoted(names[pair[1]])} overlaps its job "
            f"in row {table.row_numbers[pair[0]]}; correct the times or rename one."
        ),
    )
