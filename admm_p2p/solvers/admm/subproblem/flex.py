"""A house without its storage, as one curve a step.

DR, unserved load and curtailment have a fixed merit order, so a house has a natural net consumption and
can *shift* from it along two stretches down and two up, each with a constant worth per kW.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....model.scenario import Floats, Ints, Scenario
from ....runtime.jit.loop import compiled, compiled_inner
from ..terms import FAR_DOWN, FAR_UP, NEAR_DOWN, NEAR_UP, Tariffs


class Homes(NamedTuple):
    """Houses in the order of their communities. Series are shaped (house, step)."""

    first: Ints  # community c holds the houses first[c]:first[c + 1]
    tariff: Ints
    load_kw: Floats
    interruptible_kw: Floats
    pv_kw: Floats
    call_kw: Floats
    paper: bool

    def apart(self, rows: Ints) -> Homes:
        """These houses, each as a community of its own."""
        series = (self.load_kw, self.interruptible_kw, self.pv_kw, self.call_kw)
        load, interruptible, pv, call = (_read_only(kw[rows]) for kw in series)
        return Homes(np.arange(len(rows) + 1), self.tariff[rows], load, interruptible, pv, call, self.paper)

    @classmethod
    def of(cls, scenario: Scenario) -> Homes:
        first = np.searchsorted(scenario.houses.community, np.arange(len(scenario.communities) + 1))
        series = (scenario.load_kw, scenario.interruptible_kw, scenario.pv_kw, scenario.dr_call_kw)
        load, interruptible, pv, call = map(_read_only, series)
        tariff = np.array(scenario.houses.tariff, np.int64)
        return cls(first, tariff, load, interruptible, pv, call, scenario.rules == "paper")


class Shifts(NamedTuple):
    """How far houses leave their natural consumption, by site. Only sites that shift have a row."""

    site_of: Ints  # (house, 2): its row when it sells and when it buys, or -1
    flex_kw: Floats
    shift_kw: Floats
    released_kw: Floats  # the DR that a storage rule makes it give up besides


def _read_only(values: Floats) -> Floats:
    """numba compiles read-only arrays apart, so all are made so. That takes no copy."""
    absent = not any(values.strides) and not values[:1, :1].any()  # untouched zeros take no memory
    view = np.zeros(values.shape) if absent else np.ascontiguousarray(values, float).view()
    view.flags.writeable = False
    return view


@compiled
def curve(
    load: float, interruptible: float, pv: float, call: float, dr_gain: float, paper: bool
) -> tuple[float, ...]:
    """The natural DR and net consumption, then the lengths of the four stretches, all in kW."""
    answer = min(call, interruptible)
    if paper:
        answer = min(answer, pv) if dr_gain > 0 else 0.0
        return answer, interruptible - pv, answer, interruptible - answer, pv - answer, answer
    if dr_gain > 0:
        return answer, load + interruptible - answer - pv, 0.0, interruptible - answer, pv, answer
    return 0.0, load + interruptible - pv, interruptible - answer, answer, pv, 0.0


@compiled_inner
def shift_value(shift: float, down: float, up: float, value: Floats, k: int, t: int) -> float:
    """What a shift earns, where `down` and `up` are the lengths of the near stretches."""
    if shift > 0:
        return min(shift, up) * value[k, NEAR_UP, t] + max(shift - up, 0.0) * value[k, FAR_UP, t]
    return max(shift, -down) * value[k, NEAR_DOWN, t] + min(shift + down, 0.0) * value[k, FAR_DOWN, t]


@compiled
def spread(homes: Homes, tariffs: Tariffs, shifts: Shifts, rows: Ints, flows: Floats) -> None:
    """Share each site's shift among its houses, pro rata within a stretch.

    `flows`, shaped (4, house, step), gets net consumption without storage, DR, unserved load and
    curtailment in the given rows.
    """
    _, tariff, load, interruptible, pv, call, paper = homes
    gain, (site_of, flex_kw, shift_kw, released_kw) = tariffs.dr_gain, shifts
    for h, row in enumerate(rows):
        k = tariff[h]
        for t in range(load.shape[1]):
            dr, net, far_down, near_down, near_up, far_up = curve(
                load[h, t], interruptible[h, t], pv[h, t], call[h, t], gain[k, t], paper
            )
            s = site_of[h, 1 if net > 0 else 0]
            shift, unserved, curtailed = shift_kw[s, t] if s >= 0 else 0.0, 0.0, 0.0
            if shift > 0:
                near = near_up * _used(shift, flex_kw[s, NEAR_UP, t])
                far = far_up * _used(shift - flex_kw[s, NEAR_UP, t], flex_kw[s, FAR_UP, t])
                net, dr, curtailed = net + near + far, dr - far, near + far if paper else near
            elif shift < 0:
                near = near_down * _used(-shift, flex_kw[s, NEAR_DOWN, t])
                far = far_down * _used(-shift - flex_kw[s, NEAR_DOWN, t], flex_kw[s, FAR_DOWN, t])
                net -= near + far
                if paper or gain[k, t] > 0:
                    dr, unserved = dr - far, near + far
                else:
                    dr, unserved = near, far
            if s >= 0 and released_kw[s, t] > 0:
                release = min(released_kw[s, t], dr, np.inf if paper else curtailed)
                dr, curtailed = dr - release, curtailed - release * (not paper)
            flows[0, row, t], flows[1, row, t] = net, dr
            flows[2, row, t], flows[3, row, t] = unserved, curtailed


@compiled
def _used(amount: float, length: float) -> float:
    return min(amount / length, 1.0) if amount > 0 and length > 0 else 0.0


@compiled
def add_rows(total: Floats, into: Ints, rows: Floats) -> None:
    """Add each row to the total's row that `into` names, unless that is negative."""
    for j in range(len(into)):
        for t in range(rows.shape[1] if into[j] >= 0 else 0):
            total[into[j], t] += rows[j, t]
