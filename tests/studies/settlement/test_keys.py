"""The keys and the bills, on cases worked out on paper."""

import numpy as np
import pytest
from metered import PRICES, column, metered
from pytest import approx

from admm_p2p import InputError, settle


def three_buyers(offtakes, shares, pool=100):
    load = dict(zip("abc", offtakes, strict=True)) | {"roof": 0}
    return metered(load, {"roof": pool}, houses={"share": [*shares, 0]} if shares else None)


@pytest.mark.parametrize(
    ("key", "offtakes", "shares", "bought"),
    [
        ("static", (16, 30, 35), (0.3, 0.5, 0.2), (16, 30, 20)),
        ("rounds", (16, 30, 35), (0.3, 0.5, 0.2), (16, 30, 35)),
        ("pro-rata", (16, 30, 35), (0.3, 0.5, 0.2), (16, 30, 35)),
        ("pro-rata", (20, 60, 120), None, (10, 30, 60)),
        ("static", (20, 60, 120), None, (20, 25, 25)),  # the roof holds a quarter too
        ("rounds", (20, 60, 120), None, (20, 40, 40)),
        ("rounds", (16, 90, 90), (0.3, 0.5, 0.2), (16, 60, 24)),  # 84 are left, and go 5 to 2
        ("rounds", (16, 55, 90), (0.3, 0.5, 0.2), (16, 55, 29)),  # b is satisfied in the second round
        ("static", (90, 90, 90), (0.1, 0.3, 0), (10, 30, 0)),
        ("rounds", (90, 90, 90), (0.1, 0.3, 0), (25, 75, 0)),
        ("rounds", (10, 20, 90), (0.1, 0.3, 0), (10, 20, 0)),  # no share, no energy
        ("static", (90, 90, 90), (0.5, None, None), (50, 25, 25)),
    ],
)
def test_keys(key, offtakes, shares, bought):
    result = settle(three_buyers(offtakes, shares), key=key)
    assert column(result, "bought_kwh") == approx([*bought, 0])
    assert result.allocation.export_kw.tolist() == approx([0, 0, 0, 100 - sum(bought)])
    assert result.saving == approx(0.2 * sum(bought))


def test_the_summary_has_what_each_key_would_give():
    summary = settle(three_buyers((16, 30, 35), (0.3, 0.5, 0.2)), key="static").summary
    assert summary["keys"] == {
        "pro-rata": {"shared_kwh": 81, "saving": 16.2},
        "static": {"shared_kwh": 66, "saving": 13.2},
        "rounds": {"shared_kwh": 81, "saving": 16.2},
    }
    assert (summary["exported_kwh"], summary["self_sufficiency"]) == approx((34, 66 / 81))


def test_every_house_sells_the_same_fraction():
    assert column(settle(metered({"a": 2, "b": 1, "c": 0}, {"b": 3, "c": 6})), "sold_kwh") == approx(
        [0, 0.5, 1.5]
    )


def test_two_registers_are_netted_unless_asked():
    load, pv = {"a": 2, "b": 6}, {"a": 4}
    assert column(settle(metered(load, pv)), "bought_kwh") == approx([0, 2])
    apart = settle(metered(load, pv, sharing={"netting": False}))
    assert column(apart, "bought_kwh") == approx([1, 3])
    assert column(apart, "sold_kwh") == approx([4, 0])
    assert column(apart, "cash_alone") == [-0.2, -1.8]


def test_across_shares_what_is_left_and_pays_the_link_fee():
    scenario = metered(
        {"roof": 0, "near": 2, "far": 4, "farther": 12},
        {"roof": 10},
        houses={"community": ["east", "east", "west", "west"]},
        prices=PRICES | {"link_fee": 0.05, "p2p_fee": 0.01},
    )
    assert column(settle(scenario), "bought_kwh") == approx([0, 2, 0, 0])
    result = settle(scenario, across=True)
    assert column(result, "bought_kwh") == approx([0, 2, 2, 6])
    assert column(result, "fees") == [0, -0.02, -0.12, -0.36]


@pytest.mark.parametrize(
    ("pricing", "p2p", "saving"),
    [
        ("mid-market", [4, -1, -3], [2, 0.3, 0.9]),
        ("supply-demand", [3, -0.75, -2.25], [1, 0.55, 1.65]),
        ("given", [2.4, -0.6, -1.8], [0.4, 0.7, 2.1]),
        ("fair", [3.6, -0.9, -2.7], [1.6, 0.4, 1.2]),
    ],
)
def test_pricing_rules(pricing, p2p, saving):
    prices = PRICES | {"p2p": 0.12, "p2p_fee": 0.04}
    result = settle(metered({"roof": 0, "a": 10, "b": 30}, {"roof": 20}, prices=prices), pricing=pricing)
    assert (column(result, "p2p"), column(result, "saving")) == (p2p, saving)
    assert (column(result, "grid"), column(result, "fees")) == ([0, -1.5, -4.5], [0, -0.2, -0.6])


