"""Puts meter data into a scenario: one house's, or a house for each meter in any number of files."""

from __future__ import annotations

import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...model.metering import ALWAYS
from ...model.scenario import Floats, Horizon
from ..problems import NOT_NEGATIVE, Problems, counted, quoted, suggestion
from .evidence.curve import Curve
from .evidence.meters import read_meters
from .evidence.words import is_only
from .members import memberships, put_filled, put_members
from .naming import MeterFile, admit, by_house
from .opening import Opener
from .placing import NewColumn, clock_facts, horizon_for, lay, moved
from .reading import Reading, check_numbers
from .rewrite import put_columns
from .second_look import second_look
from .target import Imported, Target

_TABLES = {"load": "Load", "pv": "PV", "interruptible": "Interruptible"}
_SPANS = ("common", "all")
_NET_NOTE = (
    "This is net meter data: what the house drew is taken as its load, and what it sent out as its PV. "
    "PV that was used at home is in neither, so both are less than the true amounts."
)
_ONE_WAY_NOTE = (
    "This is what passed the meter one way. If the house has PV, it is net of the PV used at home."
)

log = logging.getLogger("admm_p2p")


def import_meter(
    file: str | PathLike[str] | Sequence[str | PathLike[str]],
    scenario: str | PathLike[str],
    house: str | None = None,
    reading: Reading | None = None,
    *,
    table: str | None = None,
    factor: float | None = None,
    community: str | None = None,
    span: str = "common",
) -> Imported:
    """Make the files, times `factor`, the `load` and `pv` of houses, or the one `table` that is named.

    With no `house`, each meter is a house. New houses go to `community`. With `span="all"`, a house whose
    meter starts late or ends early joins or leaves then, and does not shorten the horizon.
    A file that quotes a transformer's multiplier needs `factor`, be it 1.
    """
    check_numbers(factor=factor or 0)
    for flag, value, known in (("as", table, (None, *_TABLES)), ("span", span, _SPANS)):
        if value not in known:
            raise InputError(f"--{flag} is {quoted(value)}; {suggestion(value, filter(None, known))}")
    problems, reading, paths = Problems(), reading or Reading(), _paths(file)
    target = Target.open(scenario, grows=house is None)
    opener = Opener(target, reading, files=len(paths), is_named=house is not None)
    new = admit(target, [house], community, are_typed=True) if house is not None else []
    files = _read(opener, paths, table, factor, house, problems)
    houses, facts = by_house(files, house, problems), dict[str, str]()
    for name, curves in houses.items():
        for own, curve in curves.items():
            with problems.collecting():
                houses[name][own], facts = moved(target, curve, reading)
    if not houses:
        problems.raise_any()
    if any(meter.is_net for own in files for meter in own.meters):
        problems.warn(_NET_NOTE if any(len(curves) > 1 for curves in houses.values()) else _ONE_WAY_NOTE)
    with problems.collecting():
        new = new or admit(target, list(houses), community, are_typed=False)
        if not (house and table and not target.grows and "load" in target.timed):
            _give_all_a_load(target, houses, new)
        horizon, limits = _put(target, houses, reading, span, problems)
    problems.raise_any()

    _tell_of_coarse(files, horizon, problems)
    readings = _readings(files, horizon)
    if len(readings) == 1:
        facts, readings = readings[0] | facts, []
    if len(houses) == 1:
        facts |= _totals(target, *next(iter(houses.items())), horizon, factor)
    facts |= _replaced(target, houses, problems) | limits
    return replace(target.commit(facts, problems, list(houses)), readings=tuple(readings))


def _paths(file: str | PathLike[str] | Sequence[str | PathLike[str]]) -> list[Path]:
    """A folder stands for its files, and a pattern for its matches, as Windows' shells leave it to us."""
    paths: list[Path] = []
    for path in map(Path, [file] if isinstance(file, str | PathLike) else file):
        found = sorted(path.iterdir()) if path.is_dir() else []
        if not path.exists() and "*" in path.name and path.parent.is_dir():
            found = sorted(path.parent.glob(re.sub(r"\*+", "*", path.name)))
        paths += [own for own in found if own.is_file() and not own.name.startswith((".", "~$"))] or [path]
    if not paths:
        raise InputError("There are no files to import; give at least one.")
    return list(dict.fromkeys(paths))


def _read(
    opener: Opener,
    paths: list[Path],
    table: str | None,
    factor: float | None,
    house: str | None,
    problems: Problems,
) -> list[MeterFile]:
    files = []
    for done, path in enumerate(paths):
        if len(paths) > 1:
            log.info("Reading file %d of %d", done + 1, len(paths), extra={"progress": True})
        with problems.collecting():
            for source in opener.open_sheets(path, problems):
                meters = read_meters(source, table, factor, is_one_house=house is not None)
                if (sheet := source.reading.sheet) and is_only(
                    "dwelling", re.sub(r" ?\d{1,3}\w?$", "", sheet)
                ):
                    meters = [replace(meter, number=meter.number or sheet) for meter in meters]
                files.append(MeterFile(path, meters, source.facts(), source.how_to_choose_a_meter()))
    return files


