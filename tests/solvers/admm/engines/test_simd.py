"""The vector operations, against numpy."""

import numba
import numpy as np
import pytest

from admm_p2p.solvers.admm.engines.simd import LANES, aligned_zeros, clip, load, splat, store, total, window


@numba.njit
def every_operation(values, out):
    a, b = load(values, 0), load(values, LANES + 1)
    store(out, 0, a * b - a + splat(2.0))
    store(out, LANES, clip(a, splat(-0.5), splat(0.25)))
    store(out, 2 * LANES, window(a, b, 5))
    return total(a)


def test_vectors_work_as_arrays_do():
    values, out = np.random.default_rng(0).normal(size=3 * LANES).astype(np.float32), aligned_zeros(3, LANES)
    a, b = values[:LANES], values[LANES + 1 : 2 * LANES + 1]
    assert every_operation(values, out) == pytest.approx(a.sum(), abs=1e-5)
    assert out == pytest.approx(np.stack([a * b - a + 2, a.clip(-0.5, 0.25), np.r_[a[5:], b[:5]]]), abs=1e-6)


@pytest.mark.parametrize("rows", range(1, 6))
def test_a_vector_never_straddles_a_cache_line(rows):
    assert aligned_zeros(rows, LANES).ctypes.data % 64 == 0
