"""The pricing of large parking problems, held to the exact assignment on problems where both can run."""

from dataclasses import replace

import numpy as np
import pytest

import admm_p2p
from admm_p2p.io.synthetic.generate import generate
from admm_p2p.solvers.admm.parking.assignment import best_classes
from admm_p2p.solvers.admm.parking.offers import list_offers, spot_classes, value_table
from admm_p2p.solvers.admm.parking.pricing import Pricing


def unequal_fees(scenario, rng):
    fees = rng.uniform(0.3, 1.5, (len(scenario.houses), 1))
    return replace(scenario, parking_fee=np.broadcast_to(fees, scenario.load_kw.shape))


def capped(scenario, rng):
    caps = rng.choice([0, 1, 2, 3, np.inf], len(scenario.communities))
    return replace(scenario, communities=replace(scenario.communities, max_guests=caps))


def choosy(scenario, rng):
    picks = rng.integers(len(scenario.communities), size=len(scenario.guests)).tolist()
    accepted = tuple((pick,) if row % 3 == 0 else () for row, pick in enumerate(picks))
    return replace(scenario, guests=replace(scenario.guests, communities=accepted))


def short_stays(scenario, rng):
    count = len(scenario.guests)
    arrival_h = rng.uniform(6, 14, count)
    stays = {"arrival_h": arrival_h, "departure_h": arrival_h + rng.uniform(2, 4, count)}
    guests = replace(scenario.guests, soc_arrival=np.full(count, 0.8), **stays)
    chargers = scenario.houses.charger_kw * (np.arange(len(scenario.houses)) % 4 == 0)
    return replace(scenario, guests=guests, houses=replace(scenario.houses, charger_kw=chargers))


TROUBLES = [[], [unequal_fees], [capped], [choosy], [short_stays, capped], [unequal_fees, capped, choosy]]


def troubled(communities, troubles):
    scenario, rng = generate(communities, 6, guests=3 * communities), np.random.default_rng(0)
    for trouble in troubles:
        scenario = trouble(scenario, rng)
    return scenario


@pytest.mark.parametrize("troubles", TROUBLES)
def test_the_exact_assignment_lies_between_the_rounding_and_the_bound(troubles):
    offers = list_offers(troubled(20, troubles))
    _, samples, size = np.unique(spot_classes(offers), return_index=True, return_counts=True)
    best = best_classes(offers, samples, size.astype(float), 1.0, 1e-6, np.inf)[1]
    pricing = Pricing(offers, spot_classes(offers, minding_caps=False))
    bound, spot = pricing.cool(6)[0], pricing.round()
    hosted = np.flatnonzero(spot >= 0)
    value = value_table(offers, spot[hosted])[np.arange(len(hosted)), hosted].sum()
    assert 0.97 * best <= value <= best + 1e-5
    assert best - 1e-5 <= bound <= 1.01 * best
    assert (np.bincount(offers.community[spot[hosted]], minlength=20) <= offers.max_guests).all()


@pytest.mark.parametrize("troubles", TROUBLES)
def test_hundreds_of_guests_reach_a_small_gap(troubles):
    assert admm_p2p.solve(troubled(150, troubles), tolerance=1e-2, backend="local").status == "optimal"
