"""Piecewise-linear functions, against their values on a grid that holds every breakpoint."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from admm_p2p.solvers.admm.exact import pwl

F, G, OUT = range(pwl.SCRATCH_ROWS, pwl.SCRATCH_ROWS + 3)
VALUES = st.lists(st.integers(-9, 9), min_size=1, max_size=12)
examples = settings(max_examples=60, deadline=None, derandomize=True, database=None)


def pool_of(f, g=(0,)):
    """Functions with these values at 0, 1, 2 and so on."""
    pool = np.zeros((OUT + 1, pwl.ROW_POINTS, 2))
    for row, values in ((F, f), (G, g)):
        pool[row, : len(values)] = np.column_stack([np.arange(len(values)), values])
    return pool


def at(values, x):
    return np.interp(x, np.arange(len(values)), values)


def by_trial(f, g, z):
    xs = np.concatenate([np.arange(len(f)), z - np.arange(len(g))])
    xs = xs[(xs >= 0) & (xs <= len(f) - 1) & (z - xs >= 0) & (z - xs <= len(g) - 1)]
    return (at(f, xs) + at(g, z - xs)).max()


@examples
@given(VALUES, VALUES)
def test_a_convolution_and_its_split_are_the_best_of_all_splits(f, g):
    pool = pool_of(f, g)
    count = pwl.convolve(pool, F, len(f), G, len(g), OUT)
    for z in np.arange(0, len(f) + len(g) - 1.9, 0.25):
        x = pwl.best_split(pool, F, len(f), G, len(g), z)
        assert pwl.value_at(pool, OUT, count, z) == pytest.approx(by_trial(f, g, z), abs=1e-9)
        assert at(f, x) + at(g, z - x) == pytest.approx(by_trial(f, g, z), abs=1e-9)


def test_too_many_points_give_a_function_that_is_nowhere_lower():
    f, g = np.random.default_rng(0).normal(size=pwl.MAX_POINTS), [0, 0.3]
    pool = pool_of(f, g)
    count = pwl.convolve(pool, F, len(f), G, len(g), OUT)
    lift = [pwl.value_at(pool, OUT, count, z) - by_trial(f, g, z) for z in np.arange(0, len(f), 0.25)]
    assert count <= pwl.MAX_POINTS and min(lift) >= -1e-9 and max(lift) > 0


def test_a_restriction_keeps_its_kinks_and_drops_points_on_a_line():
    pool = pool_of([0, 1, 2, 0, 5])
    count = pwl.restrict(pool, F, 5, 0.5, 3.5, OUT)
    assert pool[OUT, :count].tolist() == [[0.5, 0.5], [2, 2], [3, 0], [3.5, 2.5]]
    assert pwl.restrict(pool, F, 5, 7.0, 8.0, OUT) == 1 and pool[OUT, 0].tolist() == [4, 5]
