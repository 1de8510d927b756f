"""Formats CSV rows: compiled for a large table, which would otherwise take as long as the solve."""

from __future__ import annotations

import math

import numpy as np

from ...model.scenario import Flags, Floats, Ints
from ...runtime.jit.loop import compiled_inner, inlined

# Rounding half a million houses the same way still leaves the market's balance within the audit's 1e-6.
DECIMALS = 12
LARGEST = 1e18
NUMBER_BYTES = 20
# A float holds no more, so further decimals would be noise.
_SIGNIFICANT = 15
_POWERS = 10 ** np.arange(19, dtype=np.uint64)
# Places in an array are unsigned, which spares the test for one that counts from the end.
_ONE, _TEN, _ZERO = np.uint64(1), np.uint64(10), np.uint64(ord("0"))
_COMMA, _MINUS, _POINT, _NEWLINE = b",-.\n"


def plain_lines(values: Floats, is_text: Flags, texts: list[bytes]) -> bytes:
    """The bytes of `write_lines`, for a table too small to repay compiling."""
    columns = [
        [texts[int(value)] for value in column] if text else list(map(_plain_number, column))
        for column, text in zip(values.tolist(), is_text, strict=True)
    ]
    return b"".join(b",".join(row) + b"\n" for row in zip(*columns, strict=True))


def _plain_number(value: float) -> bytes:
    if not value or math.isnan(value):
        return b"" if value else b"0"
    decimals = max(min(DECIMALS, _SIGNIFICANT - len(str(int(abs(value))))), 0)
    whole, part = divmod(round(abs(value) * 10**decimals), 10**decimals)
    sign = b"-" if value < 0 and (whole or part) else b""
    return (b"%s%d.%0*d" % (sign, whole, decimals, part)).rstrip(b"0").rstrip(b".")


@compiled_inner
def write_lines(values: Floats, is_text: Flags, texts: Ints, starts: Ints, out: Ints) -> int:
    """Fill `out` with the rows of `values`, shaped (column, row), and return how many bytes they took.

    In a column of text the value n stands for `texts[starts[n]:starts[n + 1]]`. NaN is an empty cell.
    """
    at = np.uint64(0)
    for row in range(values.shape[1]):
        for column in range(values.shape[0]):
            value = values[column, row]
            if is_text[column]:
                first = np.uint64(starts[int(value)])
                length = np.uint64(starts[int(value) + 1]) - first
                for byte in range(length):
                    out[at + byte] = texts[first + byte]
                at += length
            elif value == 0:
                out[at] = _ZERO
                at += _ONE
            elif not np.isnan(value):
                at = _write_number(value, out, at)
            out[at] = _COMMA
            at += _ONE
        out[at - _ONE] = _NEWLINE
    return int(at)


@inlined
def _write_number(value: float, out: Ints, at: np.uint64) -> np.uint64:
    whole_digits = 1
    while abs(value) >= _POWERS[whole_digits]:
        whole_digits += 1
    decimals = max(min(DECIMALS, _SIGNIFICANT - whole_digits), 0)
    digits = np.uint64(np.rint(abs(value) * _POWERS[decimals]))
    whole_digits += digits >= _POWERS[whole_digits + decimals]  # rounding carried over
    while decimals >= 4 and not digits % _POWERS[4]:
        digits, decimals = digits // _POWERS[4], decimals - 4
    while decimals and not digits % _TEN:
        digits, decimals = digits // _TEN, decimals - 1
    if value < 0 and digits:
        out[at] = _MINUS
        at += _ONE
    point = at + np.uint64(whole_digits)
    for place in range(decimals, 0, -1):
        out[point + np.uint64(place)], digits = _ZERO + digits % _TEN, digits // _TEN
    out[point] = _POINT  # with no decimals, the comma takes its place
    for place in range(whole_digits - 1, -1, -1):
        out[at + np.uint64(place)], digits = _ZERO + digits % _TEN, digits // _TEN
    return point + np.uint64(decimals + (decimals > 0))
