"""Sixteen float32 lanes as a value in compiled code.

A day is three to six such vectors, too short for the compiler's own vectoriser, whose set-up costs more
than the work. LLVM maps the lanes to whatever registers the machine has. Indices are flat and unchecked.
"""

from __future__ import annotations

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.extending import models, overload, register_model

from ....model.scenario import Floats

intrinsic: Any = extending.intrinsic  # untyped, since callers leave out the first parameter

LANES = 16
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDICES = ir.VectorType(ir.IntType(32), LANES)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _Lanes()


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def aligned_zeros(*shape: int) -> Floats:
    """A float32 array whose vectors never straddle a cache line."""
    size = int(np.prod(shape))
    raw = np.zeros(size + LANES, np.float32)
    skip = -raw.ctypes.data % (4 * LANES) // 4
    return raw[skip : skip + size].reshape(shape)


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), _VECTOR.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=4)

    return _lanes(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, __: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=4)

    return types.none(array, types.intp, _lanes), emit


@intrinsic
def splat(_: Any, number: Any) -> Any:
    """The number in every lane."""

    def emit(context: Any, builder: Any, __: Any, values: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), values[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, _INDICES(None))

    return _lanes(types.float32), emit


@intrinsic
def clip(_: Any, vector: Any, low: Any, high: Any) -> Any:
    def emit(context: Any, builder: Any, __: Any, values: Any) -> Any:
        value, least, most = values
        value = builder.select(builder.fcmp_ordered(">", value, least), value, least)
        return builder.select(builder.fcmp_ordered("<", value, most), value, most)

    return _lanes(_lanes, _lanes, _lanes), emit


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes."""

    def emit(context: Any, builder: Any, __: Any, values: Any) -> Any:
        lanes = values[0]
        for half in (8, 4, 2, 1):
            swapped = _INDICES([lane ^ half for lane in range(LANES)])
            lanes = builder.fadd(lanes, builder.shuffle_vector(lanes, lanes, swapped))
        return builder.extract_element(lanes, ir.IntType(32)(0))

    return types.float32(_lanes), emit


@intrinsic(prefer_literal=True)
def window(_: Any, left: Any, right: Any, offset: Any) -> Any:
    """Sixteen lanes of the two vectors laid end to end, from a constant offset."""
    if not isinstance(offset, types.IntegerLiteral):
        return None
    lanes = list(range(offset.literal_value, offset.literal_value + LANES))

    def emit(context: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.shuffle_vector(values[0], values[1], _INDICES(lanes))

    return _lanes(_lanes, _lanes, offset), emit


def _define(operation: Any, instruction: str) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, __: Any, values: Any) -> Any:
            return getattr(builder, instruction)(*values, flags=("contract",))

        return _lanes(_lanes, _lanes), emit

    @overload(operation)
    def on_lanes(left, right):  # type: ignore[no-untyped-def]  # numba wants the lambda's very signature
        return (lambda left, right: apply(left, right)) if left == right == _lanes else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.iadd, "fadd")
_define(operator.isub, "fsub")
_define(operator.mul, "fmul")
