"""Turn an iterate that is nearly feasible into a dispatch that is, and value it."""

from __future__ import annotations

import numpy as np

from ....model.scenario import Flags, Floats, Ints
from ....runtime.jit.loop import as_int, compiled, compiled_inner
from ..bounds.lagrangian import Dispatch, Duals, quote
from ..exact import meter
from ..terms import FAR_DOWN, FAR_UP, NEAR_DOWN, NEAR_UP, Tariffs
from .flex import shift_value
from .sites import GUESTS, Sites
from .stores import Stores

# A limit may be passed by this much, plus rounding: a hundredth of what the model allows.
LIMIT_SLACK_KW = 1e-8


@compiled
def follow(stores: Stores, charge_kw: Floats, discharge_kw: Floats) -> Floats:
    """Flows that go one way a step and keep as near to the given energy changes as the corridor allows."""
    most_in, most_out, low, high, start, efficiency, _, _ = stores
    flow_kw = np.empty_like(low)
    for n in range(len(start)):
        eta, drain, energy = efficiency[n], 1 / efficiency[n], start[n]
        for t in range(low.shape[1]):
            change = charge_kw[n, t] * eta - discharge_kw[n, t] * drain
            change = min(max(change, -most_out[n, t] * drain), most_in[n, t] * eta)
            change = min(max(change, low[n, t] - energy), high[n, t] - energy)
            energy += change
            flow_kw[n, t] = min(max(change * (drain if change > 0 else eta), -most_out[n, t]), most_in[n, t])
    return flow_kw


@compiled
def site_nets(sites: Sites, dispatch: Dispatch) -> Floats:
    """Each site's net consumption."""
    (shift_kw, flow_kw), base_kw, first_store = dispatch, sites.base_kw, sites.first_store
    net_kw = np.empty_like(base_kw)
    for s in range(len(base_kw)):
        for t in range(base_kw.shape[1]):
            net_kw[s, t] = base_kw[s, t] + shift_kw[s, t]
        for n in range(first_store[s], first_store[s + 1]):
            for t in range(base_kw.shape[1]):
                net_kw[s, t] += flow_kw[n, t]
    return net_kw


@compiled
def keep_limits(
    sites: Sites,
    stores: Stores,
    tariffs: Tariffs,
    duals: Duals,
    trade: bool,
    band: float,
    awake: Flags,
    dispatch: Dispatch,
) -> Flags:
    """Mend the dispatch in place, the cheapest means first, and say which communities now keep their limits.

    Flex is also moved where that gains more than `band` a kW. `duals` must carry no limit price.
    """
    (shift_kw, flow_kw), flex_kw, least_kw, most_kw = dispatch, sites.flex_kw, sites.least_kw, sites.most_kw
    steps = flex_kw.shape[2]
    for s in range(len(flex_kw)):
        for t in range(steps):
            shift = max(shift_kw[s, t], -flex_kw[s, FAR_DOWN, t] - flex_kw[s, NEAR_DOWN, t])
            shift_kw[s, t] = min(shift, flex_kw[s, NEAR_UP, t] + flex_kw[s, FAR_UP, t])
    net_kw = site_nets(sites, dispatch)
    room, task = np.empty((2, steps)), np.empty((meter.TASK_ROWS, steps))  # room: to draw less, and more
    kept = np.ones(len(awake), np.bool_)
    for c in range(len(awake)):
        if not awake[c]:
            continue
        first, end = sites.first[c], sites.first[c + 1]
        for t in range(steps):
            total = 0.0
            for s in range(first, end):
                total += net_kw[s, t]
            room[0, t], room[1, t] = total - least_kw[c, t], most_kw[c, t] - total
        if _broken(room, 0.0):
            _shift_pro_rata(flex_kw, first, end, as_int(NEAR_UP), as_int(NEAR_UP), shift_kw, net_kw, room)
            for s in range(end - 1, first - 1, -1):
                for n in range(sites.first_store[s], sites.first_store[s + 1]):
                    if _broken(room, 0.0):
                        _reschedule(stores, n, flow_kw[n], net_kw[s], room, task)
            _shift_pro_rata(flex_kw, first, end, as_int(FAR_DOWN), as_int(FAR_UP), shift_kw, net_kw, room)
            kept[c] = not _broken(room, LIMIT_SLACK_KW)
        for s in range(first, end - 1):
            quote(sites, tariffs, duals, trade, c, s, task)
            _take_gains(flex_kw, tariffs.flex_value, s, sites.tariff[s], task, band, shift_kw, net_kw, room)
    return kept


