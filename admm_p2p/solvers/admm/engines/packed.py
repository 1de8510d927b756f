"""The local model as the kernel's loops take it: float32, and padded to whole vectors."""

from __future__ import annotations

from typing import NamedTuple

from ....model.scenario import Floats, Ints

# The fields of a series, a balance and a store, in the packed arrays.
X, UP, DOWN = range(3)
PRICE, SUM, DEMAND = range(3)
STORE_FIELDS = 10
IN, OUT, LEVEL, WORTH, MOST_IN, MOST_OUT, LOW, HIGH, IN_VALUE, OUT_VALUE = range(STORE_FIELDS)


class Links(NamedTuple):
    """What is joined to what, as in `LocalModel`."""

    first: Ints
    series_rows: Ints
    series_price: Ints
    market_row: Ints
    store_row: Ints
    cut_row: Ints
    varying: Ints  # a store's row of `coefficients`, or NONE if they are constant, which is quicker
    cut: Ints  # its row of `cuts`, or NONE
    tie_row: Ints
    span: Ints  # a store's, widened to whole vectors


class Ties(NamedTuple):
    """The rows of meters' own terms, as in `LocalModel`."""

    rows: Ints
    weights: Floats
    peak_tariff: Ints
    months: Floats  # as from `month_weights`, with no months if no meter has a peak


class State(NamedTuple):
    """Shaped (item, field, step), with the steps padded to whole vectors."""

    rows: Floats
    series: Floats
    stores: Floats
    prices: Floats
    coefficients: Floats  # keep, gain and drain, padded by one more vector
    cuts: Floats  # spent, sold, and one over the sum of the squared ratings


class Steps(NamedTuple):
    row: Floats
    series: Floats
    chains: Floats
    primal_weight: Floats  # (community,)
    most_price: Floats  # (row,): 0 for a cut
