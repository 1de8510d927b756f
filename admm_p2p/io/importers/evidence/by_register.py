"""What a register shows of the flows beside it."""

from __future__ import annotations

from itertools import product

import numpy as np

from ....errors import InputError
from ...problems import quoted
from .edge import edge_by_register
from .flows import Flow
from .spelling import HOUR_S
from .table import Finding

_COARSE_RISES = 5  # different ones, at most


def better_of(others: list[Flow], registers: list[Flow]) -> list[Flow]:
    """The flows or the registers, where a file has both. A register also shows the edge of the flows."""
    flow, register, source = others[0], registers[0], others[0].source
    edge = _edge(flow, register)
    if edge and (not source.edge or source.edge.reason == source.publisher.reason):
        source.edge = edge
    if not (edge or flow.is_energy or (flow.unit and all(map(_is_coarse, registers)))):
        return registers
    if edge and len(others) == len(registers) == 1:
        _check_unit(flow, register)
    return others


def name_by_register(flows: list[Flow]) -> None:
    """A register and a flow that count the same go the same way, though only one of them says which."""
    for register, flow in product(flows, flows):
        if not register.is_register or flow.is_register or not flow.unit:
            continue
        if flow.direction and not register.direction and _edge(flow, register):
            register.direction = flow.direction
        elif register.direction and not flow.direction and _is_coarse(register):
            is_same = np.isclose(flow.curve.total_kwh, register.curve.total_kwh, rtol=0.05)
            flow.direction = register.direction if is_same else None


def _edge(flow: Flow, register: Flow) -> Finding[str] | None:
    is_beside = np.array_equal(flow.channel.rows, register.channel.rows)
    return edge_by_register(flow.in_order(), register.in_order()) if is_beside else None


def _is_coarse(flow: Flow) -> bool:
    """Whether it is a register that rises by only a few of its last digit at a time."""
    if not (flow.is_register and flow.is_energy):
        return False
    rises = np.diff(flow.in_order()).round(6)
    rises = rises[rises > 0]
    return (
        len(rises) > _COARSE_RISES
        and rises.max() <= _COARSE_RISES * rises.min()
        and len(np.unique(rises)) <= _COARSE_RISES
    )


def _check_unit(flow: Flow, register: Flow) -> None:
    """Energy that is headed as power, or the reverse, is off by the steps in an hour."""
    if not (flow.unit and register.unit and register.curve.total_kwh > 0) or flow.source.reading.unit:
        return
    ratio, steps = flow.curve.total_kwh / register.curve.total_kwh, HOUR_S / flow.curve.step_s
    if steps > 1 and np.isclose(ratio, steps if flow.is_energy else 1 / steps, rtol=0.05):
        raise InputError(
            f"{flow.source.label}: in {flow.unit.value}, {quoted(flow.channel.name)} is {ratio:.2g} times "
            f"the rise of {quoted(register.channel.name)}; give --column and --unit."
        )
