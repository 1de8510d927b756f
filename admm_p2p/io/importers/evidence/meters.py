"""Makes each meter's load and PV of its flows: chooses among them, and adds up tariffs and phases."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from ....errors import InputError
from ...problems import counted, quoted
from ...scenario.standby import without_standby
from .by_register import better_of, name_by_register
from .by_shape import (
    check_not_swapped,
    find_import_and_export,
    find_net,
    is_of_an_appliance,
    settle_by_shape,
    take_turns,
    with_idle_steps,
)
from .curve import Curve, added
from .daylight import follows_sun, with_nights
from .direction import TABLES, direction_in, far_direction
from .flows import Flow, find_flows
from .multiplier import check_multiplier
from .routes import battery_flows
from .signs import is_also_drawn, is_counted_down, split_net
from .source import SeriesFile
from .table import Finding
from .unit import is_unit
from .words import is_only, said, without

# The load and the PV that belong together, the best first. The house's own are the truth, of which
# import and export are only the difference.
_PAIRS = (
    ("consumption", "generation"),
    ("import", "export"),
    ("consumption", "export"),
    ("import", "generation"),
    (None, "export"),
    ("consumption", None),
    ("net", None),
    ("import", None),
)
_OF_ONE_HOUSE = ("whole", "register", "direct_current")  # words that name no house


@dataclass(frozen=True)
class Meter:
    """`curves` are by the scenario's table. `is_net` says that PV used at home is in none of them."""

    number: str | None
    curves: dict[str, Curve]
    is_net: bool


def read_meters(
    source: SeriesFile, table: str | None, factor: float | None, *, is_one_house: bool
) -> list[Meter]:
    channels = source.channels()
    flows = find_flows(source, channels, is_told=table is not None)
    by_meter: dict[str | None, list[Flow]] = {}
    for flow in flows:
        by_meter.setdefault(flow.channel.meter, []).append(flow)
    for own in by_meter.values():
        find_import_and_export(own)
    if list(by_meter) == [None] and not is_one_house and not flows[0].is_route:
        by_meter = _side_by_side(flows) or by_meter
    if len(by_meter) > 2:
        for number in [name for name, own in by_meter.items() if _is_sum_of_all(name, own)]:
            source.note("Left out", "the sum of the meters")
            del by_meter[number]
    meters = []
    for number, own in by_meter.items():
        with source.problems.collecting():
            meters.append(_meter(source, number, own, table, factor))
    if any(meter.is_net for meter in meters) and (battery := battery_flows(source, channels)):
        source.problems.warn(
            f"{source.label}: {quoted(battery[0].name)} shows a battery at work, whose flows are left out. "
            "Load and PV are not the house's own; if you can, download its consumption and production."
        )
    return meters


def _is_sum_of_all(number: str | None, flows: list[Flow]) -> bool:
    if number:
        return is_only("whole", number)
    return all(any(said("whole", text) for _, text in flow.channel.heads()) for flow in flows)


def _side_by_side(flows: list[Flow]) -> dict[str | None, list[Flow]] | None:
    """Flows by the house that their names give, if they do: `ann (kW)`, or `Flat 2 import`."""
    tagged: dict[str | None, list[Flow]] = {}
    for flow in flows:
        tag = _own_words(flow)
        is_of_one = said("part", flow.channel.name) or any(said(own, tag) for own in _OF_ONE_HOUSE)
        if len(tag) < 2 or (is_of_one and not is_only("whole", tag)):
            return None
        tagged.setdefault(tag, []).append(flow)
    dwellings = [tag for tag in tagged if tag and not is_only("whole", tag)]
    # Beside a total, the others may as well be the circuits of one house.
    if len(dwellings) < len(tagged) and not (
        len(dwellings) > 1 and all(said("dwelling", t) for t in dwellings)
    ):
        return None
    is_plain = len({flow.unit and flow.unit.value for flow in flows}) == 1
    are_numbered = all(re.search(r"\d", tag) or said("dwelling", tag) for tag in dwellings)
    has_pair = any({TABLES.get(flow.kind or "") for flow in own} >= {"load", "pv"} for own in tagged.values())
    are_houses = are_numbered or has_pair or not any(flow.direction for flow in flows)
    if len(tagged) < 2 or not is_plain or not are_houses:
        return None
    drawn = [flow for flow in flows if TABLES.get(flow.kind or "") != "pv"]
    are_tariffs = not any(said("dwelling", tag) for tag in dwellings) and take_turns(drawn, are_busy=True)
    return None if are_tariffs else tagged


