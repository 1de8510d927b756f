"""Each pricing rule on cases small enough to work out on paper."""

import numpy as np
import pandas as pd
import pytest

import admm_p2p
from admm_p2p import InputError

METHODS = pytest.mark.parametrize("method", ["admm", "central"])


def street(net_kw, prices, houses=None, **more):
    """One hour. Each house has that much load, or that much PV if it is negative."""
    hour = pd.date_range("2025-06-02 12:00", periods=1, freq="h")
    return admm_p2p.build_scenario(
        houses=pd.DataFrame({"house": list(net_kw), "community": "north", **(houses or {})}),
        load=pd.DataFrame({name: max(kw, 0.0) for name, kw in net_kw.items()}, hour),
        pv=pd.DataFrame({name: max(-kw, 0.0) for name, kw in net_kw.items()}, hour),
        prices=prices,
        step_minutes=60,
        **more,
    )


def close(expected):
    return pytest.approx(expected, abs=1e-6)


@METHODS
@pytest.mark.parametrize(
    ("rule", "price", "payments"),
    [
        ("mid-market", 0.2, [0.4, -0.1, -0.3]),
        ("supply-demand", 0.15, [0.3, -0.075, -0.225]),  # 0.3·0.1 / (0.2·0.5 + 0.1)
        ("marginal", 0.3, [0.6, -0.15, -0.45]),  # supply is short, so a kWh more saves an import
        ("given", 0.12, [0.24, -0.06, -0.18]),
        ("fair", 0.2, [0.4, -0.1, -0.3]),  # 0.4 saved, shared 2 : 0.5 : 1.5
    ],
)
def test_two_kwh_for_a_demand_of_four(method, rule, price, payments):
    scenario = street({"a": -2, "b": 1, "c": 3}, {"import": 0.3, "export": 0.1, "p2p": 0.12})
    result = admm_p2p.solve(scenario, pricing=rule, method=method)
    bills = result.bills
    assert list(result.market.p2p_price) == close([price])
    assert list(bills.p2p) == close(payments)
    assert list(bills.cash) == close(np.add(payments, [0, -0.15, -0.45]))
    assert list(bills.cash_alone) == close([0.2, -0.3, -0.9])
    assert list(bills.saving) == close(np.add(payments, [-0.2, 0.15, 0.45]))
    assert (list(bills.sold_kwh), list(bills.bought_kwh)) == (close([2, 0, 0]), close([0, 0.5, 1.5]))
    assert (result.summary["pricing"], result.summary["saving"]) == (rule, close(0.4))


@pytest.mark.parametrize(
    ("rule", "price", "savings"),
    [
        # Buyers: (1·0.3 + 3·0.5) / 4 = 0.45. Sellers: 0.1.
        ("mid-market", 0.275, [0.7, 0.025, 0.675]),
        ("supply-demand", 0.1, [0, 0.2, 1.2]),
        ("fair", 0.275, [0.7, 0.175, 0.525]),  # 1.4 saved, shared 4 : 1 : 3
    ],
)
def test_tariffs_are_weighted_by_traded_volume(rule, price, savings):
    scenario = street(
        {"a": -5, "b": 1, "c": 3},
        {"import": 0.3, "export": 0.1},
        {"tariff": ["", "", "dear"]},
        tariffs={"dear": {"import": 0.5}},
    )
    result = admm_p2p.solve(scenario, pricing=rule)
    assert (list(result.p2p_price), list(result.bills.saving)) == (close([price]), close(savings))


@pytest.mark.parametrize(("export", "price"), [(0.0, 0.225), (-0.1, 0.2)])
def test_supply_demand_is_a_straight_line_when_export_pays_nothing(export, price):
    # A quarter of the way from 0.3 to the export price. At -0.1 the curve would divide by zero.
    scenario = street({"a": -1, "b": 4}, {"import": 0.3, "export": export}, pricing="supply-demand")
    assert list(admm_p2p.solve(scenario).bills.p2p) == close([price, -price])


