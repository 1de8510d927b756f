"""What holds for every bill, the solve without trade, and guests' bills."""

import itertools
import logging
import signal
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mixed_scenarios import mixed_scenario

import admm_p2p
from admm_p2p import AuditError, check_result
from admm_p2p.model.settings import PRICING_RULES

CASH = ["grid", "demand_response", "p2p", "parking", "standby", "ev_exchange", "fees", "wear"]


@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(
    seed=st.integers(0, 10_000),
    rules=st.sampled_from(["single-meter", "paper"]),
    price_drop=st.sampled_from([0, 0.1, 0.3]),
    guests=st.sampled_from([0, 3]),
)
def test_bills_add_up_under_every_rule_and_fair_keeps_its_promise(
    tmp_path_factory, seed, rules, price_drop, guests
):
    scenario = mixed_scenario(seed, steps=6, rules=rules, guests=guests)
    buying, selling = scenario.prices.grid_import - price_drop, scenario.prices.grid_export - price_drop
    prices = replace(scenario.prices, grid_import=buying, grid_export=selling, p2p=selling[0] + 0.05)
    solved = admm_p2p.solve(replace(scenario, prices=prices), max_iterations=200)
    for rule in PRICING_RULES:
        priced = replace(solved.scenario, pricing=rule)
        result = replace(solved, scenario=priced, solution_alone=solved.alone.solution)
        bills = result.bills
        assert dict(bills[list(result.profits)].sum()) == pytest.approx(solved.profits, abs=1e-9)
        assert bills.p2p.sum() == pytest.approx(0, abs=1e-9)
        np.testing.assert_allclose(bills.cash, bills[CASH].sum(axis=1), atol=1e-12)
        np.testing.assert_allclose(bills.saving, bills.cash - bills.cash_alone, atol=1e-12)
        assert result.guest_bills.total.sum() == pytest.approx((bills.parking + bills.ev_exchange).sum())
        check_result(solved.scenario, result.save(tmp_path_factory.getbasetemp() / "bills"))
        if rule == "fair":
            traded = result.schedule.groupby("house")[["buy_kw", "sell_kw"]].sum().sum(axis=1)
            np.testing.assert_allclose(bills.saving * traded.sum(), traded * result.saving, atol=1e-8)
            assert bills.saving.min() >= -0.005 or any("negative" in text for text in result.bill_warnings)


@pytest.mark.parametrize("rule", ["mid-market", "supply-demand", "marginal", "fair"])
def test_rules_never_change_the_schedule(rule):
    scenario = mixed_scenario(1)
    pd.testing.assert_frame_equal(
        admm_p2p.solve(scenario, pricing=rule).schedule, admm_p2p.solve(scenario).schedule
    )


@pytest.mark.parametrize("method", ["admm", "central"])
def test_alone_a_battery_serves_its_own_house(method):
    times = pd.date_range("2025-06-02 12:00", periods=2, freq="h")
    battery = {"battery_kwh": [4, 0], "battery_efficiency": 1.0, "battery_soc_start": 0.0}
    scenario = admm_p2p.build_scenario(
        houses=pd.DataFrame({"house": ["a", "b"], "community": "north", **battery}),
        load=pd.DataFrame({"a": [0, 1.0], "b": [2.0, 0]}, times),
        pv=pd.DataFrame({"a": [2.0, 0]}, times),
        prices=pd.DataFrame({"import": [0.4, 0.3], "export": [0.1, 0.05]}, times),
    )
    # With trade a sells both kWh and imports later. Alone it stores one and exports one.
    result = admm_p2p.solve(scenario, method=method, tolerance=1e-6)
    assert list(result.bills.cash_alone) == pytest.approx([0.1, -0.8], abs=2e-6)
    assert list(result.bills.saving) == pytest.approx([0.1, 0.3], abs=2e-6)