def _own_words(flow: Flow) -> str:
    """What is left of a flow's name without its unit and direction."""
    name = flow.channel.name
    words = [
        word
        for word in re.findall(r"[^\s_,;:()\[\]]+", name)
        if not (is_unit(word) or word in ("-", "in") or is_only("active", word))
        and (is_only("house", word) or not direction_in(word))
        and not (flow.channel.keys and word in flow.channel.header)
    ]
    return "_".join(words) if "_".join(words) in name else " ".join(words)


def _meter(
    source: SeriesFile, number: str | None, flows: list[Flow], table: str | None, factor: float | None
) -> Meter:
    if not any(flow.direction for flow in flows):
        far = far_direction(source.table.notes, source.label, source.publisher)
        for flow in flows:
            flow.direction = far
    settle_by_shape(flows)
    if len(flows) > 1:
        find_net(flows)
        name_by_register(flows)
    curves, taken = {}, list[Flow]()
    is_reversed, by_table = factor is not None and factor < 0, _by_table(source, flows, table)
    for name, own in by_table.items():
        taken += (own := _that_add_up(source, own))
        curve = added([flow.curve for flow in own])
        if not is_reversed and is_counted_down(own[0], curve, is_of_pair=len(by_table) > 1):
            curve = replace(curve, values=0.0 - curve.values)
        with np.errstate(over="ignore", invalid="ignore"):  # the range check refuses what overflows
            curves[name] = curve if factor is None else replace(curve, values=curve.values * factor)
        _tell(source, name, own, curves[name], table)
    if len(curves) > 1:
        load, pv = curves["load"], curves["pv"]
        curves = {"load": with_idle_steps(source, load, pv), "pv": with_idle_steps(source, pv, load)}
        check_not_swapped(source, curves["load"], curves["pv"])
    left = [flow for flow in flows if flow not in taken]
    check_multiplier(taken, left, factor)
    for flow in left:
        source.note("Left out", quoted(flow.channel.name))
        if flow.unit and not flow.direction and not table and not said("part", flow.channel.name):
            _doubt_unexplained(flow, flows, taken)
    is_net = any(flow.kind in ("import", "export", "net") for flow in taken)
    if list(curves) == ["load"] and (curves["load"].values < 0).any():
        curves, is_net = split_net(source, curves["load"], is_told=is_reversed), True
    elif (
        list(curves) == ["pv"]
        and not table
        and taken[0].kind == "export"
        and is_also_drawn(source, curves["pv"])
    ):
        curves = split_net(source, replace(curves["pv"], values=0.0 - curves["pv"].values), is_told=True)
    elif "pv" in curves:
        curves["pv"] = _as_inverters_log(source, curves["pv"])
    return Meter(number, curves, is_net)


def _doubt_unexplained(flow: Flow, flows: list[Flow], taken: list[Flow]) -> None:
    """A flow that no word explains may be the house's PV, or more of its load."""
    source, name = flow.source, flow.channel.name
    tables = {TABLES.get(own.kind or "", "load") for own in taken}
    if "pv" not in tables and follows_sun(flow.curve, source.home):
        raise source.choice_needed(
            f"{quoted(name)} follows the sun, but no word says what it is", [own.channel for own in flows]
        )
    is_known = any(said(meaning, name) for meaning in ("grid", "active", "register"))
    if "load" in tables and not is_known and np.nansum(source.raw(flow.channel)) > 0:
        source.problems.warn(
            f"{source.label}: {quoted(name)} is left out, as no word says what it is. If it is more load, "
            "add it with --column, --house and --as interruptible."
        )


def _by_table(source: SeriesFile, flows: list[Flow], table: str | None) -> dict[str, list[Flow]]:
    by_kind: dict[str | None, list[Flow]] = {}
    for flow in flows:
        by_kind.setdefault(flow.kind, []).append(flow)
    if table == "interruptible":
        return {table: [flow for flow in flows if said("controlled", flow.channel.name)] or flows}
    if is_of_an_appliance(by_kind):
        del by_kind["consumption"]
    if len(by_kind) == 1:
        return {table or TABLES.get(flows[0].kind or "", "load"): flows}
    for drawn, sent in _PAIRS:
        if drawn in by_kind and (sent is None or sent in by_kind) and (drawn or "generation" not in by_kind):
            pair = {"load": by_kind[drawn]} | ({"pv": by_kind[sent]} if sent else {})
            if found := {name: own for name, own in pair.items() if table in (None, name)}:
                return found
    # An inverter's other columns are of the same plant.
    are_sunny = (follows_sun(flow.curve, source.home) for flow in by_kind.get(None, []) if flow.unit)
    if "generation" in by_kind and (table == "pv" or (not table and all(are_sunny))):
        return {"pv": by_kind["generation"]}
    if table and None in by_kind:
        return {table: by_kind[None]}
    raise _choice_needed(source, flows)


