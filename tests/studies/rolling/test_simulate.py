"""Rolling runs: the rules between days, the calendar, the bills, and real homes."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from study_support import audit_in_one_piece, edit_cell, hourly, long_stays, neighbours

from admm_p2p import AuditError, InputError, build_scenario, check_result, load_scenario, simulate, solve
from admm_p2p.audit.span import SpanAudit
from admm_p2p.io.importers.ausgrid import import_ausgrid

pytest_plugins = ["ray_fixtures"]

HOST = {"house": "ann", "charger_kw": 10, "parking_fee": 1}


def rolled(scenario, folder, **options):
    study = simulate(scenario, folder, **options)
    schedule, objective = audit_in_one_piece(scenario, folder)
    assert study.objective == pytest.approx(objective, abs=1e-6)
    assert check_result(scenario, folder).objective == study.objective
    return study, schedule


def guest(name, arrival, departure, **columns):
    times = {"arrival": f"2025-06-{arrival}:00", "departure": f"2025-06-{departure}:00"}
    return {"ev": name, **times, "soc_arrival": 0.5, "efficiency": 1, **columns}


@pytest.mark.parametrize(("seed", "look_ahead_h"), [(0, 24), (1, 0), (2, 5), (3, 0), (4, 12)])
def test_the_span_passes_the_audit_as_one_schedule(tmp_path, seed, look_ahead_h):
    study, schedule = rolled(long_stays(seed), tmp_path, look_ahead_h=look_ahead_h, tolerance=3e-3)
    assert study.days.steps.tolist() == [32, 48, 40]
    assert (schedule.host >= 0).any()
    assert [study.summary[key] for key in ("status", "bound", "gap")] == ["feasible", None, None]


def test_three_days_come_within_a_hundredth_of_the_one_piece_optimum(tmp_path):
    scenario = neighbours(3)
    study, best = rolled(scenario, tmp_path)[0], solve(scenario, method="central")
    assert best.bound - 0.01 * best.scale <= study.objective <= best.bound + 1e-9
    assert study.summary["cash_alone"] == pytest.approx(best.alone.cash, abs=0.01 * best.scale)


@pytest.mark.parametrize(("look_ahead_h", "cost"), [(24, 2.9 + 9.5), (0, 2.4 + 12)])
def test_only_a_look_ahead_fills_the_battery_for_tomorrow(tmp_path, look_ahead_h, cost):
    battery = {"house": "ann", "battery_kwh": 10, "battery_efficiency": 1}
    scenario = hourly(2, [battery], price=np.repeat([0.1, 0.5], 24))
    study, _ = rolled(scenario, tmp_path, look_ahead_h=look_ahead_h, tolerance=1e-6)
    assert study.objective == pytest.approx(-cost, abs=1e-4)


def test_the_floor_stays_that_of_the_original_start(tmp_path):
    # It starts at 2 kWh, under its minimum of 5. Full on the second day, it may still go back down to 2.
    soc = {"battery_soc_start": 0.2, "battery_soc_min": 0.5}
    battery = {"house": "ann", "battery_kwh": 10, "battery_efficiency": 1, **soc}
    study, _ = rolled(hourly(2, [battery], price=np.repeat([0.1, 0.5], 24)), tmp_path, tolerance=1e-6)
    assert study.objective == pytest.approx(-(32 * 0.1 + 16 * 0.5), abs=1e-4)


def test_an_end_target_that_a_limit_puts_off_is_still_met(tmp_path):
    # The load takes all of the limit until the last day, so the battery cannot keep on course.
    battery = {"house": "ann", "battery_kwh": 10, "battery_soc_start": 0, "battery_soc_end": 1}
    limit = [{"community": "c", "import_limit_kw": 2}]
    study, schedule = rolled(hourly(3, [battery], load=np.repeat([2, 2, 1], 24), communities=limit), tmp_path)
    assert schedule.batteries.energy_kwh[0, [47, 71]] == pytest.approx([0, 10], abs=1e-3)
    assert study.warnings == ()


def test_a_guest_above_its_target_at_midnight_gives_the_rest_back(tmp_path):
    price = np.repeat([0.1, 0.5], 24)
    visit = [guest("g", "02 20", "03 06", discharge_kw=5)]
    scenario = hourly(2, [HOST], price=price, export=price, guests=visit)
    study, schedule = rolled(scenario, tmp_path)
    assert schedule.guests.energy_kwh[0, [23, 29]] == pytest.approx([25, 22.5])
    assert study.guest_bills.total.tolist() == pytest.approx([10 + 12.5 * 0.1 - 2.5 * 0.5])


def test_a_parked_guest_blocks_its_spot_and_one_turned_away_stays_away(tmp_path):
    visits = [
        guest("long", "02 10", "03 04"),
        guest("rival", "02 23", "03 09"),
        guest("early", "03 03", "03 05"),
    ]
    study, _ = rolled(hourly(3, [HOST], guests=[*visits, guest("next", "03 04", "03 07")]), tmp_path)
    assert study.parking.house.tolist() == ["ann", "", "", "ann"]
    assert "'long'" in study.parking.reason[1]


def test_a_guest_seen_in_the_look_ahead_is_decided_on_its_own_day(tmp_path):
    # The first day would take "seen". On the second, a better guest has come into view.
    visits = [guest("seen", "03 20", "04 01"), guest("better", "04 00", "04 20")]
    assert rolled(hourly(3, [HOST], guests=visits), tmp_path)[0].parking.house.tolist() == ["", "ann"]


def test_max_guests_counts_over_the_span(tmp_path):
    visits = [guest(f"g{day}", f"0{day} 20", f"0{day + 1} 04") for day in (2, 3, 4)]
    scenario = hourly(4, [HOST], guests=visits, communities=[{"community": "c", "max_guests": 2}])
    study, _ = rolled(scenario, tmp_path, look_ahead_h=0)
    assert study.parking.house.tolist() == ["ann", "ann", ""]
    assert "max_guests" in study.parking.reason[2]


@pytest.mark.parametrize(
    ("zone", "start", "steps"),
    [
        ("Europe/Berlin", "2025-03-29", [24, 23, 24]),
        ("Europe/Berlin", "2025-10-25", [24, 25, 24]),
        ("America/Santiago", "2025-09-06", [24, 23, 24]),  # its midnight is skipped
    ],
)
def test_days_are_local_calendar_days(tmp_path, zone, start, steps):
    study, _ = rolled(hourly(3, [{"house": "ann", "battery_kwh": 5}], zone=zone, start=start), tmp_path)
    assert study.days.steps.tolist() == steps
    assert study.days.date[0] == start


@pytest.mark.parametrize(
    ("pricing", "format"), [("mid-market", "csv"), ("fair", "parquet"), ("marginal", "csv")]
)
def test_months_add_up_to_the_period(tmp_path, pricing, format):
    # Ann has 1 kW to spare, which saves Bob 0.2 and costs her 0.05: 3.6 a day between them.
    scenario = hourly(3, [{"house": "ann"}, {"house": "bob"}], export=0.05, pv=2.0, start="2025-01-30")
    study = simulate(scenario, tmp_path, pricing=pricing, format=format)
    months, numbers = study.monthly_bills, study.bills.columns[2:]
    assert months.groupby("month").saving.sum().to_dict() == pytest.approx({"2025-01": 7.2, "2025-02": 3.6})
    assert study.bills.cash_alone.tolist() == pytest.approx([3.6, -14.4])
    assert months.groupby("house")[numbers].sum().to_numpy() == pytest.approx(study.bills[numbers].to_numpy())
    if pricing != "marginal":
        assert months.saving.tolist() == pytest.approx([3.6, 3.6, 1.8, 1.8])
    check_result(scenario, tmp_path)


@pytest.mark.parametrize(
    ("table", "column", "row", "message"),
    [
        ("schedule", "energy_kwh", 48, "does not follow from its flows"),
        ("vehicles", "charge_kw", 13, "power does not balance"),
        ("market", "p2p_price", 36, "p2p_price at 2025-06-03T12"),
        ("monthly_bills", "p2p", 1, "p2p of house 'bob'"),
        ("bills", "cash_alone", 0, "cash_alone of house 'ann'"),
    ],
)
def test_check_finds_a_changed_cell(tmp_path, table, column, row, message):
    simulate(neighbours(2), tmp_path)
    edit_cell(tmp_path / f"{table}.csv", column, row, 0.01)
    with pytest.raises(AuditError, match=message):
        check_result(neighbours(2), tmp_path)


def test_check_refuses_a_claimed_bound(tmp_path):
    summary = simulate(neighbours(1), tmp_path).summary
    claimed = json.loads((tmp_path / "summary.json").read_text()) | {"bound": summary["objective"], "gap": 0}
    (tmp_path / "summary.json").write_text(json.dumps(claimed))
    with pytest.raises(AuditError, match="claims a bound"):
        check_result(neighbours(1), tmp_path)


def test_days_that_are_each_valid_do_not_make_a_valid_span():
    scenario = hourly(2, [{"house": "ann", "battery_kwh": 10, "battery_soc_end": 0.2}])
    first, second = (solve(scenario.window(step, step + 24)).solution.schedule for step in (0, 24))
    audit = SpanAudit(scenario)
    audit.add(first)
    assert audit.finish().breaches == ("The schedule: it covers 24 of 48 steps.",)
    audit = SpanAudit(scenario)
    audit.add(first)
    with pytest.raises(AuditError, match=r"2025-06-03T00:00.*does not follow from its flows"):
        audit.add(second)


def test_the_audit_of_a_span_holds_its_end_to_the_target():
    scenario = hourly(1, [{"house": "ann", "battery_kwh": 10, "battery_soc_end": 0.2}])
    audit = SpanAudit(replace(scenario, houses=replace(scenario.houses, battery_soc_end=np.array([0.5]))))
    audit.add(solve(scenario).solution.schedule)
    assert "ends below its target (by 3 kWh)" in audit.finish().breaches[0]


def test_on_ray(tmp_path, running_ray):
    scenario = long_stays(0)
    here = simulate(scenario, tmp_path, backend="local", tolerance=3e-3)
    study, _ = rolled(scenario, tmp_path, backend="ray", workers=2, tolerance=3e-3)
    assert (study.summary["backend"], study.summary["workers"]) == ("ray", 2)
    assert study.objective == pytest.approx(here.objective, abs=6e-3 * scenario.scale)


@pytest.mark.parametrize("options", [{"look_ahead_h": -1}, {"look_ahead_h": np.nan}, {"method": "central"}])
def test_bad_options(tmp_path, options):
    with pytest.raises(InputError):
        simulate(neighbours(1), tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "day", "extra_steps"),
    [("53-homes-2013-01.csv", "2013-01-01", 0), ("53-homes-winter-and-clock-changes.csv", "2013-04-01", 2)],
)
def test_ausgrid_homes_with_batteries_and_overnight_cars(download_folder, tmp_path, name, day, extra_steps):
    rows = pd.read_csv(file := download_folder / "ausgrid" / name, skiprows=1)
    days = rows.date[pd.to_datetime(rows.date, dayfirst=True) >= day].nunique()
    count, steps = rows.Customer.nunique(), 48 * days + extra_steps
    homes = import_ausgrid(file, tmp_path / "homes", day, days, communities=4)
    names, times = homes.houses.names, homes.horizon.times
    nights = pd.date_range(pd.Timestamp(day) - pd.Timedelta(hours=5.75), periods=days + 1)
    stays = {"arrival": nights, "departure": nights + pd.Timedelta(hours=13), "soc_arrival": 0.5}
    scenario = build_scenario(
        houses=pd.DataFrame(
            {"house": names, "community": homes.houses.community, "battery_kwh": np.resize([10, 0], count)}
        ),
        **{
            name: pd.DataFrame(getattr(homes, f"{name}_kw").T, times, names)
            for name in ("load", "pv", "interruptible")
        },
        prices={"import": pd.Series(np.where(times.hour // 7 == 2, 0.45, 0.18), times), "export": 0.06},
        evs=pd.concat(pd.DataFrame({"ev": f"car-{name}", "house": name, **stays}) for name in names[::3]),
    )
    study, _ = rolled(scenario, tmp_path / "out")
    assert (len(names), study.days.steps.sum(), len(study.days)) == (count, steps, days)
    three = scenario.window(0, 144)
    bound = solve(three).bound
    assert bound - 0.01 * three.scale <= rolled(three, tmp_path / "out")[0].objective <= bound


def test_sampled_guests_come_every_day(tmp_path):
    study, _ = rolled(hourly(2, [HOST], guest_sampling={"draws": 20, "keep": 1}), tmp_path)
    assert study.parking.ev.tolist() == ["guest-1-2025-06-02", "guest-1-2025-06-03"]
    assert simulate("paper", tmp_path).objective == pytest.approx(solve(load_scenario("paper")).objective)
