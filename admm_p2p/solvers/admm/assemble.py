"""Gather the workers' best dispatch into a schedule, in the scenario's own order and units."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...market.clearing import clear
from ...model.scenario import NO_HOUSE, Floats, Ints, Scenario
from ...model.solution import Schedule, StorageFlows
from ...model.storage import Storages, batteries, guest_cars, resident_cars
from ...runtime.jit.loop import compiled
from ...runtime.pool import thread_map
from .parking.tie_break import cheapest_for_guests
from .subproblem.flex import Homes, spread
from .subproblem.part import Decisions, Part
from .subproblem.repair import add_rows
from .terms import Terms


def assemble(
    scenario: Scenario, terms: Terms, parts: list[Part], decisions: list[Decisions], host: Ints
) -> Schedule:
    """Writing the schedule out takes as long as several rounds, so each part gets a thread."""
    (houses, steps), step_h = scenario.load_kw.shape, scenario.horizon.step_h
    flows, battery_flows = np.empty((4, houses, steps)), np.zeros((3, houses, steps))
    car_flows, guest_flows = (np.zeros((3, len(stays), steps)) for stays in (scenario.cars, scenario.guests))
    (net_kw, dr_kw, unserved_kw, curtailed_kw), guest_kw = flows, np.zeros((len(host), steps))

    def expand(part: Part, own: Decisions) -> None:
        spread(Homes.of(part.scenario), terms.tariffs, own.shifts, part.house_rows, flows)
        fixed, cars = batteries(part.scenario), resident_cars(part.scenario)
        add_rows(net_kw, part.house_rows[np.append(fixed.house, cars.house)], own.home_kw)
        _fill(battery_flows, part.house_rows[fixed.house], fixed, own.home_kw[: len(fixed)], step_h)
        _fill(car_flows, part.car_rows, cars, own.home_kw[len(fixed) :], step_h)
        guest_kw[own.guest] = own.guest_kw

    direct_kw = scenario.load_kw if scenario.rules == "paper" else np.zeros((houses, steps))
    with thread_map(len(parts)) as each:
        list(each(expand, parts, decisions))
        if terms.trade:
            import_kw, export_kw, buy_kw, sell_kw, _ = clear(scenario, net_kw, each)
        else:
            import_kw, export_kw = np.maximum(net_kw, 0), np.maximum(-net_kw, 0)
            buy_kw, sell_kw = np.zeros((2, houses, steps))
    guests = replace(guest_cars(scenario), house=host)
    if (host != NO_HOUSE).any():
        cheapest_for_guests(scenario, terms, guests, net_kw + direct_kw, guest_kw)
    _fill(guest_flows, np.arange(len(host)), guests, guest_kw, step_h)
    return Schedule(
        import_kw=import_kw,
        export_kw=export_kw,
        buy_kw=buy_kw,
        sell_kw=sell_kw,
        direct_kw=direct_kw,
        dr_kw=dr_kw,
        unserved_kw=unserved_kw,
        curtailed_kw=curtailed_kw,
        batteries=StorageFlows(*battery_flows),
        cars=StorageFlows(*car_flows),
        guests=StorageFlows(*guest_flows),
        host=host,
    )


def _fill(flows: Floats, rows: Ints, table: Storages, flow_kw: Floats, step_h: float) -> None:
    """Write the storages' charge, discharge and energy into these rows."""
    start_kwh, efficiency = np.array(table.start_kwh, float), np.array(table.efficiency, float)
    _integrate(flow_kw, start_kwh, efficiency, step_h, rows, flows)


@compiled
def _integrate(
    flow_kw: Floats, start_kwh: Floats, efficiency: Floats, step_h: float, rows: Ints, flows: Floats
) -> None:
    for n, row in enumerate(rows):
        energy_kwh = start_kwh[n]
        for t in range(flow_kw.shape[1]):
            charge_kw = max(0.0, flow_kw[n, t])
            discharge_kw = charge_kw - flow_kw[n, t]
            energy_kwh += step_h * (efficiency[n] * charge_kw - discharge_kw / efficiency[n])
            flows[0, row, t], flows[1, row, t], flows[2, row, t] = charge_kw, discharge_kw, energy_kwh
