"""The master problems of column generation, on plans that can be compared on paper."""

import numpy as np
import pandas as pd
import pytest
from blocks import block_of

import admm_p2p
from admm_p2p.market.clearing import OPEN_DEMAND, SPARE_SUPPLY
from admm_p2p.solvers.admm.bounds.column_pool import ColumnPool, MasterPrices
from admm_p2p.solvers.admm.exact.community import Plan, ResidualMarket

PRICE = np.array([0.2])


def plan(value, row=SPARE_SUPPLY, kw=0.0, guests=()):
    book, guest = np.zeros((4, 1, 1)), np.array(guests, np.int64)
    book[row] = kw
    return Plan(guest, guest, 0, value, book)


def pool_of(*by_community):
    """One step, in which a traded kW gains 0.3 - 0.1."""
    scenario = admm_p2p.build_scenario(
        houses=pd.DataFrame([{"house": "a", "community": "north"}]),
        load=pd.DataFrame({"a": [1.0]}, pd.date_range("2025-06-02", periods=1)),
        prices={"import": 0.3, "export": 0.1},
        step_minutes=60,
    )
    pool = ColumnPool(block_of(scenario).terms, [ResidualMarket.at(PRICE, 100.0, 100.0)] * 2)
    for c, plans in enumerate(by_community):
        for each in plans:
            pool.add({c: each})
    return pool, {c: plans[0] for c, plans in enumerate(by_community)}


def test_plans_that_pay_only_together_are_picked_together():
    seller, buyer = plan(-0.5, SPARE_SUPPLY, 10), plan(-1.0, OPEN_DEMAND, 10)
    pool, present = pool_of([plan(0.0), seller], [plan(0.0), buyer])
    picked, value = pool.pick(MasterPrices(PRICE, np.zeros(0)), present, 0.0)
    assert picked == {0: seller, 1: buyer} and value == pytest.approx(-1.5 + 10 * 0.2)


def test_a_guest_goes_to_the_community_that_gains_most_and_is_priced_at_the_others_gain():
    keen, keener = plan(2.0, guests=[0]), plan(3.0, guests=[0])
    pool, present = pool_of([plan(0.0), keen], [plan(0.0), keener])
    centre = MasterPrices(PRICE, np.zeros(1))
    assert pool.pick(centre, present, 0.0) == ({0: present[0], 1: keener}, pytest.approx(3))
    prices = pool.next_quote(centre, MasterPrices(0 * PRICE, np.full(1, 10.0)), present)
    assert (pool.worth(centre), prices.guest[0], pool.worth(prices)) == pytest.approx((5, 2, 3))
