"""Formats CSV rows: compiled for a large table, which would otherwise take as long as the solve."""

from __future__ import annotations

import math

import numpy as np

from ...model.scenario import Flags, Floats, Ints
from ...runtime.jit.loop import compiled

# Rounding half a million houses the same way still leaves the market's balance within the audit's 1e-6.
DECIMALS = 12
LARGEST = 1e18
NUMBER_BYTES = 20
# A float holds no more, so further decimals would be noise.
_SIGNIFICANT = 15
_POWERS = 10 ** np.arange(19, dtype=np.uint64)
_TEN, _ZERO = np.uint64(10), np.uint64(ord("0"))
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


@compiled
def write_lines(values: Floats, is_text: Flags, texts: Ints, starts: Ints, out: Ints) -> int:
    """Fill `out` with the rows of `values`, shaped (column, row), and return how many bytes they took.

    In a column of text the value n stands for `texts[starts[n]:starts[n + 1]]`. NaN is an empty cell.
    """
    at = 0
    for row in range(values.shape[1]):
        for column in range(values.shape[0]):
            value = values[column, row]
            if is_text[column]:
                for byte in range(starts[int(value)], starts[int(value) + 1]):
                    out[at] = texts[byte]
                    at += 1
            elif value == 0:
                out[at] = _ZERO
                at += 1
            elif not np.isnan(value):
                at = _write_number(value, out, at)
            out[at] = _COMMA
            at += 1
        out[at - 1] = _NEWLINE
    return at


@compiled
def _write_number(value: float, out: Ints, at: int) -> int:
    whole_digits = 1
    while abs(value) >= _POWERS[whole_digits]:
        whole_digits += 1
    decimals = max(min(DECIMALS, _SIGNIFICANT - whole_digits), 0)
    digits = np.uint64(np.rint(abs(value) * _POWERS[decimals]))
    whole_digits += digits >= _POWERS[whole_digits + decimals]  # rounding carried over
    while decimals and not digits % _TEN:
        digits, decimals = digits // _TEN, decimals - 1
    if value < 0 and digits:
        out[at] = _MINUS
        at += 1
    point = at + whole_digits
    end = point + decimals + (decimals > 0)
    for place in range(end - 1, at - 1, -1):
        if place == point:
            out[place] = _POINT
        else:
            out[place], digits = _ZERO + digits % _TEN, digits // _TEN
    return end
