"""Each part of the fast path on stores that leak, drift and vary, against a programme that shares nothing."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from blocks import best_value, block_of, path_of, random_store
from hypothesis import given, settings
from hypothesis import strategies as st

import admm_p2p
from admm_p2p.solvers.admm.bounds.lagrangian import lagrangian
from admm_p2p.solvers.admm.engines.engine import engine_type
from admm_p2p.solvers.admm.exact.lone_store import store_values
from admm_p2p.solvers.admm.heuristics.best_response import respond
from admm_p2p.solvers.admm.subproblem.model import Iterate
from admm_p2p.solvers.admm.subproblem.sites import METER
from admm_p2p.solvers.admm.subproblem.stores import follow, normalised

examples = settings(max_examples=20, deadline=None, derandomize=True, database=None)
SEEDS, STEPS = st.integers(0, 10**6), st.sampled_from([1, 5, 9, 19])


def house_with_store(seed, steps, convex):
    """The block of one house that does not trade, its store, and its best value."""
    rng = np.random.default_rng(seed)
    spec, base_kw = random_store(rng, steps), rng.uniform(-2, 2, steps)
    buy = rng.uniform(0.1 if convex else -0.1, 0.4, steps)
    sell = buy * rng.uniform(0.1, 0.9 if convex else 1.5, steps)
    hours = pd.date_range("2025-06-02", periods=steps, freq="h")
    scenario = admm_p2p.build_scenario(
        houses=pd.DataFrame([{"house": "a", "community": "north", "battery_kwh": 1}]),
        load=pd.DataFrame({"a": base_kw.clip(0) + 3}, hours),
        prices=pd.DataFrame({"import": buy, "export": sell}, hours),
        step_minutes=60,
    )
    block = block_of(scenario, trade=False)
    meter = (block.sites.kind == METER)[:, None]
    block = replace(block, sites=block.sites._replace(base_kw=meter * base_kw), stores=normalised(spec)[0])
    return block, spec, best_value(spec, base_kw, buy, sell)


def assert_within_bounds(spec, flow_kw):
    path = path_of(spec, flow_kw)
    assert (spec.low[0] - 1e-7 <= path).all() and (path <= spec.high[0] + 1e-7).all()
    assert (-spec.discharge_kw[0] <= flow_kw).all() and (flow_kw <= spec.charge_kw[0]).all()


@examples
@given(SEEDS, STEPS)
def test_any_flows_are_made_feasible_and_their_levels_read_back(seed, steps):
    rng = np.random.default_rng(seed)
    spec = random_store(rng, steps)
    stores, gauge = normalised(spec)
    flow_kw = follow(stores, *rng.uniform(0, 6, (2, 1, steps)))
    assert_within_bounds(spec, flow_kw[0])
    assert gauge.read(stores, flow_kw)[0] == pytest.approx(path_of(spec, flow_kw[0]), abs=1e-7)


@examples
@given(SEEDS, STEPS)
def test_a_lone_store_gets_its_optimum(seed, steps):
    rng = np.random.default_rng(seed)
    spec, price = random_store(rng, steps), rng.uniform(rng.choice([-0.2, 0.1]), 0.4, steps)
    best = best_value(spec, np.zeros(steps), price, price)
    assert store_values(normalised(spec)[0], price)[0] == pytest.approx(best, abs=1e-5)


@examples
@given(SEEDS, STEPS)
def test_the_bound_and_the_best_response_are_exact_with_binaries(seed, steps):
    block, spec, best = house_with_store(seed, steps, convex=False)
    duals, dispatch = block.duals_at(block.terms.lowest_price), block.idle()
    assert lagrangian(block, duals).houses[0] == pytest.approx(best, abs=1e-5)
    respond(block, dispatch, duals, block.sites.kind == METER, 0.0)
    assert_within_bounds(spec, dispatch.flow_kw[0])
    assert block.appraise(dispatch)[0][0] == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("engine", ["kernel", "osqp"])
@pytest.mark.parametrize("seed", range(8))
def test_the_local_solvers_reach_the_optimum(engine, seed):
    block, spec, best = house_with_store(seed, 19, convex=True)
    relaxed = best_value(spec, *convex_terms(block), whole=False)
    model, still, one = block.model, np.zeros((1, 19)), np.ones(1)
    start = Iterate(0 * model.series.up_kw, still, still, np.zeros(model.demand_kw.shape), still)
    solver = engine_type(engine)(model, block.terms, 3 * one, start)
    for _ in range(2000):
        solver.step(still[0], still, one, one > 0)
    dispatch = block.dispatch_at(solver.iterate())
    assert_within_bounds(spec, dispatch.flow_kw[0])
    if relaxed < best + 1e-7:  # or else the store gains by burning energy, which only a binary forbids
        assert block.appraise(dispatch)[0][0] == pytest.approx(best, abs=2e-3)
    charge_kw, discharge_kw = solver.iterate()[1:3]
    base_kw, buy, sell = convex_terms(block)
    net_kw = base_kw + charge_kw[0] - discharge_kw[0]
    value = -np.maximum(buy * net_kw, sell * net_kw).sum() + spec.discharge_value * discharge_kw.sum()
    assert value == pytest.approx(relaxed, abs=2e-3)


def convex_terms(block):
    tariffs = block.terms.tariffs
    return block.sites.base_kw.sum(axis=0), tariffs.grid_import[0], tariffs.grid_export[0]
