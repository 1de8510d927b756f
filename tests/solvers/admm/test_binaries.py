"""Where binaries matter: the master heuristic and its exact small problems, against the MILP."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from blocks import block_of
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from random_scenarios import random_scenario

import admm_p2p
from admm_p2p.io.synthetic.generate import generate
from admm_p2p.model.scenario import Stays
from admm_p2p.model.settings import Settings
from admm_p2p.solvers.admm.bounds.lagrangian import lagrangian
from admm_p2p.solvers.central.milp import solve_central
from benchmarks.hard_cases import hard_case

# The MILP's objective and bound, from `method="central"` at a tolerance of 2e-5.
# It takes minutes for them all, so only one is solved again here.
OPTIMA = {
    ("negative import", 0): (-1.251926, -1.251926),
    ("negative import", 1): (-15.642982, -15.642982),
    ("negative export", 0): (-22.510271, -22.510271),
    ("negative export", 1): (-30.116651, -30.116651),
    ("export above import", 0): (7.389668, 7.389668),
    ("export above import", 1): (-25.024694, -25.024694),
    ("tariffs inside", 1): (-31.099276, -31.097745),
    ("tariffs inside", 2): (-32.247899, -32.247899),
    ("tariffs across", 1): (-29.396428, -29.394743),
    ("tariffs across", 2): (-25.640567, -25.638938),
    ("guests", 0): (-6.766423, -6.766423),
    ("guests", 1): (0.623197, 0.623197),
    ("export limits", 0): (-18.454720, -18.454720),
    ("export limits", 1): (-30.042716, -30.042716),
    ("together", 1): (28.013624, 28.015298),
    ("together", 6): (19.525896, 19.527128),
}


@pytest.mark.parametrize(("kind", "seed"), OPTIMA)
def test_hard_cases_come_near_the_optimum_and_say_why_a_gap_is_left(kind, seed):
    reached, bound = OPTIMA[kind, seed]
    result = admm_p2p.solve(hard_case(kind, seed), backend="local")
    assert bound - 1e-3 * result.scale <= result.objective <= bound + 1e-6 * result.scale
    assert reached - 1e-6 * result.scale <= result.bound <= result.objective + 5e-3 * result.scale
    assert result.status == "optimal" or "binaries" in result.reason


def test_the_recorded_optima_are_those_of_these_scenarios():
    exact = admm_p2p.solve(hard_case("export limits", 0), method="central", tolerance=2e-5)
    assert exact.objective == pytest.approx(OPTIMA["export limits", 0][0], abs=2e-5 * exact.scale)


@pytest.mark.parametrize("local_solver", ["kernel", "osqp"])
def test_a_full_battery_does_not_burn_energy_at_a_negative_price(local_solver):
    hours = pd.date_range("2025-06-02 12:00", periods=2, freq="h")
    battery = {"battery_kwh": 10, "battery_kw": 4, "battery_efficiency": 0.5, "battery_soc_start": 1}
    scenario = admm_p2p.build_scenario(
        houses=pd.DataFrame([{"house": "a", "community": "north"} | battery]),
        load=pd.DataFrame({"a": 0.0}, hours),
        prices={"import": -1, "export": -1},
    )
    result = admm_p2p.solve(scenario, local_solver=local_solver)
    # Giving 1 kWh makes room for taking 4. Doing both at once in each hour would earn 6.
    assert list(result.schedule.charge_kw - result.schedule.discharge_kw) == pytest.approx([-1, 4], abs=1e-3)
    assert (result.status, result.bound) == ("optimal", pytest.approx(3, abs=1e-4))


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(seed=st.integers(0, 10**6))
def test_the_dynamic_programme_finds_the_optimum_of_houses_on_their_own(seed):
    scenario = random_scenario(seed)
    free = np.full(len(scenario.communities), np.inf)
    limits = replace(scenario.communities, import_limit_kw=free, export_limit_kw=free)
    scenario = replace(scenario, communities=limits, cars=Stays.none(), guests=Stays.none())
    assume(scenario.houses.battery_kwh.any())
    block = block_of(scenario, trade=False)
    values = lagrangian(block, block.duals_at(block.terms.lowest_price)).houses
    exact = solve_central(scenario, Settings(tolerance=1e-8), trade=False)
    assert values.sum() * scenario.horizon.step_h == pytest.approx(exact.bound, abs=1e-6 * scenario.scale)


@pytest.mark.parametrize(
    "trouble", [{"negative_hours": 3}, {"guests": 600}, {"tariffs": 3, "car_share": 0.2}]
)
def test_many_communities_reach_a_small_gap(trouble):
    assert admm_p2p.solve(generate(200, 6, **trouble), tolerance=1e-2, backend="local").status == "optimal"
