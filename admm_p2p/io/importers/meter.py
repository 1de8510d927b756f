"""Puts one house's meter data into a scenario."""

from __future__ import annotations

import re
from dataclasses import replace
from os import PathLike

import numpy as np

from ...errors import InputError
from ...model.scenario import Floats, Horizon
from ..problems import NOT_NEGATIVE, Problems, counted, quoted, suggestion
from ..tables.headers import folded
from ..tables.timed import Timed, in_base_units
from ..tables.units import FLOW_UNITS, Unit, flow_unit
from .curves import check_numbers, number_columns, only_column, place, read_curves, with_values
from .download import Download, Reading, open_download
from .nem12 import NEM12
from .rewrite import put_columns, put_rows
from .target import Imported, Target

_TABLES = {"load": "Load", "pv": "PV", "interruptible": "Interruptible"}
_DRAWN = re.compile("import|bezug|from_grid|afname")
_SENT = re.compile("export|einspeis|to_grid|feed_in|inject")
_WORDS = {
    "load": re.compile("load|consum|usage|demand|verbrauch"),
    "pv": re.compile("pv|solar|generat|produc|erzeug|yield"),
    "interruptible": re.compile("interruptible|controlled"),
}
_NET_NOTE = (
    "This is net meter data: what the house drew is taken as its load, and what it sent out as its PV. "
    "PV that was used at home is in neither, so both are less than the true amounts."
)
_ONE_WAY_NOTE = (
    "This is what passed the meter one way. If the house has PV, it is net of the PV used at home."
)
_REGISTER_FROM_ROWS = 12


def import_meter(
    file: str | PathLike[str],
    scenario: str | PathLike[str],
    house: str,
    reading: Reading | None = None,
    *,
    table: str | None = None,
    factor: float = 1.0,
    community: str | None = None,
) -> Imported:
    """Make the file, times `factor`, a house's `load`, `pv` or `interruptible`; net data makes the first two.

    With `community`, the house is a new one, and is added there.
    """
    check_numbers(factor=factor)
    if table not in (None, *_TABLES):
        raise InputError(f"--as is {quoted(table)}; {suggestion(table, _TABLES)}")
    problems = Problems()
    target = Target.open(scenario)
    _admit(target, house, community)
    download = open_download(file, reading or Reading(), problems, of_prices=False)
    channels = _channels(download, table)
    columns = [at for own in channels.values() for at in own]
    timed = read_curves(download, columns, target.config.zone, problems)
    units = [_unit(download, timed, at) for at in range(len(columns))]
    with np.errstate(over="ignore", invalid="ignore"):  # the range check refuses what overflows
        timed = in_base_units(with_values(timed, timed.table.values * factor), units)
        curves = _curves(timed, channels)
    if len(curves) > 1:
        problems.warn(_NET_NOTE)
    elif download.layout.is_grid_meter:
        problems.warn(_ONE_WAY_NOTE)

    horizon = target.horizon(curves.get("load"))
    facts = {
        "File": f"{download.sheet.label}, read as {download.layout.name}",
        "Column": ", ".join(timed.table.names),
        "Unit": " and ".join(dict.fromkeys(map(str, units))) + (f", times {factor:g}" if factor != 1 else ""),
    }
    for name, curve in curves.items():
        new, clock = place(download, curve, horizon, NOT_NEGATIVE, problems)
        absent_kw = None if name == "load" else 0.0
        power_kw = put_columns(target, name, horizon, replace(new, names=[house]), absent_kw, problems)[0]
        facts |= clock | {
            f"{_TABLES[name]} in the file": _total(
                curve.table.values[0], np.diff(curve.spans_s(), axis=0)[0]
            ),
            f"{_TABLES[name]} of {house}": _total(power_kw, np.full(horizon.steps, horizon.step_h * 3600)),
        }
        if name == "pv":
            _warn_of_sun_at_night(power_kw, horizon, problems)
    had = {name: own.table.label for name, own in target.timed.items() if house in own.table.names}
    if replaced := [had[name] for name in curves if name in had]:
        facts["Replaces"] = f"the column of {house} in {' and '.join(replaced)}"
    if "load" in curves and "interruptible" in had:
        problems.warn(f"The column of {quoted(house)} in {had['interruptible']} adds to this load.")
    return target.commit(facts, problems)