@METHODS
def test_a_negative_marginal_price_keeps_its_sign(method):
    # A sale earns 0.15 of welfare, so a seller with PV to spare would pay to be rid of it.
    scenario = street({"a": -3, "b": 1}, {"import": 0.3, "export": 0.1, "welfare": 0.15})
    result = admm_p2p.solve(scenario, pricing="marginal", method=method)
    assert list(result.bills.p2p) == close([-0.05, 0.05])
    assert list(result.accounts.better_off_alone) == [0]


@pytest.mark.parametrize(
    ("net_kw", "rule", "price"),
    [
        (1, "mid-market", 0.2),
        (1, "supply-demand", 0.3),
        (-1, "supply-demand", 0.1),
        (0, "supply-demand", 0.1),
    ],
)
def test_a_step_without_trade_has_a_price_and_no_payment(net_kw, rule, price):
    result = admm_p2p.solve(street({"a": net_kw, "b": net_kw}, {"import": 0.3, "export": 0.1}), pricing=rule)
    assert (list(result.p2p_price), list(result.bills.p2p)) == (close([price]), [0, 0])


def test_fair_moves_no_money_when_nobody_trades():
    bills = admm_p2p.solve(street({"a": 1, "b": 2}, {"import": 0.3}), pricing="fair").bills
    assert (list(bills.p2p), list(bills.saving)) == ([0, 0], [0, 0])


def test_fair_makes_whole_a_house_that_trades_nothing():
    # The connection takes 1 kW out. Alone it goes to b, whose export pays more. With trade, a's PV is worth
    # more as a sale to c, so b is curtailed and loses 0.2 without having traded.
    scenario = street(
        {"a": -1, "b": -1, "c": 1},
        {"import": 0.3, "export": 0.1, "welfare": 0.3},
        {"community": ["north", "north", "south"], "tariff": ["", "old", ""]},
        tariffs={"old": {"export": 0.2, "welfare": 0}},
        communities=pd.DataFrame({"community": ["north"], "export_limit_kw": [1]}),
    )
    assert list(admm_p2p.solve(scenario, method="central").bills.saving) == close([0.2, -0.2, 0.1])
    fair = admm_p2p.solve(scenario, method="central", pricing="fair").bills
    assert (list(fair.saving), list(fair.p2p)) == (close([0.05, 0, 0.05]), close([0.05, 0.2, -0.25]))


def test_fair_says_when_welfare_is_bought_with_cash():
    # The trade gains 0.02 on the prices and 0.1 of welfare, for a fee of 0.06.
    prices = {"import": 0.3, "export": 0.28, "welfare": 0.1, "p2p_fee": 0.06}
    result = admm_p2p.solve(street({"a": -1, "b": 1}, prices), pricing="fair")
    assert list(result.bills.saving) == close([-0.02, -0.02])
    (warning,) = result.summary["warnings"]
    assert "negative (-0.04 $)" in warning and "welfare" in warning


@pytest.mark.parametrize(("rule", "words"), [("given", "no p2p price"), ("cheap", "one of mid-market")])
def test_a_rule_that_cannot_apply_is_refused_before_solving(cases, rule, words):
    with pytest.raises(InputError, match=words):
        admm_p2p.solve(cases / "limit-too-small", pricing=rule)  # solving would find no schedule


@METHODS
@pytest.mark.parametrize("order", ["abcde", "edcba", "caebd"])
def test_equal_houses_get_equal_bills_in_any_order(method, order):
    net_kw = {"a": -1, "b": -1, "c": 2, "d": 2, "e": 4}
    scenario = street({name: net_kw[name] for name in order}, {"import": 0.3, "export": 0.1})
    bills = admm_p2p.solve(scenario, method=method).bills.sort_values("house")
    assert list(bills.p2p) == close([0.2, 0.2, -0.1, -0.1, -0.2])
