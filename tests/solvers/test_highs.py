"""A figure of HiGHS counts only with a status that vouches for it."""

import numpy as np
import pytest

from admm_p2p import SolverError
from admm_p2p.solvers.programme import Programme


def knapsack(weight=2.0, value=3.0, room=5.0, whole=True):
    programme = Programme()
    taken = programme.columns(0, np.full(2, 4), [value, 1], whole=whole)
    programme.add(programme.rows(-np.inf, np.array([room])), taken, [weight, 1])
    return programme


@pytest.mark.parametrize(("whole", "best"), [(True, 7), (False, 7.5)])
def test_an_optimum_is_its_own_bound(whole, best):
    assert knapsack(whole=whole).maximise().bound == pytest.approx(best)


def test_a_rows_price_is_what_more_room_would_earn():
    assert knapsack(whole=False).maximise().row_price == pytest.approx([1.5])


@pytest.mark.parametrize("flaw", [{"weight": 1e16}, {"value": np.nan}])
def test_a_rejected_model_proves_nothing(flaw):
    answer = knapsack(**flaw).maximise()
    assert (answer.x, answer.bound) == (None, np.inf)


def test_a_search_with_no_time_proves_nothing_false():
    assert knapsack().maximise(time_limit=0.0).bound >= 7


def test_a_rejected_option_is_an_error():
    with pytest.raises(SolverError, match="mip_abs_gap"):
        knapsack().maximise(mip_abs_gap=-1.0)


@pytest.mark.parametrize("whole", [True, False])
def test_unbounded_is_not_infeasible(whole):
    programme = knapsack(whole=whole)
    programme.columns(0, np.full(1, np.inf), 1)
    assert programme.maximise().bound == np.inf
    assert knapsack(room=-1, whole=whole).maximise().bound == -np.inf
