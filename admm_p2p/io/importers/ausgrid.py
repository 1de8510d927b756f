"""Turns Ausgrid's solar home data into a scenario."""

from __future__ import annotations

from dataclasses import replace
from datetime import date, timedelta
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model.limits import size_problem
from ...model.scenario import Floats, Scenario
from ..problems import Problems, counted, harmless, quoted
from ..scenario.folder import check_free
from ..scenario.loading import build_scenario
from ..scenario.save import save_scenario
from ..tables.dialect import Dialect
from ..tables.settings import check_options
from .ausgrid_file import Readings, read_ausgrid

ZONE = "Australia/Sydney"
DEFAULT_PRICES = {"import": 0.25, "export": 0.06}
_STEP_H = 0.5
_MAX_DAYS = 5000
_COMMENT = """From Ausgrid's solar home electricity data.
The data has no prices: those below are a plain default. Edit them to match yours."""
_TARIFF_NOTE = (
    f"Ausgrid's data has no prices, so scenario.toml has a plain default tariff: import "
    f"{DEFAULT_PRICES['import']} and export {DEFAULT_PRICES['export']} AUD/kWh. Edit it to match yours."
)


def import_ausgrid(
    file: str | PathLike[str],
    folder: str | PathLike[str],
    day: str | date,
    days: int = 1,
    communities: int = 1,
    interruptible_share: float = 0.0,
    dialect: Dialect | None = None,
) -> Scenario:
    """Write the homes as a scenario folder. The warnings of the result say what was assumed or left out.

    Controlled load is interruptible. In a home with none, `interruptible_share` of the load is.
    """
    wanted = _wanted_days(day, days, communities, interruptible_share)
    check_options(dialect or Dialect())
    check_free(folder)
    path, notes = Path(file), Problems()
    with notes.collecting():
        readings = read_ausgrid(path, set(wanted), dialect or Dialect(), notes)
        homes = _complete_homes(path.name, readings, wanted, notes)
    notes.raise_any()
    if communities > len(homes):
        raise InputError(
            f"{counted(len(homes), 'home')} cannot make {communities} communities; ask for fewer."
        )
    times = pd.date_range(wanted[0], wanted[-1] + timedelta(1), freq="30min", tz=ZONE, inclusive="left")
    if problem := size_problem(len(homes), len(times)):
        raise InputError(problem)

    general_kw, controlled_kw, pv_kw = (
        _on_real_time(_channel_kwh(readings, homes, channel, wanted), times, channel, notes) / _STEP_H
        for channel in ("GC", "CL", "GG")
    )
    controlled = _homes_with_controlled_load(readings, homes, wanted, notes)
    shed_kw = (general_kw * interruptible_share * ~controlled[:, None]).round(9)
    community = np.arange(len(homes)) * communities // len(homes)
    scenario = build_scenario(
        houses=pd.DataFrame({"house": homes, "community": [f"c{number + 1}" for number in community]}),
        load=pd.DataFrame((general_kw - shed_kw).round(9).T, times, homes),
        interruptible=pd.DataFrame((controlled_kw + shed_kw).T, times, homes),
        pv=pd.DataFrame(pv_kw.T, times, homes),
        prices=DEFAULT_PRICES,
        name=f"Ausgrid solar homes, {counted(days, 'day')} from {wanted[0]}",
        currency="AUD",
    )
    save_scenario(scenario, folder, comment=_COMMENT)
    return replace(scenario, warnings=(*notes.warnings, _TARIFF_NOTE))


def _wanted_days(day: str | date, days: int, communities: int, share: float) -> list[date]:
    problems = []
    try:
        first = date.fromisoformat(day if isinstance(day, str) else day.isoformat()[:10])
        if not 2000 <= first.year < 2100:
            raise ValueError(day)
    except ValueError:
        problems.append(f"The date is {quoted(day)}; write it year first, as 2013-01-08.")
    if not 1 <= days <= _MAX_DAYS:
        problems.append(f"days is {days}; give a whole number from 1 to {_MAX_DAYS:,}.")
    if communities < 1:
        problems.append(f"communities is {communities}; give 1 or more.")
    if not 0 <= share <= 1:
        problems.append(f"The interruptible share is {share:g}; give a share from 0 to 1 (0.2 for 20%).")
    if problems:
        raise InputError(problems)
    return [first + timedelta(offset) for offset in range(days)]


def _complete_homes(label: str, readings: Readings, wanted: list[date], notes: Problems) -> list[str]:
    """The homes with load and PV on every day, by postcode, so that neighbours share a community."""
    if absent := [day for day in wanted if day not in readings.days_in_file]:
        raise InputError(f"{label}: there are no rows for {absent[0]}; {_days_held(readings.days_in_file)}.")
    homes = sorted(readings.postcodes, key=lambda home: (readings.postcodes[home], len(home), home))
    lacking = [
        home
        for home in homes
        if not all((home, channel, day) in readings.kwh for channel in ("GC", "GG") for day in wanted)
    ]
    if len(lacking) == len(homes):
        raise InputError(f"{label}: no home has GC and GG rows on every day; choose other or fewer days.")
    if lacking:
        notes.warn(f"Left out {counted(len(lacking), 'home')} with days missing: {_listed(lacking)}.")
    left_out = set(lacking)
    return [home for home in homes if home not in left_out]


def _days_held(days: set[date]) -> str:
    firsts = sorted(day for day in days if day - timedelta(1) not in days)
    lasts = sorted(day for day in days if day + timedelta(1) not in days)
    spans = [f"{first} to {last}" for first, last in zip(firsts, lasts, strict=True)]
    return f"choose days within {_listed(spans)}" if spans else "the file has only a header"


def _listed(names: list[str]) -> str:
    return harmless(", ".join(names[:10])) + (", ..." if len(names) > 10 else "")


def _homes_with_controlled_load(
    readings: Readings, homes: list[str], wanted: list[date], notes: Problems
) -> np.ndarray:
    has_row = np.array([[(home, "CL", day) in readings.kwh for day in wanted] for home in homes])
    if partial := [homes[row] for row in np.flatnonzero(has_row.any(axis=1) & ~has_row.all(axis=1))]:
        notes.warn(f"Controlled load is taken as 0 on the days without a CL row for: {_listed(partial)}.")
    return np.asarray(has_row.any(axis=1))


def _channel_kwh(readings: Readings, homes: list[str], channel: str, wanted: list[date]) -> Floats:
    """Shaped (home, half hour of the clock), with 48 to every day."""
    nothing = np.zeros(48)
    kwh = [[readings.kwh.get((home, channel, day), nothing) for day in wanted] for home in homes]
    return np.reshape(kwh, (len(homes), -1))


def _on_real_time(kwh: Floats, times: pd.DatetimeIndex, channel: str, notes: Problems) -> Floats:
    """The columns of a skipped hour are filler; those of a repeated hour hold both passes, and are halved."""
    clock = times.tz_localize(None)
    slot = np.asarray((clock - clock[0]) // pd.Timedelta(hours=_STEP_H))
    passes = np.bincount(slot, minlength=kwh.shape[1])
    if filler_kwh := kwh[:, passes == 0].sum():
        notes.warn(f"Dropped {filler_kwh:g} kWh of {channel} from the hour that the clocks skip.")
    return kwh[:, slot] / passes[slot]