def _that_add_up(source: SeriesFile, flows: list[Flow]) -> list[Flow]:
    """The flows whose sum is the whole, where a file may give it in several ways."""
    if len(flows) == 1 or flows[0].is_route:
        return flows
    flows = [flow for flow in flows if flow.direction or said("active", flow.channel.header)] or flows
    flows = [flow for flow in flows if not said("direct_current", flow.channel.name)] or flows
    registers = [flow for flow in flows if flow.is_register]
    if registers and (others := [flow for flow in flows if not flow.is_register]):
        flows = better_of(others, registers)
    flows = [flow for flow in flows if flow.is_energy] or flows
    parts = [flow for flow in flows if said("part", flow.channel.name)]
    wholes = [flow for flow in flows if flow not in parts]
    stems = {re.sub(r"\b\w\b", "", without(flow.channel.name, "part")) for flow in flows}
    are_alike = flows[0].direction or len(stems) == 1
    are_inverters = flows[0].kind == "generation" and len({flow.channel.name for flow in flows}) == 1
    if len(flows) == 1 or (not wholes and are_alike) or are_inverters:
        return flows
    if len(wholes) == 1 and all(said("controlled", flow.channel.name) for flow in parts):
        return flows
    if not all(flow.unit for flow in flows):
        raise _choice_needed(source, flows)
    totals = [flow.curve.total_kwh for flow in (*wholes, *parts)]
    if len(wholes) == 1 and (
        said("whole", wholes[0].channel.name) or np.isclose(totals[0], sum(totals[1:]), rtol=0.02)
    ):
        return wholes
    if (flows[0].direction or len({flow.channel.at for flow in flows}) == 1) and not any(
        one.curve.overlaps(other.curve) for at, one in enumerate(flows) for other in flows[:at]
    ):
        return flows
    if take_turns(flows):
        return flows
    named = [flow for flow in wholes if said("whole", flow.channel.name)]
    if len(named) == 1:
        total = totals[wholes.index(named[0])]
        # Meters of single appliances need not add up to the house's.
        if np.isclose(2 * total, sum(totals), rtol=0.02) or (named[0].direction and total == max(totals)):
            return named
    if all(flow.is_register for flow in flows) and np.allclose(totals, totals[0], rtol=0.02):
        # Today's counter and the lifetime's, or the readings before and after each step.
        return [min(flows, key=lambda flow: bool(said("opening", flow.channel.header)))]
    raise _choice_needed(source, flows)


def _choice_needed(source: SeriesFile, flows: list[Flow]) -> InputError:
    return source.choice_needed(
        f"{len(flows)} series could be the meter's values", [f.channel for f in flows]
    )


def _tell(source: SeriesFile, name: str, flows: list[Flow], curve: Curve, table: str | None) -> None:
    """Notes the answers, and stops where PV would be taken as load for want of a word."""
    direction = flows[0].direction
    if table:
        if direction and TABLES[direction.value] != table != "interruptible":
            source.problems.warn(f"{source.label}: taken as {table} by --as, in spite of {direction.reason}.")
        direction = Finding(table, "--as")
    elif not direction:
        if follows_sun(curve, source.home):
            raise InputError(
                f"{source.label}: no word says whether {quoted(curve.name)} is load or PV, and it follows "
                "the sun; import it with --as pv, or --as load."
            )
        direction = Finding("load", "no word for feed-in or PV, nor the shape of it")
    source.note("Column", curve.name)
    source.note("Direction", name, direction.reason)
    for flow in flows:
        assert flow.unit
        unit = str(flow.unit.value)
        source.note(
            "Unit", unit.replace(" a step", ", counting up") if flow.is_register else unit, flow.unit.reason
        )


def _as_inverters_log(source: SeriesFile, pv: Curve) -> Curve:
    values, standby = without_standby(pv.values[None])
    if standby:
        source.problems.warn(f"{source.label}: {standby}")
    pv, nights = with_nights(replace(pv, values=values[0]), source.home)
    if nights:
        source.problems.warn(
            f"{source.label}: PV is taken as 0 in {counted(nights, 'night')} with no values."
        )
    return pv
