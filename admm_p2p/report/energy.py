"""The sections on power: its sources and uses, the grid, and storage."""

from __future__ import annotations

import numpy as np

from ..model.connections import community_limits, is_limited
from ..model.scenario import Floats, Horizon, Scenario
from . import charts
from .charts import Series, time_chart
from .flows import Flows, Power, total
from .markup import Html, note, paragraph, quantity, side_by_side, table
from .page import Section

_AT_LIMIT_KW = 1e-3


def energy(horizon: Horizon, power: Power) -> Section:
    pv_kw, curtailed_kw = power.pv_kw, power.curtailed_kw
    sources = [
        Series("PV", pv_kw - curtailed_kw, charts.YELLOW, "area"),
        Series("Batteries", power.battery_discharge_kw, charts.GREEN, "area"),
        Series("Cars", power.car_discharge_kw, charts.PURPLE, "area"),
        Series("Utility", power.import_kw, charts.GREY, "area"),
    ]
    uses = [
        Series("Load", power.load_served_kw, charts.SKY, "area"),
        Series("Heaters and jobs", power.device_kw, charts.ORANGE, "area"),
        Series("Batteries", power.battery_charge_kw, charts.GREEN, "area"),
        Series("Cars", power.car_charge_kw, charts.PURPLE, "area"),
        Series("Utility", power.export_kw, charts.GREY, "area"),
    ]

    def kwh(power_kw: Floats) -> str:
        return quantity(power_kw.sum() * horizon.step_h, "kWh")

    words = (
        f"The houses use {kwh(power.load_served_kw + power.device_kw)} and their PV offers {kwh(pv_kw)}. "
        f"They take {kwh(power.import_kw)} from the utility and send it {kwh(power.export_kw)}."
    )
    unserved_kw, call_kw, dr_kw = power.unserved_kw, power.dr_call_kw, power.dr_kw
    forgone = []
    if call_kw.any():
        words += f" Demand response meets {kwh(dr_kw)} of the {kwh(call_kw)} called for."
        answer = [
            Series("Delivered", dr_kw, charts.ORANGE, "area"),
            Series("Called", call_kw, charts.INK, "dashed"),
        ]
        forgone.append(time_chart("Demand response", horizon, "kW", answer))
    if max(curtailed_kw.max(), unserved_kw.max()) > _AT_LIMIT_KW:
        words += f" Curtailed PV comes to {kwh(curtailed_kw)}, and unserved load to {kwh(unserved_kw)}."
        lost = [
            Series("Curtailed PV", curtailed_kw, charts.YELLOW, "area"),
            Series("Unserved load", unserved_kw, charts.RED, "area"),
        ]
        forgone.append(time_chart("Curtailed PV and unserved load", horizon, "kW", lost))
    balance = side_by_side(
        time_chart("Where energy comes from", horizon, "kW", sources),
        time_chart("Where it goes", horizon, "kW", uses),
    )
    return Section("Energy", [paragraph(words), balance, side_by_side(*forgone)])


def exchange(horizon: Horizon, power: Power, alone: Power) -> Html:
    lines = [
        Series("Import", power.import_kw, charts.GREY, "area", peak=True),
        Series("Export", power.export_kw, charts.YELLOW, "below", peak=True),
        Series("Import alone", alone.import_kw, charts.INK, "dashed", peak=True),
        Series("Export alone", -alone.export_kw, charts.RED, "dashed", peak=True),
    ]
    about = "Export is below zero. Alone means with no P2P trade."
    return time_chart("Exchange with the utility", horizon, "kW", lines, about=about)


def grid(flows: Flows, alone: Flows) -> Section:
    scenario, drawn_kw = flows.scenario, flows.drawn_by_community_kw
    horizon, limits = scenario.horizon, community_limits(scenario)
    figures = [
        exchange(horizon, flows.power, alone.power),
        time_chart(
            "Flow through the communities' connections",
            horizon,
            "kW",
            by_community(scenario, drawn_kw),
            about="Utility and P2P flows together. Above zero, power flows in.",
        ),
    ]
    if not any(is_limited(limit_kw).any() for limit_kw in limits):
        return Section("Grid", [side_by_side(*figures), note("No community has a connection limit.")])
    return Section(
        "Grid", [side_by_side(*figures), side_by_side(*_limits(scenario, drawn_kw, np.stack(limits)))]
    )


