"""The search over a meter's own prices."""

from dataclasses import replace

import numpy as np
import pytest
from blocks import block_of
from mixed_scenarios import mixed_scenario

from admm_p2p.model.settings import Settings
from admm_p2p.solvers.admm.bounds.descent import Rprop
from admm_p2p.solvers.admm.bounds.lagrangian import lagrangian
from admm_p2p.solvers.admm.bounds.meter_prices import tighten_meters
from admm_p2p.solvers.central.milp import solve_central


def test_rprop_finds_the_corner_of_a_sum_of_distances():
    corner, search = np.array([3.0, -0.02, 0.0]), Rprop(np.zeros(3), 0.1)
    for _ in range(80):
        search.step(np.sign(search.x - corner))
    assert search.x == pytest.approx(corner, abs=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_better_prices_close_most_of_the_slack_and_never_pass_the_optimum(seed):
    scenario = mixed_scenario(seed, houses=2, communities=1, cars=2, guests=0)
    free, prices = np.full(1, np.inf), scenario.prices
    scenario = replace(
        scenario,
        communities=replace(scenario.communities, import_limit_kw=free, export_limit_kw=free),
        cars=replace(scenario.cars, house=np.zeros(2, int)),
        prices=replace(prices, grid_export=prices.grid_import * np.tile([0.3, 1.2], 4)),
    )
    block = block_of(scenario, trade=False)
    best = solve_central(scenario, Settings(tolerance=1e-8), trade=False).bound / scenario.horizon.step_h
    duals = block.duals_at(block.terms.lowest_price)
    before, after = (
        lagrangian(block, d).houses.sum() - best
        for d in (duals, tighten_meters(block, duals, block.idle(), 0))
    )
    assert -1e-6 <= after < 0.5 * before