@compiled_inner
def _broken(room: Floats, slack: float) -> bool:
    least = 0.0
    for t in range(room.shape[1]):
        least = min(least, room[0, t], room[1, t])
    return least < -slack


@compiled_inner
def _stretch(flex_kw: Floats, s: int, j: int, t: int) -> tuple[float, float]:
    """The shifts at which a stretch begins and ends."""
    near = -flex_kw[s, NEAR_DOWN, t] if j == FAR_DOWN else flex_kw[s, NEAR_UP, t] if j == FAR_UP else 0.0
    return (near - flex_kw[s, j, t], near) if j <= NEAR_DOWN else (near, near + flex_kw[s, j, t])


@compiled_inner
def _shift_pro_rata(
    flex_kw: Floats,
    first: int,
    end: int,
    lowest: int,
    highest: int,
    shift_kw: Floats,
    net_kw: Floats,
    room: Floats,
) -> None:
    """Where a limit is broken, shift down to the start of stretch `lowest` or up to the end of `highest`."""
    for t in range(room.shape[1]):
        side = 0 if room[0, t] < 0 else 1
        for j in range(FAR_DOWN, highest + 1) if side == 0 else range(FAR_UP, lowest - 1, -1):
            if room[side, t] >= 0:
                break
            free = 0.0
            for s in range(first, end):
                begin, finish = _stretch(flex_kw, s, j, t)
                free += max(finish - shift_kw[s, t] if side == 0 else shift_kw[s, t] - begin, 0.0)
            share = min(1.0, -room[side, t] / free) if free > 0 else 0.0
            for s in range(first, end):
                begin, finish = _stretch(flex_kw, s, j, t)
                move = share * (
                    max(finish - shift_kw[s, t], 0.0) if side == 0 else min(begin - shift_kw[s, t], 0.0)
                )
                shift_kw[s, t] += move
                net_kw[s, t] += move
                room[0, t] += move
                room[1, t] -= move


@compiled_inner
def _take_gains(
    flex_kw: Floats,
    worth: Floats,
    s: int,
    k: int,
    task: Floats,
    band: float,
    shift_kw: Floats,
    net_kw: Floats,
    room: Floats,
) -> None:
    """Shift a site, without changing its side, while the prices clearly call for it and there is room."""
    for t in range(room.shape[1]):
        for j in range(4):
            if flex_kw[s, j, t] == 0:
                continue
            net, move = net_kw[s, t], 0.0
            begin, finish = _stretch(flex_kw, s, j, t)
            if (
                shift_kw[s, t] < finish
                and worth[k, j, t] > task[meter.BUY if net >= 0 else meter.SELL, t] + band
            ):
                move = max(min(finish - shift_kw[s, t], room[1, t], np.inf if net >= 0 else -net), 0.0)
            elif (
                shift_kw[s, t] > begin
                and worth[k, j, t] < task[meter.BUY if net > 0 else meter.SELL, t] - band
            ):
                move = -max(min(shift_kw[s, t] - begin, room[0, t], net if net > 0 else np.inf), 0.0)
            shift_kw[s, t] += move
            net_kw[s, t] += move
            room[0, t] += move
            room[1, t] -= move


