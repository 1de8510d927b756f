"""Scenarios from folders and from frames."""

from __future__ import annotations

import os
import shlex
from collections.abc import Mapping, Sequence
from datetime import date, timedelta, tzinfo
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from ...errors import InputError
from ...model.scenario import Scenario
from ..atomic import recover
from ..problems import Problems, harmless, quoted, suggestion
from ..tables.frames import records_from_frame, series_from_frame, zone_of_frame
from ..tables.raw import RECORD_TABLES, SERIES_TABLES
from ..tables.reader import files_of, read_records, read_series
from .arguments import LABEL, merged_settings, split_prices
from .assemble import Tables, assemble
from .bundled import bundled_scenarios
from .config import Config, parse_config, read_settings, with_span
from .folder import SETTINGS_FILE
from .layout import PARTS, has_parts

if TYPE_CHECKING:
    import pandas as pd

    PriceSource: TypeAlias = pd.DataFrame | Mapping[str, float | pd.Series]

When: TypeAlias = str | date | None
_TABLES = (*RECORD_TABLES, *SERIES_TABLES)
_REQUIRED_TABLES = ("houses", "load")
_EASILY_CONFUSED = ("heaters", "heating")  # with meters.csv or weather.csv
_TABLE_LIKE_SUFFIXES = ("", ".csv", ".parquet", ".pq", ".tsv", ".txt", ".xls", ".xlsx", ".ods", ".cvs", ".gz")


def load_scenario(source: str | os.PathLike[str] = "paper", start: When = None, end: When = None) -> Scenario:
    """Read a folder, its `scenario.toml`, or the bundled scenario of that name.

    `start` and `end` replace those of the settings. Raises `InputError` with every problem found.
    """
    path, problems = settings_path(source), Problems()
    config = with_span(read_config(path, problems), start, end, problems)
    return assemble(config, read_tables(path.parent, config, problems), problems)


def read_config(path: Path, problems: Problems) -> Config:
    """The settings of a scenario that is whole. One in parts is refused."""
    settings = named_settings(path, problems)
    if PARTS in settings or has_parts(path.parent):
        raise InputError(
            harmless(
                f"{path.parent} is a scenario in parts, which only `run` and `check` take (in Python, "
                "`solve_in_parts` and `check_result`); give a whole scenario, and `split` it afterwards."
            )
        )
    return parse_config(path.name, settings, problems)


def named_settings(path: Path, problems: Problems) -> dict[str, Any]:
    try:
        return {"name": harmless(path.resolve().parent.name), **read_settings(path, problems)}
    except InputError as error:
        raise InputError(map(harmless, error.problems)) from None


def build_scenario(
    *,
    houses: pd.DataFrame,
    load: pd.DataFrame,
    prices: PriceSource | Sequence[PriceSource],
    interruptible: pd.DataFrame | None = None,
    pv: pd.DataFrame | None = None,
    dr_call: pd.DataFrame | None = None,
    parking_fee: pd.DataFrame | None = None,
    communities: pd.DataFrame | None = None,
    guests: pd.DataFrame | None = None,
    evs: pd.DataFrame | None = None,
    import_limit: pd.DataFrame | None = None,
    export_limit: pd.DataFrame | None = None,
    heaters: pd.DataFrame | None = None,
    heating: pd.DataFrame | None = None,
    shiftable: pd.DataFrame | None = None,
    tariffs: Mapping[str, Mapping[str, float]] | None = None,
    zone: str | tzinfo | None = None,
    step_minutes: int | timedelta | None = None,
    start: When = None,
    end: When = None,
    **settings: Any,
) -> Scenario:
    """Make a scenario of frames laid out as the files are, with the same checks.

    Time is the index or a column `time`. `prices` is a frame, a dict of constants and series, or a list
    of both. `zone` defaults to that of `load`'s times, or UTC. `settings` are the other top-level keys
    of `scenario.toml`: `rules`, `name`, `currency`, `pricing`, `time`, `tables`, `guest_sampling`,
    `uncertainty` and `sharing`. A setting that is given in two ways must have one value.
    """
    problems = Problems()
    constants, varying = split_prices(prices)
    time = {"zone": zone, "step_minutes": step_minutes, "start": start, "end": end}
    settings = merged_settings([settings, {"time": time, "tariffs": tariffs}, *constants], problems)
    if isinstance(settings["time"], dict) and "zone" not in settings["time"]:
        with problems.collecting():
            settings["time"] |= _present(zone=zone_of_frame("load", load, problems))
    config = parse_config(LABEL, settings, problems)
    frames = {"houses": houses, "load": load} | _present(
        interruptible=interruptible,
        pv=pv,
        dr_call=dr_call,
        parking_fee=parking_fee,
        prices=varying,
        communities=communities,
        guests=guests,
        evs=evs,
        import_limit=import_limit,
        export_limit=export_limit,
        heaters=heaters,
        heating=heating,
        shiftable=shiftable,
    )
    tables = Tables(given=set(frames))
    for name, frame in frames.items():
        with problems.collecting():
            if name in RECORD_TABLES:
                tables.records[name] = records_from_frame(name, frame, RECORD_TABLES[name])
            else:
                tables.series[name] = series_from_frame(name, frame)
    return assemble(config, tables, problems)


