"""Monte Carlo guests, their reduction, and the bundled scenarios."""

from datetime import UTC, datetime

import numpy as np
import pytest
from scenario_folders import SETTINGS, load
from scipy.stats import kstest, truncnorm

from admm_p2p.io.scenario.loading import load_scenario
from admm_p2p.model.sampling import daily_stays, draw_guests, reduce_draws
from admm_p2p.model.scenario import Horizon
from admm_p2p.model.uncertainty import GuestSampling


def test_draws_follow_the_declared_distributions():
    arrival_h, departure_h, soc = draw_guests(GuestSampling(), 4000, np.random.default_rng(1)).T
    assert kstest(arrival_h, truncnorm(-1, 3, 8, 3).cdf).pvalue > 0.01
    assert kstest(soc, truncnorm(-0.8, 1.6, 0.5, 0.25).cdf).pvalue > 0.01
    assert kstest(departure_h[arrival_h < 11], truncnorm(-5 / 3, 8 / 3, 16, 3).cdf).pvalue > 0.01
    assert (departure_h > arrival_h).all()


def test_features_are_standardised_before_clustering():
    # Unscaled, the evenly spread first feature would decide the clusters.
    features = np.column_stack([np.linspace(0, 1000, 200), np.tile([0.1, 0.2], 100)])
    labels, representatives = reduce_draws(features, 2, seed=0)
    assert len(set(labels[::2])) == len(set(labels[1::2])) == 1
    assert labels[representatives].tolist() == [0, 1]
    assert features[representatives, 0] == pytest.approx(500, abs=10)


def test_guests_keep_clock_time_over_a_clock_change():
    horizon = Horizon(datetime(2025, 3, 28, 23, tzinfo=UTC), 60, 47, "Europe/Berlin")
    stays = daily_stays(GuestSampling(), np.array([[8, 16, 0.5]]), horizon)
    assert stays.arrival_h.tolist() == [8, 31]
    assert stays.names == ("guest-1-2025-03-29", "guest-1-2025-03-30")


def test_any_scenario_can_declare_guests(tmp_path):
    fixed = "arrival_h = {mean = 9, sd = 0}\ndeparture_h.sd = 0\nsoc_arrival.sd = 0\ncapacity_kwh = 60"
    guests = load(tmp_path, settings=f"{SETTINGS}[guest_sampling]\n{fixed}").guests
    assert (guests.arrival_h.tolist(), guests.departure_h.tolist()) == ([1], [8])
    assert guests.capacity_kwh.tolist() == [60]


def test_the_papers_case():
    paper = load_scenario("paper")
    sample, prices = paper.guest_sample, paper.prices
    assert np.bincount(paper.houses.community).tolist() == [6, 6, 6]
    assert (paper.rules, paper.horizon.steps, paper.warnings) == ("paper", 24, ())
    assert "synthetic" in paper.name
    assert prices.dr_standby.sum() * paper.houses.demand_response.sum() == pytest.approx(43.2)
    assert np.array_equal(prices.grid_import, prices.grid_export)
    assert prices.unserved == pytest.approx(1.1 * prices.grid_import[0])
    assert sample.draws.shape == (1000, 3)
    guests = np.column_stack([paper.guests.arrival_h, paper.guests.departure_h, paper.guests.soc_arrival])
    np.testing.assert_allclose(guests, sample.draws[sample.representatives])
    assert np.array_equal(load_scenario("paper").guest_sample.labels, sample.labels)


def test_the_single_meter_neighbourhood():
    scenario = load_scenario("single-meter")
    assert scenario.warnings == ()
    assert len(scenario.cars) and scenario.houses.battery_kwh.any()
    assert (scenario.prices.grid_export <= scenario.prices.grid_import).all()
