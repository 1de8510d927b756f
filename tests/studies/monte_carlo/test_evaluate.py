"""Monte Carlo studies: expected values, their spread, draws with no schedule, and the command."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from mixed_scenarios import mixed_scenario
from scipy import stats
from study_support import edit_cell, hourly

from admm_p2p import AuditError, InfeasibleError, InputError, check_result, evaluate, load_scenario, solve
from admm_p2p.model.uncertainty import ForecastError, Uncertainty

pytest_plugins = ["ray_fixtures"]

# One factor on the whole day's load.
STEADY_ERROR = {"load": {"sd": 0.2, "correlation_h": 1e12}}


@pytest.fixture(scope="module")
def one_house():
    return hourly(1, [{"house": "ann"}], uncertainty=STEADY_ERROR)


@pytest.fixture(scope="module")
def every_draw(one_house):
    return evaluate(one_house, draws=150, keep="all")


def test_a_bill_that_is_linear_in_the_error(every_draw):
    # 24 kWh at 0.2, times a factor with mean 1 and a standard deviation of 0.2.
    assert every_draw.draws.objective.to_numpy() == pytest.approx(-4.8 * (1 + every_draw.draws.load_error))
    spread = every_draw.summary["spread"]["objective"]
    assert spread["ci_low"] < -4.8 < spread["ci_high"]
    assert spread["sd"] == pytest.approx(0.96, rel=0.15)


def test_the_spread_is_that_of_the_draws(every_draw):
    values, row = every_draw.draws.objective, every_draw.spread.set_index("figure").loc["objective"]
    interval = stats.t.interval(0.95, len(values) - 1, values.mean(), stats.sem(values))
    assert every_draw.objective == pytest.approx(values.mean())
    assert (row.ci_low, row.ci_high, row.p5) == pytest.approx((*interval, values.quantile(0.05)))
    assert every_draw.worst_draws == values.nsmallest(8).index.tolist()
    assert row.worst_days == pytest.approx(values.nsmallest(8).mean())
    bill = every_draw.bills.iloc[0]
    assert (bill.cash_sd, bill.cash_ci_low, bill.cash_ci_high) == pytest.approx((values.std(), *interval))


def test_representatives_are_real_draws_weighted_by_their_clusters(one_house, every_draw):
    study = evaluate(one_house, draws=150, keep=5)
    kept = study.draws[study.draws.weight > 0]
    assert kept.weight.tolist() == (study.draws.cluster.value_counts()[kept.cluster] / 150).tolist()
    assert kept.objective.tolist() == every_draw.draws.objective[kept.draw].tolist()
    assert study.objective == pytest.approx(kept.weight @ kept.objective)
    assert study.objective == pytest.approx(every_draw.objective, abs=0.03)
    assert (len(kept), study.spread, study.worst_draws) == (5, None, [])


@pytest.mark.parametrize("pricing", ["mid-market", "fair"])
def test_expected_bills_are_the_weighted_bills_of_the_days(pricing):
    scenario = hourly(1, [{"house": "ann"}, {"house": "bob"}], pv=1.8, uncertainty={"pv": {"sd": 0.3}})
    study = evaluate(scenario, draws=40, keep=3, pricing=pricing)
    kept = study.draws[study.draws.weight > 0]
    days = [solve(study.day(draw), method="central").bills.iloc[:, 2:] for draw in kept.draw]
    expected = sum(weight * bills for weight, bills in zip(kept.weight, days, strict=True))
    pd.testing.assert_frame_equal(study.bills.iloc[:, 2:], expected, atol=1e-6)
    assert study.bills[list(study.profits)].sum().to_dict() == pytest.approx(study.profits, abs=1e-9)
    assert study.saving > 1


@pytest.mark.parametrize("keep", [4, "all"])
def test_the_answer_is_the_same_on_any_backend(running_ray, keep):
    errors = Uncertainty(ForecastError(0.3, 3, 0.9, 0.7), ForecastError(0.1, 2, 0.2, 0.1), ForecastError(0.1))
    paper = load_scenario("paper")
    scenario = replace(
        paper, uncertainty=errors, prices=replace(paper.prices, grid_export=paper.prices.grid_export / 2)
    )
    here = evaluate(scenario, draws=20, keep=keep, seed=3, backend="local")
    for workers in (1, 2):
        there = evaluate(scenario, draws=20, keep=keep, seed=3, backend="ray", workers=workers)
        assert (there.backend, there.workers) == ("ray", workers)
        assert there.draws.equals(here.draws) and there.bills.equals(here.bills)
    assert evaluate(scenario, draws=20, keep=keep, seed=4).objective != here.objective


def test_draws_with_no_schedule_are_counted_and_left_out(tmp_path):
    limit = [{"community": "c", "import_limit_kw": 1.1}]
    scenario = hourly(1, [{"house": "ann"}], uncertainty=STEADY_ERROR, communities=limit)
    study = evaluate(scenario, draws=12, keep="all")
    draws, over = study.draws, study.draws.load_error > 0.1
    assert (draws.status == "no schedule").equals(over) and over.any()
    assert study.no_schedule_share == over.mean()
    assert study.objective == pytest.approx(-4.8 * (1 + draws.load_error[~over].mean()))
    assert study.bills.cash[0] == pytest.approx(study.objective)
    assert draws.reason[over].str.contains("import limit of 1.1 kW").all()
    assert study.summary["status"] == "feasible" and "leave them out" in study.summary["warnings"][0]
    check_result(scenario, study.save(tmp_path))


def test_no_draw_has_a_schedule():
    limit = [{"community": "c", "import_limit_kw": 0.1}]
    with pytest.raises(InfeasibleError, match=r"import limit of 0\.1 kW"):
        evaluate(hourly(1, [{"house": "ann"}], uncertainty=STEADY_ERROR, communities=limit), draws=2)


def test_a_limit_that_stops_a_draw_shows_in_the_status():
    scenario = replace(mixed_scenario(), uncertainty=Uncertainty(price=ForecastError(0.1)))
    summary = evaluate(scenario, draws=2, max_iterations=1).summary
    assert summary["status"] == "feasible" and summary["gap"] > 1e-4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["single-meter"], "declares no uncertainty"),
        (["paper", "--keep", "most"], "or 'all'"),
        (["paper", "--keep", 0], "keep is 0"),
        (["paper", "--draws", 0], "draws is 0"),
        (["paper", "--seed", -1], "seed is -1"),
    ],
)
def test_bad_input(command, tmp_path, arguments, message):
    outcome = command("evaluate", *arguments)
    assert (outcome.status, message in outcome.err, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.parametrize("options", [["--keep", 3], ["--draws", 1], ["--draws", 9, "--format", "parquet"]])
def test_the_command_on_the_papers_case(command, options):
    outcome = command("evaluate", "paper", *options, "--json")
    summary = json.loads(outcome.out, parse_constant=pytest.fail)
    assert summary["objective"] == pytest.approx(sum(summary["profits"].values()))
    assert summary["profits"]["standby"] == pytest.approx(43.2)
    assert "Solving days" in outcome.err
    assert command("check", "paper", "results/paper-evaluate").status == 0


@pytest.mark.parametrize(
    ("table", "column", "message"),
    [
        ("draws", "load_error", "load_error of draw"),
        ("draws", "grid", "adds up to"),
        ("bills", "cash", "cash of house"),
    ],
)
def test_check_finds_a_changed_cell(one_house, every_draw, tmp_path, table, column, message):
    edit_cell(every_draw.save(tmp_path) / f"{table}.csv", column, 0, 0.01)
    with pytest.raises(AuditError, match=message):
        check_result(one_house, tmp_path)


def test_check_finds_another_scenario(every_draw, tmp_path):
    dearer = hourly(1, [{"house": "ann"}], price=0.3, uncertainty=STEADY_ERROR)
    with pytest.raises(AuditError, match="Draw 0 is stated to reach"):
        check_result(dearer, every_draw.save(tmp_path))


def test_a_setting_that_does_not_exist(one_house):
    with pytest.raises(InputError, match="'tolerence' is not a setting"):
        evaluate(one_house, tolerence=np.inf)
