"""The centralised reference, against answers worked out by other means."""

import signal
import threading
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from mixed_scenarios import mixed_scenario
from scipy.optimize import LinearConstraint, milp

import admm_p2p
from admm_p2p.audit import audit
from admm_p2p.model.settings import Settings
from admm_p2p.solvers.central.milp import solve_central

HOURS = pd.date_range("2025-06-02 08:00", periods=3, freq="h")


def central(scenario, **settings):
    return admm_p2p.solve(scenario, method="central", **settings)


@pytest.mark.parametrize("rules", ["single-meter", "paper"])
def test_every_feature_at_once_is_solved_in_silence(rules, capfd):
    result = central(mixed_scenario(1, rules=rules))
    assert result.status == "optimal"
    assert capfd.readouterr() == ("", "")


def test_marginal_price_is_per_kwh_and_paid_to_sellers():
    # Supply is short in the first quarter hour and long in the second.
    times = pd.date_range("2025-06-02", periods=2, freq="15min")
    scenario = admm_p2p.build_scenario(
        houses=pd.DataFrame({"house": ["a", "b"], "community": ["north", "south"]}),
        load=pd.DataFrame({"a": 0.0, "b": 2.0}, times),
        pv=pd.DataFrame({"a": [1.0, 3.0]}, times),
        prices={"import": 0.3, "export": 0.1},
    )
    market = central(scenario).market
    assert list(market.marginal_price) == pytest.approx([0.3, 0.1])
    assert list(market.p2p_price) == pytest.approx([0.2, 0.2])


def test_without_trade_each_house_meets_only_the_utility(cases):
    scenario = admm_p2p.load_scenario(cases / "link-fee")
    alone = solve_central(scenario, Settings(), trade=False)
    assert audit(scenario, alone.schedule).objective == pytest.approx(4 * 0.05 - 4 * 0.3)


def test_a_time_limit_still_gives_a_schedule_and_a_true_bound():
    scenario = mixed_scenario(3)
    hurried = central(scenario, time_limit=1e-6)
    assert hurried.status == "feasible"
    assert "time limit" in hurried.reason
    assert hurried.objective <= central(scenario).objective <= hurried.bound < np.inf


def test_ctrl_c_keeps_the_best_schedule():
    def press_ctrl_c():
        while not any(thread.name == "HiGHS" and thread.is_alive() for thread in threading.enumerate()):
            time.sleep(0.01)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs start deaf to it
    threading.Thread(target=press_ctrl_c, daemon=True).start()
    try:
        result = central(mixed_scenario(houses=40, steps=24), tolerance=1e-9)
    finally:
        signal.signal(signal.SIGINT, usual)
    assert result.status == "feasible"
    assert "interrupt" in result.reason


def test_validation_fails_when_a_bound_is_below_the_other_objective(cases):
    true = central(cases / "link-fee")
    alone = solve_central(true.scenario, Settings(), trade=False)
    with pytest.raises(admm_p2p.AuditError, match="disagree"):
        admm_p2p.validate(replace(true, solution=alone, settings=Settings()))


def two_binary_optimum(demand, pv, call, buying, selling):
    """One hour with the paper's own variables: v parts import from export, and r buying from selling."""
    count = len(demand)
    own, dr, unserved, imported, exported, buy, sell, v, r = np.eye(9 * count).reshape(9, count, -1)
    rules = [
        LinearConstraint(own + dr + unserved + imported + buy, demand, demand),
        LinearConstraint(own + dr + exported + sell, ub=pv),
        LinearConstraint(dr, ub=call),
        LinearConstraint(imported + demand[:, None] * v, ub=demand),  # (13)
        LinearConstraint(exported - pv[:, None] * v, ub=0),  # (16)
        LinearConstraint((sell - buy).sum(axis=0), 0, 0),  # (21)
        LinearConstraint(sell + pv[:, None] * r, ub=pv),  # (22)
        LinearConstraint(buy - demand[:, None] * r, ub=0),  # (23)
        LinearConstraint(np.vstack([v, r]), ub=1),
    ]
    profit = selling * exported - buying * (imported + 1.1 * unserved) + 0.14 * dr + 0.055 * (own + sell)
    best = milp(
        -profit.sum(axis=0), constraints=rules, integrality=(v + r).sum(axis=0), options={"mip_rel_gap": 0}
    )
    return -best.fun - 0.04 * call.sum()


@pytest.mark.parametrize(("seed", "export_share"), [(0, 1), (1, 1), (2, 0.4), (3, 0)])
def test_the_papers_two_binaries_give_the_optimum_of_one_role(seed, export_share):
    rng, names = np.random.default_rng(seed), list("abcdef")
    demand, pv, call = (rng.uniform(0, most, (len(HOURS), len(names))) for most in (2, 2.5, 0.5))
    price = pd.Series(rng.uniform(0.05, 0.3, len(HOURS)), HOURS)
    scenario = admm_p2p.build_scenario(
        rules="paper",
        houses=pd.DataFrame({"house": names, "community": list("xxyyzz")}),
        load=pd.DataFrame(0.0, HOURS, names),
        interruptible=pd.DataFrame(demand, HOURS, names),
        pv=pd.DataFrame(pv, HOURS, names),
        dr_call=pd.DataFrame(call, HOURS, names),
        prices=[
            {"import": price, "export": export_share * price, "unserved": 1.1 * price},
            {"welfare": 0.055, "dr_incentive": 0.1, "dr_penalty": 0.04},
        ],
    )
    expected = sum(map(two_binary_optimum, demand, pv, call, price, export_share * price))
    assert central(scenario, tolerance=1e-8).objective == pytest.approx(expected, abs=1e-6)
