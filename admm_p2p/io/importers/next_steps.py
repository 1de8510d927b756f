"""Says where an import leaves a scenario, and what to type next."""

from __future__ import annotations

import shlex
from datetime import timedelta
from pathlib import Path

from ...model.limits import MAX_SOLVE_DAYS
from ...model.scenario import Horizon, Scenario


def horizon_text(horizon: Horizon) -> str:
    start, end = (f"{horizon.time_at(hours):%Y-%m-%d %H:%M}" for hours in (0, horizon.hours))
    return f"{start} to {end} ({horizon.zone}), in {horizon.steps:,} steps of {horizon.step_minutes} minutes"


def next_steps(folder: Path, scenario: Scenario | None, is_priced: bool) -> dict[str, str]:
    name = shlex.quote(str(folder))
    if scenario is None:
        lacks = "meter data" if is_priced else "meter data, and an import price"
        return {"Still lacks": lacks, "Next": f"admm-p2p import meter FILE... {name}"}
    if not is_priced:
        return {
            "Still lacks": "an import price",
            "Next": f"admm-p2p import prices FILE {name}",
            "Or, if it is flat": f"admm-p2p import tariff {name} --import 0.30 --export 0.08",
        }
    if scenario.horizon.hours <= 24 * MAX_SOLVE_DAYS + 1:
        return {"Next": f"admm-p2p run {name}"}
    day = (scenario.horizon.time_at(0) + timedelta(days=1, seconds=-1)).date()
    return {
        "Next": f"admm-p2p run {name} --start {day} --end {day + timedelta(days=1)}",
        "Or, for all days": f"admm-p2p simulate {name}",
    }
