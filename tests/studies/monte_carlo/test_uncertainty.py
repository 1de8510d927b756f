"""The section [uncertainty], and the random days that are drawn from a scenario."""

from dataclasses import replace

import numpy as np
import pytest
from mixed_scenarios import mixed_scenario
from scenario_folders import SETTINGS, load

from admm_p2p import InputError, load_scenario
from admm_p2p.io.scenario.save import save_scenario
from admm_p2p.model.sampling import draw_factors
from admm_p2p.model.uncertainty import ForecastError, Uncertainty
from admm_p2p.studies.monte_carlo.draws import Draws

ERRORS = Uncertainty(ForecastError(0.3, 3, 0.9, 0.7), ForecastError(0.2, 2, 0.2, 0.1), ForecastError(0.1, 6))


def test_factors_have_the_declared_mean_spread_and_correlations():
    error, horizon = ForecastError(0.3, 2.0, 0.6, 0.25), mixed_scenario(steps=5).horizon
    rng = np.random.default_rng(0)
    factors = np.array([draw_factors(error, np.array([0, 0, 1]), horizon, rng) for _ in range(8000)])
    assert factors.min() > 0
    assert factors.mean(axis=0) == pytest.approx(1, abs=0.015)
    assert factors.std(axis=0) == pytest.approx(0.3, abs=0.015)
    logs = np.log(factors)
    # A neighbour, a house elsewhere, and the same house two hours later.
    found = np.corrcoef([logs[:, 0, 0], logs[:, 1, 0], logs[:, 2, 0], logs[:, 0, 4]])[0, 1:]
    assert found == pytest.approx([0.6, 0.25, np.exp(-1)], abs=0.035)


def test_the_section_is_read_and_saved(tmp_path):
    section = "[uncertainty]\npv = {sd = 0.3}\nload = {sd = 0.2}\nprice = {sd = 0.1}"
    scenario = load(tmp_path, settings=SETTINGS + section)
    assert scenario.uncertainty == ERRORS
    assert load_scenario(save_scenario(scenario, tmp_path / "copy")).uncertainty == ERRORS


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("pv = {sd = 20}", "uncertainty.pv.sd is 20"),
        ("pv = {correlation_h = 2}", "uncertainty.pv.sd is missing"),
        ("prices = {sd = 0.1}", "did you mean 'price'"),
        ("price = {sd = 0.1, within_community = 0.5}", "unknown key"),
        ("load = {sd = 0.1, between_communities = 0.5}", "above within_community"),
        ("load = 0.1", "make it a section"),
    ],
)
def test_a_bad_section_is_refused(tmp_path, line, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, settings=f"{SETTINGS}[uncertainty]\n{line}")


def test_a_draw_depends_on_its_seed_and_number_alone():
    paper = load_scenario("paper")
    first, again = Draws(replace(paper, uncertainty=ERRORS), 4), Draws(replace(paper, uncertainty=ERRORS), 4)
    again.day(3)
    assert np.array_equal(first.day(7).pv_kw, again.day(7).pv_kw)
    assert np.array_equal(first.features(7), again.features(7))
    assert (first.features(7) != first.features(8)).all()
    assert (Draws(paper, 5).features(7) != Draws(paper, 4).features(7)).all()
    assert np.array_equal(Draws(paper, 4).features(7), first.features(7)[:3])


def test_listed_guests_stay_and_sampled_ones_are_drawn_afresh():
    paper = load_scenario("paper")
    listed = mixed_scenario(guests=2).guests
    draws = Draws(replace(paper, guests=listed.joined(paper.guests)), 0)
    day, features = draws.day(0), draws.features(0)
    assert day.guests.names == ("guest0", "guest1", "guest-1", "guest-2", "guest-3")
    assert np.array_equal(day.guests.arrival_h[:2], listed.arrival_h)
    assert not np.isin(day.guests.arrival_h[2:], paper.guests.arrival_h).all()
    assert features[0] == pytest.approx(day.guests.arrival_h[2:].mean())


def test_errors_keep_prices_in_order_and_give_one_feature_each():
    base = replace(mixed_scenario(houses=300), uncertainty=ERRORS)
    draws = Draws(base, 0)
    day, features = draws.day(0), draws.features(0)
    assert draws.feature_names == ("pv_error", "load_error", "price_error")
    assert day.prices.grid_export == pytest.approx(0.3 * day.prices.grid_import)
    assert not np.allclose(day.prices.grid_import, base.prices.grid_import)
    assert features[1] == pytest.approx(replace(day, prices=base.prices).scale / base.scale - 1)
