"""Homes: the worked cases, and random ones on which ADMM is judged by the MILP and both by the audit."""

import json
from pathlib import Path

import pytest
from hypothesis import assume, given
from random_homes import random_home_scenario

import admm_p2p

from .admm.test_admm_properties import SEEDS, between_its_figures, examples, solved
from .admm.test_cases import WAYS

pytest_plugins = ["ray_fixtures"]

HOMES = Path(__file__).parents[1] / "homes"
ANSWERS = {
    path.parent.name: json.loads(path.read_text())["objective"]
    for path in sorted(HOMES.glob("*/expected.json"))
}
DEVICES = ("cooling-on-a-neighbours-pv", "heat-pump-preheats", "heat-pump-too-weak", "shiftable-part-hour")


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", [name for name, answer in ANSWERS.items() if answer is not None])
def test_home_gives_its_answer(name, way, tmp_path):
    result = admm_p2p.solve(HOMES / name, **WAYS[way])
    assert result.objective == pytest.approx(ANSWERS[name], abs=1e-4 * result.scale)
    assert result.bound >= ANSWERS[name] - 1e-9
    assert admm_p2p.check_result(HOMES / name, result.save(tmp_path)).claim == result.claim
    assert (tmp_path / "devices.csv").exists() == (name in DEVICES)
    assert ("peak" in result.profits) == ("peak" in result.bills) == name.startswith("peak")


@pytest.mark.parametrize("way", WAYS)
def test_no_schedule_names_the_house_the_time_and_the_missing_power(way):
    with pytest.raises(admm_p2p.InfeasibleError, match=r"'ann'.* 1 kW at 2025-06-02 09:00"):
        admm_p2p.solve(HOMES / "house-limit-too-small", **WAYS[way])


def test_the_table_of_devices_has_powers_and_temperatures():
    heater = admm_p2p.solve(HOMES / "heat-pump-preheats", method="central").devices
    assert list(heater) == ["time", "device", "house", "power_kw", "temp_c"]
    assert [*heater.power_kw, *heater.temp_c] == pytest.approx([7, 4, 24, 20])
    job = admm_p2p.solve(HOMES / "shiftable-part-hour", method="central").devices
    assert list(job.power_kw) == pytest.approx([0, 2, 1]) and job.temp_c.isna().all()


def test_the_peak_is_cash_in_the_bill():
    bill = admm_p2p.solve(HOMES / "peak-is-shaved", method="central").bills.iloc[0]
    assert [bill.peak, bill.cash, bill.cash_alone] == pytest.approx([-1.5, -2.7, -2.7])


@pytest.mark.parametrize("local_solver", ["kernel", "osqp"])
@examples(15)
@given(seed=SEEDS)
def test_devices_end_optimal(local_solver, seed):
    scenario = random_home_scenario(seed, limits=False, peaks=False)
    assert between_its_figures(scenario, local_solver).status == "optimal"


@examples(10)
@given(seed=SEEDS)
def test_devices_give_a_true_certificate_at_any_prices(seed):
    between_its_figures(random_home_scenario(seed, limits=False, peaks=False, unequal_tariffs=True), "kernel")


@examples(4)
@given(seed=SEEDS)
def test_devices_on_ray_equal_those_in_process(running_ray, seed):
    scenario = random_home_scenario(seed, limits=False, peaks=False)
    here, on_ray = solved(scenario, workers=1), solved(scenario, backend="ray", workers=2)
    assume(here is not None)
    assert (on_ray.objective, on_ray.bound) == pytest.approx((here.objective, here.bound), rel=1e-9)