def by_community(scenario: Scenario, series: Floats) -> list[Series]:
    """A line a community, or their range where there are too many to tell apart."""
    names = scenario.communities.names
    if len(names) <= len(charts.PALETTE):
        lines = zip(names, series, charts.PALETTE, strict=False)
        return [Series(charts.shortened(name), values, colour, peak=True) for name, values, colour in lines]
    return [
        Series("Highest", series.max(axis=0), charts.RED, peak=True),
        Series(f"Mean of {len(names):,}", series.mean(axis=0), charts.INK),
        Series("Lowest", series.min(axis=0), charts.BLUE, peak=True),
    ]


def _limits(scenario: Scenario, drawn_kw: Floats, limits_kw: Floats) -> list[Html]:
    """`limits_kw` is shaped (import or export, community, step)."""
    horizon, names = scenario.horizon, scenario.communities.names
    flow_kw = np.maximum([drawn_kw, -drawn_kw], 0)
    used = flow_kw / np.maximum(limits_kw, _AT_LIMIT_KW)
    full_h = (flow_kw >= limits_kw - _AT_LIMIT_KW).any(axis=0).sum(axis=1) * horizon.step_h
    lines = [
        Series(name, 100 * used[side].max(axis=0), colour, peak=True)
        for side, (name, colour) in enumerate((("Import", charts.BLUE), ("Export", charts.ORANGE)))
        if np.isfinite(limits_kw[side]).any()
    ]
    lines.append(Series("Limit", np.full(horizon.steps, 100.0), charts.RED, "dashed"))
    tightest = np.lexsort((-used.max(axis=(0, 2)), -full_h))[: len(charts.PALETTE)]

    def peak(side: int, row: int) -> str:
        limit = limits_kw[side, row, flow_kw[side, row].argmax()]
        return quantity(flow_kw[side, row].max()) + (f" of {quantity(limit)}" if np.isfinite(limit) else "")

    rows = [(names[row], peak(0, row), peak(1, row), quantity(full_h[row])) for row in tightest]
    header = ("Community", "Peak import (kW)", "Peak export (kW)", "At a limit (h)")
    reached = f"Communities that reach a limit: {np.count_nonzero(full_h):,} of {len(names):,}."
    return [
        time_chart("The fullest connection", horizon, "% of its limit", lines),
        table(header, rows, title="Closest to their limits", about=reached),
    ]


def storage(flows: Flows) -> Section:
    scenario, s, horizon = flows.scenario, flows.schedule, flows.scenario.horizon
    figures = []
    if capacity_kwh := scenario.houses.battery_kwh.sum():
        stored = [
            Series("Stored", total(s.batteries.energy_kwh), charts.GREEN, "area"),
            Series("Capacity", np.full(horizon.steps, capacity_kwh), charts.INK, "dashed"),
        ]
        about = (
            f"Batteries: {np.count_nonzero(scenario.houses.battery_kwh):,}. Energy is that at a step's end."
        )
        figures.append(time_chart("Energy in the home batteries", horizon, "kWh", stored, about=about))
    if capacity_kwh or len(scenario.cars):
        power = [
            Series("Into batteries", total(s.batteries.charge_kw), charts.GREEN, "area"),
            Series("Into cars", total(s.cars.charge_kw), charts.PURPLE, "area"),
            Series("From batteries", total(s.batteries.discharge_kw), charts.BLUE, "below"),
            Series("From cars", total(s.cars.discharge_kw), charts.ORANGE, "below"),
        ]
        about = "Home batteries and residents' cars together."
        figures.append(time_chart("Charge and discharge", horizon, "kW", power, about=about))
    return Section("Batteries", [side_by_side(*figures)])