@pytest.mark.parametrize("method", ["admm", "central"])
@pytest.mark.parametrize("seed", range(2))
def test_a_parking_tie_makes_no_winner_or_loser(method, seed):
    scenario = mixed_scenario(seed, cars=0, guests=2)
    alike = {"charger_kw": np.full(6, 7.0), "tariff": np.zeros(6, int), "battery_kwh": np.zeros(6)}
    houses = replace(scenario.houses, **alike)
    roomy = replace(scenario.communities, import_limit_kw=np.full(2, 1e3), export_limit_kw=np.full(2, 1e3))
    scenario = replace(scenario, houses=houses, communities=roomy, parking_fee=np.ones((6, 8)))
    result = admm_p2p.solve(scenario, method=method)
    assert result.market.traded_kw.sum() > 0 and (result.parking.house != "").all()
    pd.testing.assert_frame_equal(result.alone.parking, result.parking)


def test_the_second_solve_waits_until_it_is_needed_and_logs_nothing(caplog):
    result = admm_p2p.solve(mixed_scenario(0))
    assert result.profits and result.house_profits and len(result.market) and result.status
    assert "alone" not in vars(result)
    caplog.clear()
    with caplog.at_level(logging.INFO, "admm_p2p"):
        assert result.alone.market.traded_kw.sum() == 0
    assert (caplog.messages, result.alone.solution.backend) == ([], "local")


def test_a_plan_without_trade_is_its_own_answer(cases):
    result = admm_p2p.solve(cases / "resident-car-part-hour")
    assert result.alone.solution.rounds is result.solution.rounds
    assert list(result.bills.saving) == [0]


def test_the_users_limit_holds_alone_too_and_an_open_gap_is_said():
    result = admm_p2p.solve("single-meter", max_iterations=1)
    assert (result.alone.iterations, result.summary["alone"]["status"]) == (1, "feasible")
    assert any("savings may be overstated" in warning for warning in result.summary["warnings"])


def test_an_interrupt_cuts_the_second_solve_short():
    seen = itertools.count()

    def interrupt(_):
        if next(seen) == 2:
            signal.raise_signal(signal.SIGINT)

    result = admm_p2p.solve("single-meter", tolerance=1e-12, progress=interrupt)
    assert result.solution.stop == "interrupt"
    assert 0 < result.alone.iterations <= 20


def test_guests_pay_for_parking_and_energy():
    times = pd.date_range("2025-06-02 08:00", periods=2, freq="h")
    car = {
        "arrival": "2025-06-02 08:30",
        "departure": "2025-06-02 10:00",
        "capacity_kwh": 10,
        "efficiency": 0.8,
    }
    scenario = admm_p2p.build_scenario(
        houses=pd.DataFrame({"house": ["a"], "community": "north", "charger_kw": 3, "parking_fee": 2}),
        load=pd.DataFrame({"a": 0.0}, times),
        guests=pd.DataFrame({"ev": ["near", "far"], "soc_arrival": [0.7, 0.1], **car}),
        prices={"import": 0.3, "guest_charge": 0.4},
    )
    near, far = admm_p2p.solve(scenario).guest_bills.itertuples(index=False)
    # 1.5 h at 2, and 2 kWh / 0.8 at 0.4. The other guest cannot reach its target.
    assert near == pytest.approx(("near", "a", 1.5, 2.5, 0, 3, 1, 4))
    assert far == ("far", "", 0, 0, 0, 0, 0, 0)


@pytest.mark.parametrize(
    ("table", "changes", "words"),
    [
        ("market", {"p2p_price": 0.01}, "not what the fair rule gives"),
        ("bills", {"saving": 0.01}, "saving of house 'h0'"),
        ("bills", {"cash_alone": 0.01, "saving": -0.01}, "cash_alone adds up to"),
        ("bills", {"p2p": [0.01, -0.01, 0, 0, 0, 0]}, "p2p of house 'h0'"),
        ("guest_bills", {"total": 0.01}, "total of guest 'guest0'"),
    ],
)
def test_check_finds_money_that_was_moved(tmp_path, table, changes, words):
    scenario = mixed_scenario(0)
    path = admm_p2p.solve(scenario, pricing="fair").save(tmp_path) / f"{table}.csv"
    frame = pd.read_csv(path, keep_default_na=False)
    frame.assign(**{name: frame[name] + change for name, change in changes.items()}).to_csv(path, index=False)
    with pytest.raises(AuditError, match=words):
        check_result(scenario, tmp_path)