def _admit(target: Target, house: str, community: str | None) -> None:
    """Checks that the house is there, or adds it."""
    houses = target.tables.records.get("houses")
    homes = dict(zip(houses.text("house"), houses.text("community"), strict=True)) if houses else {}
    if house in homes and community not in (None, homes[house]):
        raise InputError(f"{quoted(house)} is already in {quoted(homes[house])}; leave out --community.")
    if house not in homes and community is None:
        nearest = suggestion(house, homes, "check its name.")
        raise InputError(f"There is no house {quoted(house)}; {nearest} To add it, give --community NAME.")
    if house not in homes:
        put_rows(target, "houses", [{"house": house, "community": str(community)}])


def _channels(download: Download, table: str | None) -> dict[str, list[int]]:
    """The columns that add up to each of the scenario's tables."""
    names, numbers = list(map(folded, download.sheet.header)), number_columns(download)
    wanted = table or download.layout.table or "load"
    if download.layout is NEM12:
        drawn, sent = ([at for at in numbers if at > 1 and names[at][0] == letter] for letter in "eb")
    else:
        drawn, sent = ([at for at in numbers if words.search(names[at])] for words in (_DRAWN, _SENT))
    is_metered = download.layout is NEM12 or len(drawn) == len(sent) == 1
    if is_metered and not download.reading.column and not set(drawn) & set(sent):
        both = {name: own for name, own in (("load", drawn), ("pv", sent)) if own}
        if found := {name: own for name, own in both.items() if table in (None, name)}:
            return found
    with_unit = [at for at in numbers if flow_unit(download.sheet.header[at])]
    named = [at for at in with_unit or numbers if _WORDS[wanted].search(names[at])]
    column = only_column(download, "meter value", named, with_unit, numbers)
    name = names[column]
    is_pv = (column in sent and column not in drawn) or (
        _WORDS["pv"].search(name) and not _WORDS["load"].search(name)
    )
    return {"pv" if is_pv and table is None else wanted: [column]}


def _unit(download: Download, timed: Timed, column: int) -> Unit:
    label, name = timed.table.label, timed.table.names[column]
    if not (unit := flow_unit(download.reading.unit or name)):
        raise InputError(
            f"{label}: column {quoted(name)} names no unit; {timed.dialect.how_to_set('unit', *FLOW_UNITS)}."
        )
    values = timed.table.values[column, np.argsort(timed.spans_s()[0])]
    rises = np.diff(values[np.isfinite(values)])
    # A register that counts up is far above any of its own steps, and never falls.
    is_rising = len(rises) >= _REGISTER_FROM_ROWS and rises.min() >= 0 and rises.max() > 0
    if unit.kind == "energy" and is_rising and values[0] > 50 * rises.max():
        raise InputError(
            f"{label}: column {quoted(name)} only counts up, like a meter's register; "
            "give the energy of each step, the difference from one reading to the next."
        )
    return unit


def _curves(timed: Timed, channels: dict[str, list[int]]) -> dict[str, Timed]:
    """A curve for each table. A load that goes below 0 is net, and is split where it does."""
    table, curves, first = timed.table, {}, 0
    for name, own in channels.items():
        part = table.take(range(first, first + len(own)), range(len(table.times)))
        unreadable = {(0, row): text for (_, row), text in part.unreadable.items()}
        summed = replace(
            part,
            names=[" + ".join(part.names)],
            values=part.values.sum(0, keepdims=True),
            unreadable=unreadable,
        )
        curves[name], first = replace(timed, table=summed), first + len(own)
    if list(curves) == ["load"] and ((net_kw := curves["load"].table.values) < 0).any():
        signs = {"load": 1, "pv": -1}
        return {
            name: with_values(curves["load"], np.maximum(sign * net_kw, 0)) for name, sign in signs.items()
        }
    return curves


def _total(power_kw: Floats, length_s: Floats) -> str:
    known = np.abs(power_kw) < 1e100
    kwh, days = (power_kw[known] * length_s[known]).sum() / 3600, length_s[known].sum() / 86_400
    span = counted(round(days), "day") if days == round(days) else f"{days:,.2f} days"
    daily_kwh, peak_kw = kwh / (days or 1), power_kw[known].max(initial=0)
    return f"{kwh:,.3f} kWh in {span}, {daily_kwh:,.2f} a day, at most {peak_kw:,.2f} kW"


def _warn_of_sun_at_night(power_kw: Floats, horizon: Horizon, problems: Problems) -> None:
    hours = np.array([horizon.time_at(step * horizon.step_h).hour for step in range(horizon.steps)])
    if power_kw[(hours < 5) | (hours >= 21)].sum() > power_kw.sum() / 4 > 0:
        problems.warn(
            f"Much of this PV comes at night in {horizon.zone}. If it is from elsewhere, "
            f"--zone {horizon.zone} reads its times as local."
        )