def _give_all_a_load(target: Target, houses: Mapping[str, dict[str, Curve]], new: Sequence[str]) -> None:
    """A plant with a meter of its own uses nothing. Such zeros give way whole to a real load."""
    load = target.timed.get("load")
    idle = (
        {name for name, own in zip(load.table.names, load.table.values, strict=True) if not np.nansum(own)}
        if load
        else set()
    )
    for name, curves in houses.items():
        if target.grows and name in idle and "load" in curves:
            target.drop_column("load", name)
        elif "load" not in curves and (
            name in new or name not in target.names_in_load() or (target.grows and name in idle)
        ):
            other = next(iter(curves.values()))
            start_s, end_s = other.reach_s()
            if not target.grows and load:
                start_s, end_s = min(start_s, load.spans_s()[0].min()), max(end_s, load.spans_s()[1].max())
            starts_s = np.arange(start_s, end_s, other.step_s)
            length_s, zeros = np.diff(starts_s, append=end_s), np.zeros(len(starts_s))
            curves["load"] = Curve(other.label, "", other.zone, starts_s, length_s, zeros, zeros.astype(int))


def _put(
    target: Target, houses: Mapping[str, Mapping[str, Curve]], reading: Reading, span: str, problems: Problems
) -> tuple[Horizon, dict[str, str]]:
    members_s = memberships(target, houses, from_meters=span == "all", problems=problems)
    curves = {(table, name): curve for name, own in houses.items() for table, curve in own.items()}
    horizon, limits = horizon_for(target, curves, reading, members_s)
    columns: dict[str, list[NewColumn]] = {}
    for (table, name), curve in curves.items():
        with problems.collecting():
            within_s = members_s.get(name, ALWAYS)
            column = lay(target, name, curve, horizon, reading, NOT_NEGATIVE, problems, within_s)
            columns.setdefault(table, []).append(column)
            second_look(table, column, target.config.zone, problems)
    problems.raise_any()
    put_filled(target, columns, horizon, reading.fill_gaps)
    for table, own in columns.items():
        put_columns(target, table, horizon, own, None if table == "load" else 0.0, problems)
    if span == "all":
        put_members(target, {name: members_s[name] for name in houses}, horizon)
        if partial := [quoted(name) for name in houses if members_s[name] != ALWAYS]:
            limits["Join or leave"] = ", ".join(partial[:10]) + ", ..." * (len(partial) > 10)
    elif limits and len(houses) > 1:
        limits["Limited by"] += "; with --span all, such houses join or leave instead"
    return horizon, limits


def _tell_of_coarse(files: Sequence[MeterFile], horizon: Horizon, problems: Problems) -> None:
    steps_s = {
        file.path.name: curve.step_s
        for file in files
        for meter in file.meters
        for curve in meter.curves.values()
        if curve.is_coarser_than(horizon.step_minutes)
    }
    if steps_s:
        name = max(steps_s, key=steps_s.__getitem__)
        more = f" The same holds for {counted(len(steps_s) - 1, 'more file')}." * (len(steps_s) > 1)
        problems.warn(
            f"{name} has a value every {steps_s[name] / 60:g} minutes. Each is spread evenly over steps of "
            f"{horizon.step_minutes}, so shorter peaks are missing.{more}"
        )


def _readings(files: Sequence[MeterFile], horizon: Horizon) -> list[dict[str, str]]:
    """What was understood of each file; of those that were read alike, once."""
    alike: dict[str, list[MeterFile]] = {}
    for file in files:
        steps = {curve.step_s for meter in file.meters for curve in meter.curves.values()}
        alike.setdefault(re.sub(r"\d{5,}", "", str(file.answers)) + str(steps), []).append(file)
    readings = []
    for first, *others in alike.values():
        curves = [
            curve for file in (first, *others) for meter in file.meters for curve in meter.curves.values()
        ]
        more = f" and {counted(len(others), 'more file')} like it" if others else ""
        name = {"File": f"{first.path.name}{more}, read as {first.answers['File']}"}
        readings.append(first.answers | name | clock_facts(curves, horizon))
    return readings


def _totals(
    target: Target, house: str, curves: Mapping[str, Curve], horizon: Horizon, factor: float | None
) -> dict[str, str]:
    facts = {"Factor": f"{factor:g}"} if factor not in (None, 1) else {}
    for table, curve in curves.items():
        if curve.name:
            power_kw = target.new_series[table].on(horizon, house)
            facts[f"{_TABLES[table]} in the file"] = _total(curve.values, curve.length_s)
            facts[f"{_TABLES[table]} of {house}"] = _total(
                power_kw, np.full(horizon.steps, horizon.step_h * 3600)
            )
    return facts


def _total(power_kw: Floats, length_s: Floats) -> str:
    known = np.abs(power_kw) < 1e100
    kwh, days = (power_kw[known] * length_s[known]).sum() / 3600, length_s[known].sum() / 86_400
    span = counted(round(days), "day") if days == round(days) else f"{days:,.2f} days"
    daily_kwh, peak_kw = kwh / (days or 1), power_kw[known].max(initial=0)
    return f"{kwh:,.3f} kWh in {span}, {daily_kwh:,.2f} a day, at most {peak_kw:,.2f} kW"


def _replaced(
    target: Target, houses: Mapping[str, Mapping[str, Curve]], problems: Problems
) -> dict[str, str]:
    had = {table: set(own.table.names) for table, own in target.timed.items() if table in _TABLES}
    replaced = [(name, table) for name, own in houses.items() for table in own if name in had.get(table, ())]
    for name in (name for name in houses if "load" in houses[name] and name in had.get("interruptible", ())):
        problems.warn(
            f"The column of {quoted(name)} in {target.timed['interruptible'].table.label} adds to this load."
        )
    names, tables = (list(dict.fromkeys(own)) for own in zip(*replaced or [("", "")], strict=True))
    whose = names[0] if len(names) == 1 else f"{len(names):,} houses"
    labels = " and ".join(target.timed[table].table.label for table in tables if table)
    return {"Replaces": f"the values of {whose} in {labels}"} if replaced else {}
