"""What must hold on any scenario. The MILP is the judge, and every solve passes the audit or raises."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from random_scenarios import dearer, larger, mixed_magnitudes, random_scenario

import admm_p2p

pytest_plugins = ["ray_fixtures"]

SEEDS = st.integers(0, 10**6)
ROUNDING = 1e-6  # of the scale: what the MILP's own tolerances are worth


def examples(count):
    return settings(max_examples=count, deadline=None, derandomize=True, database=None)


def solved(scenario, **options):
    try:
        return admm_p2p.solve(scenario, **{"backend": "local", **options})
    except admm_p2p.InfeasibleError:
        return None


def between_its_figures(scenario, local_solver, dust=0.0):
    """ADMM's result, after checking that the MILP's optimum lies between its objective and its bound."""
    exact = solved(scenario, method="central", tolerance=ROUNDING, time_limit=3)
    result = solved(scenario, local_solver=local_solver)
    assert (result is None) == (exact is None)
    assume(exact is not None)
    assert result.objective <= exact.bound + ROUNDING * scenario.scale + dust
    assert exact.objective <= result.bound + ROUNDING * scenario.scale + dust
    assert (result.status == "optimal") == (result.bound - result.objective <= 1e-4 * scenario.scale)
    return result


@pytest.mark.parametrize("local_solver", ["kernel", "osqp"])
@examples(20)
@given(seed=SEEDS)
def test_plain_prices_end_optimal(local_solver, seed):
    assert between_its_figures(random_scenario(seed, plain=True), local_solver).status == "optimal"


@pytest.mark.parametrize("local_solver", ["kernel", "osqp"])
@examples(12)
@given(seed=SEEDS)
@example(seed=79)  # curtailment that only the export limit calls for can reach the import limit
def test_any_prices_give_a_true_certificate(local_solver, seed):
    between_its_figures(random_scenario(seed), local_solver)


@examples(25)
@given(seed=SEEDS)
@example(seed=9)  # HiGHS's bound is off by what its tolerance on dust is worth
@example(seed=383413)  # prices that HiGHS would take for 0, on megawatts
@example(seed=90)  # its binaries leave a schedule only within that tolerance
def test_mixed_magnitudes_give_a_true_certificate(seed):
    scenario = mixed_magnitudes(random_scenario(seed), seed)
    # The MILP keeps its rules to 1e-7 kW, which is money where prices are huge and loads are dust.
    prices = [price for price in vars(scenario.prices).values() if isinstance(price, np.ndarray)]
    between_its_figures(scenario, "kernel", dust=1e-7 * max(np.abs(price).max() for price in prices))


@examples(15)
@given(seed=SEEDS)
def test_a_ban_on_export_always_leaves_a_schedule(seed):
    scenario = random_scenario(seed)
    count = len(scenario.communities)
    limits = replace(
        scenario.communities, export_limit_kw=np.zeros(count), import_limit_kw=np.full(count, np.inf)
    )
    assert between_its_figures(replace(scenario, communities=limits, load_kw=0 * scenario.load_kw), "kernel")


@pytest.mark.parametrize(("change", "factor"), [(dearer, 160), (larger, 1000)])
@examples(20)
@given(seed=SEEDS)
@example(seed=207)  # takes 80 rounds, and 108 at 1,000 times the size
@example(seed=767646)  # a guest that discharges in one community leaves a battery in another free
def test_units_scale_the_answer_and_hardly_change_the_rounds(change, factor, seed):
    scenario = random_scenario(seed, plain=True)
    assume(scenario.scale > 1)  # below that the yardstick does not scale
    before, after = solved(scenario), solved(change(scenario, factor))
    assert (before is None) == (after is None)
    assume(before is not None)
    assert after.objective / factor == pytest.approx(before.objective, abs=1e-4 * scenario.scale)
    # A power of two rounds as before. Any other factor changes float32's last bit, and so the iterate's path.
    exactly = solved(change(scenario, 2 ** round(np.log2(factor))))
    assert exactly.iterations == pytest.approx(before.iterations, rel=0.25, abs=4)


@examples(8)
@given(seed=SEEDS, plain=st.booleans(), workers=st.integers(1, 2))
def test_ray_equals_in_process_whatever_the_workers(running_ray, seed, plain, workers):
    scenario = random_scenario(seed, plain=plain)
    here, on_ray = solved(scenario, workers=1), solved(scenario, backend="ray", workers=workers)
    assert (here is None) == (on_ray is None)
    assume(here is not None)
    assert on_ray.iterations == here.iterations
    assert (on_ray.objective, on_ray.bound) == pytest.approx((here.objective, here.bound), rel=1e-9)


@examples(20)
@given(
    seed=SEEDS, limit=st.sampled_from([{"max_iterations": 1}, {"max_iterations": 9}, {"time_limit": 1e-6}])
)
def test_a_limit_leaves_a_valid_schedule_and_a_true_bound(seed, limit):
    scenario = random_scenario(seed)
    exact, result = solved(scenario, method="central", time_limit=3), solved(scenario, **limit)
    assert (result is None) == (exact is None)
    assume(exact is not None)
    assert result.iterations <= limit.get("max_iterations", 0)
    assert exact.objective - ROUNDING * scenario.scale <= result.bound < float("inf")
    assert result.status == "optimal" or "limit" in result.reason