def test_months_and_their_peaks_are_those_of_the_zone():
    """All four hours lie in June in UTC."""
    scenario = metered(
        {"a": [1, 3, 2, 1], "roof": [0] * 4},
        {"roof": [1] * 4},
        first="2025-06-30T22:00",
        zone="Europe/Vienna",
        prices=PRICES | {"peak": 5},
    )
    own = settle(scenario).statements.query("house == 'a'")
    assert own.month.tolist() == ["2025-06", "2025-07"]
    assert own[["offtake_kwh", "peak", "cash", "saving"]].to_numpy().tolist() == [
        [4, -15, -16, 0.2],
        [3, -10, -10.7, 0.2],
    ]
    assert "part of a month" in settle(scenario).warnings[0]


def test_a_long_span_counts_the_hours_that_the_clocks_add_and_skip():
    ones = np.ones(365 * 24)
    scenario = metered(
        {"a": ones, "roof": 0 * ones}, {"roof": ones}, first="2025-01-01", zone="Europe/Vienna"
    )
    hours = [744, 672, 743, 720, 744, 720, 744, 744, 720, 745, 720, 744]
    assert column(settle(scenario), "bought_kwh")[:12] == hours


def test_members_take_part_only_for_their_time():
    load, pv = {"roof": [0, 0], "old": [9, 9], "new": [9, 9], "late": [9, 9]}, {"roof": [6, 6]}
    change = "2025-06-02T13:00"
    terms = {"leaves": [None, change, None, None], "joins": [None, None, change, change]}
    equal = settle(metered(load, pv, houses=terms), key="static")
    assert equal.allocation.buy_kw.tolist() == approx([0, 0, 3, 0, 0, 2, 0, 2])
    assert column(equal, "offtake_kwh") == [0, 9, 9, 9]
    handed_over = settle(metered(load, pv, houses=terms | {"share": [0, 0.75, 0.75, 0.25]}), key="static")
    assert column(handed_over, "bought_kwh") == approx([0, 4.5, 4.5, 1.5])
    with pytest.raises(InputError, match=r"'street' add up to 1\.25 from 2025-06-02.13:00"):
        metered(load, pv, houses=terms | {"share": [0, 0.75, 0.75, 0.5]})


def test_a_handover_within_a_step_shares_no_more_than_there_is():
    change = "2025-06-02T12:30"
    terms = {"leaves": [None, change, None], "joins": [None, None, change], "share": [0, 1, 1]}
    result = settle(metered({"roof": 0, "old": 9, "new": 9}, {"roof": 6}, houses=terms), key="static")
    assert column(result, "bought_kwh") == [0, 3, 3]


def test_the_odd_cent_goes_by_name_and_stays_in_its_community():
    """In each community three houses owe 6.67 cents each."""
    load = {"c": 1, "a": 1, "b": 1, "roof": 0, "x": 1, "y": 1, "z": 1, "barn": 0}
    scenario = metered(load, {"roof": 1, "barn": 1}, houses={"community": ["east"] * 4 + ["west"] * 4})
    assert column(settle(scenario), "p2p") == [-0.07, -0.06, -0.07, 0.2, -0.06, -0.07, -0.07, 0.2]


def test_half_a_cent_is_rounded_away_from_zero():
    result = settle(metered({"a": 3.35, "b": 0}, {"b": 1.45}, houses={"community": ["east", "west"]}))
    assert column(result, "grid") == [-1.01, 0.15]


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"pricing": "marginal"}, "solves nothing"),
        ({"pricing": "given"}, "no p2p price"),
        ({"pricing": ["fair"]}, "use one of mid-market, supply-demand, given, fair"),
        ({"key": "prorata"}, "did you mean 'pro-rata'"),
        ({"across": "no"}, "True or False"),
    ],
)
def test_terms_that_cannot_be_applied_are_refused(terms, words):
    with pytest.raises(InputError, match=words):
        settle(three_buyers((1, 2, 3), None), **terms)


def test_amounts_too_large_for_cents_are_refused():
    with pytest.raises(InputError, match="check the units"):
        settle(metered({"a": 1e9}, {"a": 0}, prices={"import": 1e9}))
