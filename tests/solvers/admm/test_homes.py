"""Limits of houses, storage rules and peaks: answers worked on paper, and random homes judged by the MILP."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from random_homes import random_home_scenario

import admm_p2p
from admm_p2p.audit import audit
from admm_p2p.market.profits import objective_of
from admm_p2p.model.homes import VaryingLimits
from admm_p2p.model.peaks import months
from admm_p2p.model.settings import Settings
from admm_p2p.solvers.admm.method import solve_admm
from admm_p2p.solvers.central.milp import solve_central

from .test_admm_properties import ROUNDING, SEEDS, between_its_figures, examples, solved
from .test_cases import WAYS

pytest_plugins = ["ray_fixtures"]

BATTERY = {"battery_kwh": 10, "battery_kw": 5, "battery_efficiency": 1, "battery_soc_min": 0}


def one_house(columns, prices, *, communities=None, **given):
    """A house `ann` in the community `north`. Lists are its hourly series from 08:00."""

    def frame(kw):
        return pd.DataFrame({"ann": kw}, pd.date_range("2025-06-02 08:00", periods=len(kw), freq="h"))

    return admm_p2p.build_scenario(
        houses=pd.DataFrame([{"house": "ann", "community": "north", **columns}]),
        communities=communities and pd.DataFrame([{"community": "north", **communities}]),
        prices=prices,
        step_minutes=60,
        **{name: frame(value) if isinstance(value, list) else value for name, value in given.items()},
    )


def squeezed(seed, **switches):
    """Random homes with every rule on, DR that pays, fuses that PV must help, and part of the peak paid."""
    scenario, rng = random_home_scenario(seed, **switches), np.random.default_rng([seed, 6])
    shape, count = scenario.load_kw.shape, len(scenario.houses)
    interruptible_kw = rng.choice([0, 0.5, 2], shape)
    fuse_kw = np.maximum(scenario.load_kw - 0.5 * scenario.pv_kw, 0)
    rules = {"battery_grid_charging": rng.random(count) < 0.3, "storage_export": rng.random(count) < 0.3}
    return replace(
        scenario,
        rules=("single-meter", "paper")[seed % 2],
        houses=replace(scenario.houses, demand_response=np.ones(count, bool), **rules),
        prices=replace(scenario.prices, dr_incentive=rng.choice([0.02, 0.12], shape[1])),
        interruptible_kw=interruptible_kw,
        dr_call_kw=interruptible_kw * rng.choice([0.5, 1], shape),
        varying_house_limits=VaryingLimits(np.where(rng.random(shape) < 0.1, fuse_kw, np.inf)),
        peak_paid={months(scenario.horizon)[0][0]: rng.choice([0, 0.1, 3], count)},
    )


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(("incentive", "objective"), [(0.1, 0.6), (0.4, 0.8)])
def test_dr_is_given_up_where_the_battery_earns_more_by_serving_the_load(way, incentive, objective):
    # 2 kW of PV either carry the DR, or are exported at 0.3 while the battery serves the load.
    scenario = one_house(
        {**BATTERY, "battery_soc_start": 1, "battery_soc_end": 0, "storage_export": "no"},
        {"import": 0.3, "export": 0.3, "dr_incentive": incentive},
        rules="paper",
        load=[0.0, 0],
        interruptible=[2.0, 0],
        pv=[2.0, 0],
        dr_call=[2.0, 0],
    )
    assert admm_p2p.solve(scenario, **WAYS[way]).objective == pytest.approx(objective, abs=1e-4)


@pytest.mark.parametrize("way", WAYS)
def test_a_battery_on_pv_earns_nothing_from_a_negative_price(way):
    # Only the 1 kW of load can be imported, however much PV is curtailed.
    scenario = one_house(
        {**BATTERY, "battery_soc_start": 0, "battery_soc_end": 0, "battery_grid_charging": "no"},
        {"import": -0.2, "export": -0.3},
        load=[1.0, 1],
        pv=[4.0, 0],
    )
    assert admm_p2p.solve(scenario, **WAYS[way]).objective == pytest.approx(0.4, abs=1e-4)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("rules", ["single-meter", "paper"])
@pytest.mark.parametrize(
    ("house_kw", "community_kw", "lines"),
    [
        (3, 9, ["House 'ann', with an import limit of 3 kW, is missing 1 kW at 2025-06-02 09:00."]),
        (
            4,
            2.5,
            ["Community 'north', with an import limit of 2.5 kW, is missing 1.5 kW at 2025-06-02 09:00."],
        ),
    ],
)
def test_no_schedule_names_the_limit_that_is_too_small(way, rules, house_kw, community_kw, lines):
    scenario = one_house(
        {"import_limit_kw": house_kw},
        {"import": 0.2},
        communities={"import_limit_kw": community_kw},
        rules=rules,
        load=[2.0, 4],
        interruptible=[1.0, 1],
    )
    with pytest.raises(admm_p2p.InfeasibleError) as raised:
        admm_p2p.solve(scenario, **WAYS[way])
    assert str(raised.value).splitlines()[1:-1] == lines


@pytest.mark.parametrize("local_solver", ["kernel", "osqp"])
@pytest.mark.parametrize("draw", [random_home_scenario, squeezed])
@examples(7)
@given(seed=SEEDS)
def test_one_tariff_ends_optimal(local_solver, draw, seed):
    assert between_its_figures(draw(seed), local_solver).status == "optimal"


def test_a_limit_that_is_short_by_dust_still_has_a_schedule():
    scenario = one_house({"import_limit_kw": 2}, {"import": 0.2}, load=[1, 2 + 5e-8])
    assert admm_p2p.solve(scenario, backend="local").objective == pytest.approx(-0.6)


@pytest.mark.parametrize("draw", [random_home_scenario, squeezed])
@examples(3)
@given(seed=SEEDS)
def test_unequal_tariffs_leave_a_small_gap(draw, seed):
    assert between_its_figures(draw(seed, unequal_tariffs=True), "kernel").gap <= 5e-3


@examples(8)
@given(seed=SEEDS)
def test_without_trade_the_milp_agrees(seed):
    scenario = random_home_scenario(seed)
    assume(solved(scenario) is not None)
    exact = solve_central(scenario, Settings(tolerance=ROUNDING), trade=False)
    found = solve_admm(scenario, Settings(backend="local"), trade=False)
    best, reached = (objective_of(scenario, solution.schedule) for solution in (exact, found))
    assert not audit(scenario, found.schedule).breaches
    assert best - ROUNDING * scenario.scale <= found.bound <= reached + 1e-4 * scenario.scale


@examples(5)
@given(seed=SEEDS)
def test_the_answer_does_not_depend_on_the_workers(running_ray, seed):
    scenario = random_home_scenario(seed)
    here, on_ray = solved(scenario, workers=1), solved(scenario, backend="ray", workers=2)
    assume(here is not None)
    assert (on_ray.objective, on_ray.bound) == pytest.approx((here.objective, here.bound), rel=1e-9)
