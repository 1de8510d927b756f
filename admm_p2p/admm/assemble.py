"""Gather the workers' best dispatch into a schedule, in the scenario's own order and units."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..jit import compiled
from ..market.clearing import clear
from ..scenario import NO_HOUSE, Floats, Ints, Scenario
from ..solution import Schedule, StorageFlows
from ..storage import Storages, batteries, guest_cars, resident_cars
from .local.share import Part
from .parking.courtesy import cheapest_for_guests
from .terms import Terms


def assemble(
    scenario: Scenario,
    terms: Terms,
    parts: list[Part],
    answers: list[tuple[Floats, Floats, Ints, Floats]],
    host: Ints,
) -> Schedule:
    shape = scenario.load_kw.shape
    battery_table, car_table, guest_table = batteries(scenario), resident_cars(scenario), guest_cars(scenario)
    battery_kw, car_kw, guest_kw = (
        np.zeros((len(table), shape[1])) for table in (battery_table, car_table, guest_table)
    )
    in_order = len(parts) == 1 and (np.diff(parts[0].house_rows) > 0).all()
    flows = answers[0][0] if in_order and answers[0][0].flags.writeable else np.empty((4, *shape))
    for part, (own_flows, home_kw, guests, own_guest_kw) in zip(parts, answers, strict=True):
        if flows is not own_flows:
            flows[:, part.house_rows] = own_flows
        rows = np.searchsorted(battery_table.house, part.house_rows[part.scenario.houses.battery_kwh > 0])
        battery_kw[rows], car_kw[part.car_rows], guest_kw[guests] = (
            home_kw[: len(rows)],
            home_kw[len(rows) :],
            own_guest_kw,
        )
    net_kw, dr_kw, unserved_kw, curtailed_kw = flows
    direct_kw = scenario.load_kw if scenario.rules == "paper" else np.zeros(shape)
    if (host != NO_HOUSE).any():
        cheapest_for_guests(scenario, terms, replace(guest_table, house=host), net_kw + direct_kw, guest_kw)
    if terms.trade:
        import_kw, export_kw, buy_kw, sell_kw, _ = clear(scenario, net_kw)
    else:
        import_kw, export_kw, buy_kw, sell_kw = (
            np.maximum(net_kw, 0),
            np.maximum(-net_kw, 0),
            *np.zeros((2, *shape)),
        )
    step_h = scenario.horizon.step_h
    return Schedule(
        import_kw=import_kw,
        export_kw=export_kw,
        buy_kw=buy_kw,
        sell_kw=sell_kw,
        direct_kw=direct_kw,
        dr_kw=dr_kw,
        unserved_kw=unserved_kw,
        curtailed_kw=curtailed_kw,
        batteries=_storage_flows(battery_table, battery_kw, step_h, battery_table.house, shape[0]),
        cars=_storage_flows(car_table, car_kw, step_h, np.arange(len(car_kw)), len(car_kw)),
        guests=_storage_flows(guest_table, guest_kw, step_h, np.arange(len(guest_kw)), len(guest_kw)),
        host=host,
    )


def _storage_flows(table: Storages, flow_kw: Floats, step_h: float, rows: Ints, count: int) -> StorageFlows:
    flows = np.zeros((3, count, flow_kw.shape[1]))
    _integrate(
        flow_kw, np.array(table.start_kwh, float), np.array(table.efficiency, float), step_h, rows, flows
    )
    return StorageFlows(*flows)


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
