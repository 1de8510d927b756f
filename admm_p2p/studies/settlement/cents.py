"""Rounds amounts to whole cents so that their sums hold."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ...model.limits import MAX_MAGNITUDE
from ...model.scenario import Floats, Ints

_NOISE_DECIMALS = 6  # of a cent; the digits beyond hang on the order in which floats were added


def nearest_cents(amounts: Floats) -> Ints:
    """Half a cent goes away from zero, as in commerce."""
    cents = _in_cents(amounts)
    return (np.sign(cents) * np.floor(np.abs(cents) + 0.5)).astype(np.int64)


def apportioned(amounts: Floats, group: Ints, totals: Ints, rank: Ints) -> Ints:
    """Cents that add up to each group's total, which must be within a cent of its amounts' sum.

    All are rounded down, and then those with the largest remainders up; among equals, the first by `rank`.
    So each is within a cent of its amount, and an amount of whole cents, such as zero, stays as it is.
    """
    exact = _in_cents(amounts)
    cents = np.floor(exact).astype(np.int64)
    missing = totals.copy()
    np.subtract.at(missing, group, cents)
    order = np.lexsort((rank, (cents - exact).round(_NOISE_DECIMALS), group))
    place = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    cents[order] += place < missing[group[order]]
    return cents


def split_cents(totals: Ints, parts: Sequence[Floats]) -> Ints:
    """Each house's total, divided among the parts that make it up. Shaped (part, house)."""
    part, house = np.indices((len(parts), len(totals))).reshape(2, -1)
    return apportioned(np.concatenate(parts), house, totals, part).reshape(len(parts), -1)


def ranks(names: Sequence[str]) -> Ints:
    """Each name's place among the sorted names, which no order of rows can change."""
    return np.argsort(sorted(range(len(names)), key=names.__getitem__))


def _in_cents(amounts: Floats) -> Floats:
    if not np.abs(amounts).max() <= MAX_MAGNITUDE:
        raise InputError(
            f"A month's amount is over {MAX_MAGNITUDE:g}, too large to bill to the cent; "
            "check the units of the meters and the prices."
        )
    return (100 * amounts).round(_NOISE_DECIMALS)
