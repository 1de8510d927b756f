"""Gather the workers' best dispatch into a schedule, in the scenario's own order and units."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...market.clearing import clear
from ...model.devices import HOME_DEVICES, storage_flows, store_houses
from ...model.scenario import NO_HOUSE, Floats, Ints, Scenario
from ...model.solution import Schedule
from ...model.storage import guest_cars
from ...runtime.cores import thread_map
from .parking.tie_break import cheapest_for_guests
from .subproblem.flex import Homes, add_rows, spread
from .subproblem.part import Decisions
from .terms import Terms


class Piece(NamedTuple):
    """Some of a scenario's communities, as a worker held and planned them."""

    scenario: Scenario
    rows: Ints  # of its houses
    decisions: Decisions


def house_flows(terms: Terms, piece: Piece, flows: Floats) -> None:
    """Write net consumption, DR, unserved load and curtailment into the piece's rows."""
    spread(Homes.of(piece.scenario), terms.tariffs, piece.decisions.shifts, piece.rows, flows)
    add_rows(flows[0], piece.rows[store_houses(piece.scenario)], piece.decisions.home_kw)


def assemble(scenario: Scenario, terms: Terms, pieces: list[Piece], book: Floats | None = None) -> Schedule:
    """A scenario that is a part of the market needs the whole one's `book`.

    Writing the schedule out takes as long as several rounds, so each piece gets a thread.
    """
    (houses, steps), host = scenario.load_kw.shape, np.full(len(scenario.guests), NO_HOUSE)
    flows, guest_kw = np.empty((4, houses, steps)), np.zeros((len(host), steps))
    net_kw, dr_kw, unserved_kw, curtailed_kw = flows
    owners = [device.houses(scenario) for device in HOME_DEVICES.values()]
    first = np.cumsum([0, *map(len, owners)])
    by_store, in_order = np.empty((2, first[-1], steps)), _by_kind_and_house(owners)

    def expand(piece: Piece) -> None:
        house_flows(terms, piece, flows)
        own, local = (
            piece.decisions,
            [piece.rows[kind.houses(piece.scenario)] for kind in HOME_DEVICES.values()],
        )
        rows = np.empty(len(own.home_kw), np.int64)
        rows[_by_kind_and_house(local)] = in_order[np.isin(np.concatenate(owners)[in_order], piece.rows)]
        by_store[0, rows], by_store[1, rows] = own.home_kw, own.home_level
        host[own.guest], guest_kw[own.guest] = piece.rows[own.host], own.guest_kw

    direct_kw = scenario.load_kw if scenario.rules == "paper" else np.zeros((houses, steps))
    with thread_map(len(pieces)) as each:
        list(each(expand, pieces))
        if terms.trade:
            import_kw, export_kw, buy_kw, sell_kw, _ = clear(scenario, net_kw, each, book)
        else:
            import_kw, export_kw = np.maximum(net_kw, 0), np.maximum(-net_kw, 0)
            buy_kw, sell_kw = np.zeros((2, houses, steps))
    energy_kwh: Floats = np.zeros_like(guest_kw)
    if len(host):
        guests = replace(guest_cars(scenario), house=host)
        energy_kwh = cheapest_for_guests(scenario, terms, guests, net_kw + direct_kw, guest_kw)
    devices: dict[str, Any] = {
        name: device.flows(scenario, *by_store[:, begin:end])
        for (name, device), begin, end in zip(HOME_DEVICES.items(), first, first[1:], strict=False)
    }
    return Schedule(
        import_kw=import_kw,
        export_kw=export_kw,
        buy_kw=buy_kw,
        sell_kw=sell_kw,
        direct_kw=direct_kw,
        dr_kw=dr_kw,
        unserved_kw=unserved_kw,
        curtailed_kw=curtailed_kw,
        guests=storage_flows(guest_kw, energy_kwh),
        host=host,
        **devices,
    )


def _by_kind_and_house(owners: list[Ints]) -> Ints:
    """An order of stores that a part and the whole scenario agree on."""
    kind = np.repeat(np.arange(len(owners)), list(map(len, owners)))
    return np.lexsort((np.concatenate(owners), kind))