def _present(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def settings_path(source: str | os.PathLike[str]) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"The scenario's source is a {type(source).__name__}; give a path, or a bundled scenario's name."
        )
    path = Path(source)
    recover(path.parent if path.suffix == ".toml" and not os.path.isdir(path) else path)
    if os.path.isfile(path / SETTINGS_FILE):
        return path / SETTINGS_FILE
    if path.suffix == ".toml" and os.path.isfile(path):
        return path
    bundled = bundled_scenarios()
    if str(source) in bundled:
        return bundled[str(source)] / SETTINGS_FILE
    if os.path.isfile(path / "summary.json"):
        command = f"admm-p2p check SCENARIO {shlex.quote(str(source))}"
        problem = f"this is a result, not a scenario; `{command}` audits it against its scenario."
    elif os.path.isdir(path):
        problem = f"the folder has no {SETTINGS_FILE}; `admm-p2p init DIR` writes a scenario to start from."
    elif os.path.exists(path):
        problem = f"this is not a scenario; give the folder that holds {SETTINGS_FILE}."
    else:
        otherwise = f"give a folder, or one of {', '.join(bundled)}."
        problem = f"there is no such folder or bundled scenario; {suggestion(source, bundled, otherwise)}"
    raise InputError(harmless(f"{source}: {problem}"))


def read_tables(
    folder: Path, config: Config, problems: Problems, required: Sequence[str] = _REQUIRED_TABLES
) -> Tables:
    try:
        files = set(os.listdir(folder))
    except OSError as error:
        raise InputError(harmless(f"{folder}: {error.strerror}; check its permissions.")) from None
    tables = Tables()
    for name in _TABLES:
        paths = [folder / file for file in files_of(name, files)]
        files -= {path.name for path in paths}
        if not paths:
            continue
        tables.given.add(name)
        if len(paths) > 1:
            problems.add(paths[0].name, f"{paths[1].name} holds the same table; keep one of the two.")
        with problems.collecting():
            if name in RECORD_TABLES:
                tables.records[name] = read_records(
                    paths[0], RECORD_TABLES[name], config.dialects[name], problems
                )
            else:
                tables.series[name] = read_series(paths[0], config.dialects[name], problems)
    _report_absent(
        sorted(file for file in files if os.path.isfile(folder / file)), tables.given, required, problems
    )
    return tables


def _report_absent(strays: list[str], given: set[str], required: Sequence[str], problems: Problems) -> None:
    """A misspelt optional table would otherwise give a wrong plan without a word."""
    absent = [name for name in _TABLES if name not in given]
    hints = {}
    for stray in strays:
        stem = stray.casefold().partition(".")[0].strip()
        nearest = get_close_matches(stem, absent, 1, 0.7) or [
            name for name in absent if stem.startswith(name)
        ]
        if nearest and nearest[0] in _EASILY_CONFUSED and not get_close_matches(stem, nearest[:1], 1, 0.86):
            continue
        if nearest and Path(stray).suffix.lower() in _TABLE_LIKE_SUFFIXES:
            hints[nearest[0]] = f"if {quoted(stray)} is that table, save it as {nearest[0]}.csv."
    for name in absent:
        if name in required:
            remedy = hints.get(name, "every scenario needs it. `admm-p2p import meter` writes it.")
            problems.add(f"{name}.csv", f"the file is missing; {remedy}")
        elif name in hints:
            problems.warn(f"There is no {name}.csv; {hints[name]}")
