"""General stores as the compiled loops take them, and the fast path's one statement of their equation."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....model.scenario import Floats, Ints
from ....model.stores import StoreSpec
from ....runtime.jit.loop import compiled, inlined

_LEAST_KEEP = 1e-9  # the backward passes divide by it


class Stores(NamedTuple):
    """Series are shaped (store, step).

    A level is that at the end of a step, in kW-steps above the path that the store would take if left alone.
    So it starts at 0, and the drift is in its bounds.
    """

    charge_kw: Floats
    discharge_kw: Floats
    low: Floats  # levels that can be reached, and from which all later bounds can
    high: Floats
    keep: Floats
    gain: Floats  # of the level for a kW of charge
    drain: Floats  # for a kW of discharge
    charge_value: Floats
    discharge_value: Floats
    span: Ints  # (store, 2): the steps from its first with any power to past its last

    def take(self, rows: Ints | slice) -> Stores:
        return Stores._make(column[rows] for column in self)

    @classmethod
    def joined(cls, *tables: Stores) -> Stores:
        return cls._make(np.concatenate(columns) for columns in zip(*tables, strict=True))


class Gauge(NamedTuple):
    """Reads the levels of `Stores` in their devices' own units."""

    idle: Floats  # (store, step)
    unit: Floats  # (store, 1)

    def read(self, stores: Stores, flow_kw: Floats) -> Floats:
        return self.idle + self.unit * levels(stores, flow_kw)


def normalised(spec: StoreSpec) -> tuple[Stores, Gauge]:
    def full(series: Floats | float) -> Floats:
        return np.array(np.broadcast_to(series, spec.charge_kw.shape), float, order="C")

    gain, drain = np.broadcast_arrays(
        spec.gain_in, spec.gain_in if spec.gain_out is None else 1 / spec.gain_out
    )
    unit, keep = np.sqrt(gain * drain).mean(axis=1, keepdims=True), full(np.maximum(spec.keep, _LEAST_KEEP))
    idle = _idle_path(np.array(spec.start, float), keep, full(spec.drift))
    bounds = (
        full(spec.charge_kw),
        full(spec.discharge_kw),
        (spec.low - idle) / unit,
        (spec.high - idle) / unit,
    )
    values = (full(spec.charge_value), full(spec.discharge_value))
    stores = Stores(
        *bounds, keep, full(gain / unit), full(drain / unit), *values, np.zeros((len(keep), 2), np.int64)
    )
    _narrow(stores)
    return stores, Gauge(idle, unit)


def with_discharge(stores: Stores, discharge_kw: Floats) -> Stores:
    """The stores with lower ratings, which must leave their bounds within reach."""
    lowered = stores._replace(
        discharge_kw=discharge_kw, low=stores.low.copy(), high=stores.high.copy(), span=0 * stores.span
    )
    _narrow(lowered)
    return lowered


@inlined
def rise(stores: Stores, n: int, t: int, flow_kw: float) -> float:
    """What a flow, charge less discharge, adds to the level that is kept from the step before."""
    return flow_kw * (stores.gain[n, t] if flow_kw > 0 else stores.drain[n, t])


@inlined
def flow_for(stores: Stores, n: int, t: int, change: float) -> float:
    """The flow that comes nearest to that rise."""
    flow_kw = change / (stores.gain[n, t] if change > 0 else stores.drain[n, t])
    return min(max(flow_kw, -stores.discharge_kw[n, t]), stores.charge_kw[n, t])


@inlined
def takes_turn(stores: Stores, n: int, own: Ints) -> bool:
    """Make n the store of each step of its span, and say so, unless one of them has a store already."""
    for t in range(stores.span[n, 0], stores.span[n, 1]):
        if own[t] >= 0:
            return False
    for t in range(stores.span[n, 0], stores.span[n, 1]):
        own[t] = n
    return True


@compiled
def levels(stores: Stores, flow_kw: Floats) -> Floats:
    path = np.empty_like(stores.low)
    for n in range(len(path)):
        level = 0.0
        for t in range(path.shape[1]):
            path[n, t] = level = stores.keep[n, t] * level + rise(stores, n, t, flow_kw[n, t])
    return path


@compiled
def follow(stores: Stores, charge_kw: Floats, discharge_kw: Floats) -> Floats:
    """Flows that go one way a step and keep as near to the given ones' rise as the levels allow."""
    flow_kw = np.empty_like(stores.low)
    for n in range(len(flow_kw)):
        level = 0.0
        for t in range(flow_kw.shape[1]):
            kept = stores.keep[n, t] * level
            change = charge_kw[n, t] * stores.gain[n, t] - discharge_kw[n, t] * stores.drain[n, t]
            change = max(change, rise(stores, n, t, -stores.discharge_kw[n, t]))
            change = min(change, rise(stores, n, t, stores.charge_kw[n, t]))
            level = min(max(kept + change, stores.low[n, t]), stores.high[n, t])
            flow_kw[n, t] = flow_for(stores, n, t, change if level == kept + change else level - kept)
    return flow_kw


@compiled
def _idle_path(start: Floats, keep: Floats, drift: Floats) -> Floats:
    path = np.empty_like(keep)
    for n in range(len(path)):
        level = start[n]
        for t in range(path.shape[1]):
            path[n, t] = level = keep[n, t] * level + drift[n, t]
    return path


@compiled
def _narrow(stores: Stores) -> None:
    """Cut the bounds, in place, to the levels of whole feasible paths, and find the spans."""
    charge_kw, discharge_kw, low, high, keep, gain, drain, _, _, span = stores
    for n in range(len(low)):
        least = most = 0.0
        for t in range(low.shape[1]):
            least = keep[n, t] * least - discharge_kw[n, t] * drain[n, t]
            most = keep[n, t] * most + charge_kw[n, t] * gain[n, t]
            least, most = min(max(low[n, t], least), most), max(min(high[n, t], most), least)
            low[n, t], high[n, t] = least, most
            if charge_kw[n, t] + discharge_kw[n, t] > 0:
                span[n, 0], span[n, 1] = span[n, 0] if span[n, 1] else t, t + 1
        for t in range(low.shape[1] - 1, -1, -1):
            high[n, t] = max(low[n, t], min(high[n, t], most))
            low[n, t] = min(high[n, t], max(low[n, t], least))
            least = (low[n, t] - charge_kw[n, t] * gain[n, t]) / keep[n, t]
            most = (high[n, t] + discharge_kw[n, t] * drain[n, t]) / keep[n, t]
