"""What holds for any meters. Each settlement has also passed its audit."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from metered import cents, metered, month_tables

from admm_p2p import settle
from admm_p2p.model.sharing import KEYS
from admm_p2p.studies.settlement.statement import write_statements

TERMS = st.fixed_dictionaries(
    {
        "key": st.sampled_from(KEYS),
        "across": st.booleans(),
        "pricing": st.sampled_from(["mid-market", "supply-demand", "given", "fair"]),
    }
)
SEEDS = st.integers(0, 2**32 - 1)
seeded = settings(max_examples=40, deadline=None, derandomize=True, database=None)


def street(seed, shuffled=False):
    """Six hours around the end of a month. Round readings make ties, and some prices are negative."""
    random = np.random.default_rng(seed)
    count, digits = random.integers(1, 10), random.choice([0, 3])
    load, pv = (random.uniform(0, 9, (2, count, 6)) * (random.random((2, count, 6)) < 0.7)).round(digits)
    shares = random.dirichlet(np.ones(count)) * (random.random(count) < 0.8)
    houses = {
        "community": random.choice(["east", "west", "hill"][: random.integers(1, 4)], count),
        "tariff": random.choice(["", "night"], count),
        "share": np.where(random.random(count) < random.choice([0, 0.3, 1]), np.nan, shares),
        "joins": random.choice(["", "", "2025-06-30T23:00", "2025-07-01T01:00"], count),
    }
    prices = {"import": 0.31, "export": random.choice([0.07, -0.02]), "night.import": 0.19, "p2p": 0.125}
    prices |= {name: random.choice([0, 0.013]) for name in ("p2p_fee", "link_fee", "peak")}
    netting = bool(random.integers(2))
    order = random.permutation(count) if shuffled else np.arange(count)
    return metered(
        *({f"h{row}": series[row] for row in order} for series in (load, pv)),
        first="2025-06-30T21:00",
        zone="Europe/Vienna",
        prices=prices,
        houses={name: cells[order] for name, cells in houses.items()},
        sharing={"netting": netting},
    )


@seeded
@given(SEEDS, TERMS)
def test_nobody_buys_more_than_they_draw_and_sales_equal_purchases(seed, terms):
    scenario = street(seed)
    result = settle(scenario, **terms)
    flows, net_kw = result.flows, scenario.load_kw - scenario.pv_kw
    drawn, fed = (
        (net_kw.clip(0), (-net_kw).clip(0))
        if scenario.sharing.netting
        else (scenario.load_kw, scenario.pv_kw)
    )
    assert (flows["buy_kw"] <= drawn + 1e-12).all() and (flows["sell_kw"] <= fed + 1e-12).all()
    market = result.allocation.groupby(["time"] if terms["across"] else ["time", "community"])
    np.testing.assert_allclose(market.buy_kw.sum(), market.sell_kw.sum(), atol=1e-9)


@seeded
@given(SEEDS, TERMS)
def test_the_order_of_the_houses_moves_no_cent(seed, terms):
    one, other = (
        settle(street(seed, shuffled), **terms).statements.set_index(["house", "month"]).sort_index()
        for shuffled in (False, True)
    )
    pd.testing.assert_frame_equal(one, other, rtol=0, atol=1e-9)


@seeded
@given(SEEDS)
def test_rounds_gives_each_at_least_what_static_does_and_pro_rata_shares_most(seed):
    scenario = street(seed)
    results = [settle(scenario, key=key) for key in KEYS]
    pro_rata, static, rounds = (result.flows["buy_kw"] for result in results)
    assert (rounds >= static - 1e-9).all()
    assert (pro_rata.sum(axis=0) >= rounds.sum(axis=0) - 1e-9).all()
    assert [results[0].summary["keys"][key]["saving"] for key in KEYS] == [one.saving for one in results]


@seeded
@given(SEEDS, TERMS)
def test_pages_add_up_to_the_cent_and_payments_cancel(seed, terms):
    result = settle(street(seed), **terms)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_statements(result, folder)
        paid = {"2025-06": 0, "2025-07": 0}
        for row in result.statements.itertuples():
            shown = month_tables(folder / row.page).get(
                {"2025-06": "June 2025", "2025-07": "July 2025"}[row.month]
            )
            if shown is None:
                assert row.cash == row.offtake_kwh == 0
                continue
            amounts = {label: cents(figures[-1]) for label, figures in shown.items()}
            *lines, total, alone, saving = amounts.values()
            assert sum(lines) == total == alone - saving == round(-100 * row.cash)
            assert saving == round(100 * row.saving)
            assert all(cents(figures[-1]) == 0 for figures in shown.values() if figures[:2] == ["0.00", ""])
            paid[row.month] += sum(
                own for label, own in amounts.items() if "neighbours" in label or "Evening" in label
            )
    assert paid == {"2025-06": 0, "2025-07": 0}
