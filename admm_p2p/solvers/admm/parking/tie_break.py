"""Among the schedules that are equally good for its host, give each guest the one that costs it least."""

from __future__ import annotations

import numpy as np

from ....model.connections import community_limits
from ....model.devices import guest_stores
from ....model.scenario import NO_HOUSE, Floats, Ints, Scenario
from ....model.storage import Storages
from ....runtime.jit.loop import as_bool, compiled
from ..exact import meter
from ..exact.meter import solve_meter, workspace
from ..subproblem.flex import add_rows
from ..subproblem.stores import Stores, normalised
from ..terms import Terms
from ..tuning import GUEST_BARRIER, GUEST_TIE_BREAK


def cheapest_for_guests(
    scenario: Scenario, terms: Terms, guests: Storages, house_kw: Floats, flow_kw: Floats
) -> Floats:
    """Replan the hosted guests in place, each within the room that everyone else leaves at the connection.

    Returns every guest's energy.
    """
    hosted, energy_kwh = np.flatnonzero(guests.house != NO_HOUSE), guests.start_kwh[:, None] + 0 * flow_kw
    if len(hosted) == 0:
        return energy_kwh
    table, limits = guests.take(hosted), community_limits(scenario)
    community, tariff = scenario.houses.community[table.house], scenario.houses.tariff[table.house]
    drawn_kw, own_kw = np.zeros(limits.import_kw.shape), flow_kw[hosted]
    add_rows(drawn_kw, np.array(scenario.houses.community, np.int64), house_kw)
    add_rows(drawn_kw, community, own_kw)
    stores, gauge = normalised(guest_stores(scenario, table))
    margin = max(np.abs(stores.charge_value).max(), np.abs(stores.discharge_value).max(), terms.unit_price)
    stores = stores._replace(
        charge_value=stores.charge_value - GUEST_TIE_BREAK * scenario.prices.guest_charge[tariff],
        discharge_value=stores.discharge_value + GUEST_TIE_BREAK * scenario.prices.guest_discharge[tariff],
    )
    room_kw = np.array([limits.export_kw + drawn_kw, limits.import_kw - drawn_kw])
    _replan(stores, community, np.maximum(room_kw, 0), GUEST_BARRIER * margin, own_kw)
    flow_kw[hosted], energy_kwh[hosted] = own_kw, gauge.read(stores, own_kw)
    return energy_kwh


@compiled
def _replan(stores: Stores, community: Ints, room_kw: Floats, barrier: float, flow_kw: Floats) -> None:
    steps = flow_kw.shape[1]
    task, work = workspace(steps)
    for n, c in enumerate(community):
        for t in range(steps):
            task[meter.AIM_LOW, t] = max(flow_kw[n, t] - room_kw[0, c, t], -stores.discharge_kw[n, t])
            task[meter.AIM_HIGH, t] = min(flow_kw[n, t] + room_kw[1, c, t], stores.charge_kw[n, t])
        solve_meter(task, barrier, stores, n, work, as_bool(True))
        breach_kw = 0.0
        for t in range(steps):
            move = task[meter.FLOW, t] - flow_kw[n, t]
            breach_kw = max(breach_kw, -move - room_kw[0, c, t], move - room_kw[1, c, t])
        for t in range(steps if breach_kw < 1e-9 else 0):
            move, flow_kw[n, t] = task[meter.FLOW, t] - flow_kw[n, t], task[meter.FLOW, t]
            room_kw[0, c, t], room_kw[1, c, t] = (
                max(room_kw[0, c, t] + move, 0.0),
                max(room_kw[1, c, t] - move, 0.0),
            )
