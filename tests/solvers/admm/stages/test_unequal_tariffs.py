"""The stages that unequal tariffs call on, against the MILP."""

import signal
from dataclasses import replace

import numpy as np
import pytest

import admm_p2p
from admm_p2p.io.synthetic.generate import generate
from admm_p2p.solvers.admm import tuning


def mixed(communities, houses, steps, seed):
    """The night's first hours, when a cheap tariff makes roles non-convex. Half the cars can discharge."""
    scenario = generate(communities, houses, 60, seed=seed, tariffs=2, p2p_fee=0.01, car_share=0.4)
    cars = replace(scenario.cars, discharge_kw=np.where(scenario.cars.house % 2, 0, 3.7))
    return replace(scenario, cars=cars).window(0, steps)


@pytest.fixture
def deep_market(monkeypatch):
    """A case that the MILP can close is then treated as a large one is."""
    monkeypatch.setattr(tuning, "SMALL_STORE_STEPS", 0)


@pytest.mark.parametrize("seed", range(6))
def test_each_bound_is_true_and_the_exhaustive_one_is_tighter(deep_market, seed):
    scenario = mixed(3, 3, 8, seed)
    exact = admm_p2p.solve(scenario, method="central", tolerance=1e-6)
    fast, slow = (admm_p2p.solve(scenario, tolerance=1e-5, exhaustive=flag) for flag in (False, True))
    slack = 1e-6 * scenario.scale
    assert exact.objective - slack <= slow.bound <= fast.bound + slack
    assert fast.objective - slack <= slow.objective <= exact.bound + slack


def test_an_open_gap_is_priced_and_names_the_flag_that_closes_it(deep_market):
    scenario = mixed(20, 4, 8, 0)
    fast = admm_p2p.solve(scenario)
    assert f"{fast.bound - fast.objective:,.2f} $" in fast.reason and "--exhaustive" in fast.reason
    results = [admm_p2p.solve(scenario, tolerance=fast.gap / 2, exhaustive=True, workers=n) for n in (1, 2)]
    assert [result.status for result in results] == ["optimal"] * 2
    assert results[0].bound == pytest.approx(results[1].bound, rel=1e-9)


def test_ctrl_c_keeps_what_the_exhaustive_search_has_found(deep_market):
    scenario, seen = mixed(40, 4, 8, 0), []
    fast = admm_p2p.solve(scenario, tolerance=1e-9)

    def interrupt(round):
        if round.bound is not None and round.bound < fast.bound - 1e-6 and not seen:
            seen.append(round)
            signal.raise_signal(signal.SIGINT)

    result = admm_p2p.solve(scenario, tolerance=1e-9, exhaustive=True, progress=interrupt)
    assert result.solution.stop == "interrupt" and result.gap < fast.gap


def test_many_communities_prove_a_small_gap_without_a_milp():
    result = admm_p2p.solve(mixed(250, 6, 24, 0), tolerance=3e-3, backend="local")
    assert result.status == "optimal" and "exact" not in set(result.convergence.phase)