@compiled_inner
def _reschedule(
    stores: Stores, n: int, flow_kw: Floats, net_kw: Floats, room: Floats, scratch: Floats
) -> None:
    """Move a store's energy out of steps that break a limit into steps with room, making none worse."""
    most_in, most_out, low, high, start, efficiency, _, _ = stores
    eta, steps = efficiency[n], len(flow_kw)
    # Rows 0 to 3 bound the change of energy in a step, and rows 4 to 7 the energy after it: first the
    # least and most that keep the limits, then the least and most that only do no harm.
    for t in range(steps):
        flow = flow_kw[t]
        wished = (
            flow - room[0, t],
            flow + room[1, t],
            flow - max(room[0, t], 0.0),
            flow + max(room[1, t], 0.0),
        )
        for row in range(4):
            edge = min(max(wished[row], -most_out[n, t]), most_in[n, t])
            scratch[row, t] = edge * eta if edge > 0 else edge / eta
    for row in range(4):
        level = low[n, steps - 1] if row % 2 == 0 else high[n, steps - 1]
        for t in range(steps - 1, -1, -1):
            scratch[4 + row, t] = level = min(max(level, low[n, t]), high[n, t])
            level -= scratch[row ^ 1, t]
    energy = start[n]
    for t in range(steps):
        after = energy + (flow_kw[t] * eta if flow_kw[t] > 0 else flow_kw[t] / eta)
        after = min(max(after, scratch[4, t]), scratch[5, t])
        after = min(max(after, energy + scratch[0, t]), energy + scratch[1, t])
        after = min(max(after, scratch[6, t]), scratch[7, t])
        flow = (after - energy) / eta if after > energy else (after - energy) * eta
        move = min(max(flow, -most_out[n, t]), most_in[n, t]) - flow_kw[t]
        flow_kw[t] += move
        net_kw[t] += move
        room[0, t] += move
        room[1, t] -= move
        energy = after


@compiled
def value_with_grid(
    sites: Sites, stores: Stores, tariffs: Tariffs, dispatch: Dispatch
) -> tuple[Floats, Floats]:
    """Each community's value if it traded with the grid alone, and what each site has to trade."""
    (shift_kw, flow_kw), flex_kw, worth = dispatch, sites.flex_kw, tariffs.flex_value
    grid_import, grid_export, welfare = tariffs.grid_import, tariffs.grid_export, tariffs.welfare
    charge_value, discharge_value = stores.charge_value, stores.discharge_value
    net_kw, values = site_nets(sites, dispatch), np.zeros(len(sites.first) - 1)
    for c in range(len(values)):
        value = 0.0
        for s in range(sites.first[c], sites.first[c + 1]):
            k = sites.tariff[s]
            for n in range(sites.first_store[s], sites.first_store[s + 1]):
                for t in range(net_kw.shape[1]):
                    value += max(flow_kw[n, t], 0.0) * charge_value[n, t]
                    value -= min(flow_kw[n, t], 0.0) * discharge_value[n, t]
            if sites.kind[s] == GUESTS:
                net_kw[s] = 0.0
                continue
            for t in range(net_kw.shape[1]):
                net = net_kw[s, t]
                value -= (
                    max(net, 0.0) * (grid_import[k, t] + welfare[k, t]) + min(net, 0.0) * grid_export[k, t]
                )
                if shift_kw[s, t] != 0:
                    value += shift_value(
                        shift_kw[s, t], flex_kw[s, NEAR_DOWN, t], flex_kw[s, NEAR_UP, t], worth, k, t
                    )
        values[c] = value
    return values, net_kw


@compiled
def add_rows(total: Floats, into: Ints, rows: Floats) -> None:
    """Add each row to the total's row that `into` names, unless that is negative."""
    for j in range(len(into)):
        for t in range(rows.shape[1] if into[j] >= 0 else 0):
            total[into[j], t] += rows[j, t]
