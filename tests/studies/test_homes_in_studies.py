"""Homes in `simulate`, which carries their state over midnight, and in `evaluate`."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from study_support import hourly

import admm_p2p
from admm_p2p.studies.rolling.carried_state import CarriedState

ANN = [{"house": "ann"}]
LOCAL = {"backend": "local"}


def rolled(span, folder, **options):
    study = admm_p2p.simulate(span, folder, **LOCAL, **options)
    assert admm_p2p.check_result(span, folder).objective == study.objective
    return study


def tank(**changes):
    sizes = {"power_kw": 0.5, "capacity_kwh_per_k": 1, "loss_kw_per_k": 1e-12, "ambient_c": 20}
    return [{"device": "tank", "house": "ann", "min_c": 40, "max_c": 70, "start_c": 40, **sizes, **changes}]


def with_peak(span, price):
    return replace(span, prices=replace(span.prices, peak=np.broadcast_to(price, (1, span.horizon.steps))))


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_a_tank_is_heated_for_a_draw_that_no_day_can_see(tmp_path, format):
    times = pd.date_range("2025-06-02", periods=72, freq="h")
    heating = pd.DataFrame({"tank.draw_kw": 20.0 * (np.arange(72) == 48)}, index=times)
    span = hourly(3, ANN, load=0.0, heaters=tank(), heating=heating)
    study = rolled(span, tmp_path, look_ahead_h=0, format=format, tolerance=1e-6)
    assert study.objective == pytest.approx(-20 * 0.2)
    devices = getattr(pd, f"read_{format}")(tmp_path / f"devices.{format}")
    assert devices.temp_c[47] >= 59.5 - 1e-6 and devices.temp_c.min() >= 40 - 1e-6


@pytest.mark.parametrize(("look_ahead_h", "cost"), [(24, 6 * 0.1), (0, 2 * 0.3 + 4 * 0.1)])
def test_a_job_is_finished_after_midnight(tmp_path, look_ahead_h, cost):
    window = {"earliest": "2025-06-02T22:00", "latest": "2025-06-03T04:00"}
    job = [{"device": "dryer", "house": "ann", "energy_kwh": 6, "power_kw": 2, **window}]
    span = hourly(3, ANN, load=0.0, price=np.repeat([0.3, 0.1, 0.1], 24), shiftable=job)
    assert rolled(span, tmp_path, look_ahead_h=look_ahead_h).objective == pytest.approx(-cost, abs=1e-4)
    assert pd.read_csv(tmp_path / "devices.csv").power_kw.sum() == pytest.approx(6)


def test_each_months_peak_is_paid_once_at_its_dearest_step(tmp_path):
    load, price = np.ones(96), np.repeat([1.0, 2, 3, 1], 24)
    load[[5, 30, 50, 80]] = 5, 3, 2, 4
    span = with_peak(hourly(4, ANN, load=load, price=0.0, start="2025-06-29", zone="Europe/Berlin"), price)
    study = rolled(span, tmp_path)
    assert list(study.monthly_bills.peak) == list(study.monthly_bills.cash_alone) == [-6, -6]
    assert list(study.days.objective) == [-5, -1, -6, 0]
    assert study.profits["peak"] == -12


def test_a_day_is_told_what_its_month_has_paid():
    span = with_peak(hourly(2, ANN, load=np.repeat([4.0, 1], 24)), 3.0)
    state = CarriedState(span)
    state.advance(range(24), admm_p2p.solve(span.window(0, 24), method="central").solution.schedule)
    second = admm_p2p.solve(state.window(range(24, 48), on_course=True).scenario, method="central")
    assert second.profits["peak"] == 0 and second.bound == pytest.approx(-24 * 0.2)


def test_a_battery_on_pv_keeps_what_a_dark_day_cannot_give_back(tmp_path):
    house = {"battery_kwh": 10, "battery_efficiency": 1, "battery_soc_start": 0, "battery_soc_end": 0.6}
    houses = [{"house": "ann", "battery_grid_charging": "no", **house}]
    span = hourly(2, houses, export=0.1, pv=5.0 * np.isin(np.arange(48), (11, 12)))
    # Of 8 spare kWh, 6 are kept for the end and 2 replace imports.
    assert rolled(span, tmp_path, look_ahead_h=0).objective == pytest.approx(-44 * 0.2, abs=1e-3)


def test_evaluate_has_the_row_of_the_peak(tmp_path):
    day = hourly(1, ANN, load=2.0, heaters=tank(), uncertainty={"load": {"sd": 0.1}})
    day = with_peak(day, 3.0)
    study = admm_p2p.evaluate(day, draws=4, keep="all", **LOCAL)
    peaks = [-3 * study.day(draw).load_kw.max() for draw in range(4)]
    assert list(study.draws.peak) == pytest.approx(peaks)
    assert study.bills.peak[0] == pytest.approx(study.profits["peak"]) == np.mean(peaks)
    assert admm_p2p.check_result(day, study.save(tmp_path)).objective == study.objective
