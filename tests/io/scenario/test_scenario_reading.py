"""What a good scenario means, from files and from frames."""

import numpy as np
import pandas as pd
import pytest
from scenario_folders import LOAD, SETTINGS, load, problems, write_folder

from admm_p2p.errors import InputError
from admm_p2p.io.scenario.describe import describe
from admm_p2p.io.scenario.loading import build_scenario, load_scenario

BERLIN = SETTINGS + '[time]\nzone = "Europe/Berlin"\n'
STAYS = "ev,arrival,departure,soc_arrival"


def hourly(day, hours):
    return "time,ann,bob\n" + "".join(f"{day} {hour}:00,{row},0\n" for row, hour in enumerate(hours))


def test_defaults(tmp_path):
    scenario = load(
        tmp_path,
        houses="house,community,battery_kwh,battery_soc_start,parking_fee\nann,n,10,0.3,2\nbob,n,,,\n",
        guests=f"{STAYS}\nvan,2025-06-02T08:15,2025-06-02T11:00,0.5\n",
    )
    houses, guests = scenario.houses, scenario.guests
    assert (scenario.rules, scenario.currency, scenario.horizon.zone) == ("single-meter", "$", "UTC")
    assert houses.battery_kw.tolist() == [5, 0]
    assert houses.battery_soc_end.tolist() == [0.3, 0.5]
    assert scenario.prices.unserved.tolist() == [5, 5]
    assert scenario.parking_fee.tolist() == [[2, 2], [0, 0]]
    assert (guests.arrival_h[0], guests.departure_h[0]) == (0.25, 3)
    assert (guests.capacity_kwh[0], guests.soc_departure[0], guests.charge_kw[0]) == (25, 0.9, 7.4)
    assert scenario.pv_kw.strides == (0, 0), "an absent table takes no memory"
    assert scenario.parking_fee.strides[1] == 0


def test_names_are_text_and_columns_match_by_name(tmp_path):
    scenario = load(
        tmp_path,
        houses="house,community\n007,NA\nnull,nan\n7,NA\n",
        load="7,time,null,007\n1,2025-06-02T09:00,2,3\n4,2025-06-02T08:00,5,6\n",
    )
    assert scenario.houses.names == ("007", "null", "7")
    assert scenario.communities.names == ("NA", "nan")
    assert scenario.load_kw.tolist() == [[6, 3], [5, 2], [4, 1]]


def test_tariffs_fall_back_and_guests_follow_the_host(tmp_path):
    prices = load(
        tmp_path,
        settings=SETTINGS + "export = 0.05\n[tariffs.green]\nexport = 0.1\n",
        houses="house,community,tariff\nann,n,night\nbob,n,green\n",
        prices="time,night.import\n2025-06-02T08:00,-0.5\n2025-06-02T09:00,0.1\n",
    ).prices
    assert prices.tariffs == ("", "green", "night")
    assert prices.guest_charge.tolist() == [[0.25, 0.25], [0.25, 0.25], [-0.5, 0.1]]
    assert prices.grid_export[:, 0].tolist() == [0.05, 0.1, 0.05]
    assert prices.unserved[0] == 10


def test_only_enrolled_houses_are_called(tmp_path):
    scenario = load(tmp_path, houses="house,community,demand_response\nann,n,No\nbob,n,\n", dr_call=LOAD)
    assert scenario.dr_call_kw.tolist() == [[0, 0], [2, 4]]


@pytest.mark.parametrize(
    ("day", "hours"), [("2025-03-30", [0, 1, *range(3, 24)]), ("2025-10-26", [0, 1, 2, *range(2, 24)])]
)
def test_days_of_23_and_25_hours(tmp_path, day, hours):
    scenario = load(tmp_path, settings=BERLIN, load=hourly(day, hours))
    assert list(scenario.horizon.times.hour) == hours
    assert scenario.load_kw[0].tolist() == list(range(len(hours)))


@pytest.mark.parametrize(
    ("day", "hours", "expected"),
    [("2025-03-30", [1, 2, 3], "does not exist"), ("2025-10-26", [2, 3, 1, 2], "comes twice")],
)
def test_clock_changes_are_never_guessed(tmp_path, day, hours, expected):
    assert expected in problems(tmp_path, settings=BERLIN, load=hourly(day, hours))[0]


def test_start_and_end_cut_tables_and_stays(tmp_path):
    write_folder(
        tmp_path,
        settings=BERLIN,
        load=hourly("2025-06-02", range(24)),
        guests=f"{STAYS}\nearly,2025-06-02T01:00,2025-06-02T06:00,0.5\n",
    )
    scenario = load_scenario(tmp_path, start="2025-06-02T06:00", end="2025-06-02T06:00Z")
    assert scenario.load_kw[0].tolist() == [6, 7]
    assert len(scenario.guests) == 0
    assert "'early'" in scenario.warnings[0]
    with pytest.raises(InputError, match="start: 'noon' is not a time"):
        load_scenario(tmp_path, start="noon")


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"PV ": LOAD}, "save it as pv.csv"),
        ({"interuptible": LOAD}, "save it as interruptible.csv"),
        ({"houses": "house,community\nann,North\nbob,north\n"}, "two communities"),
        (
            {"evs": f"{STAYS},house\ncar,2025-06-02T08:00,2025-06-02T09:00,0.1,ann\n"},
            "its target is now 9.53 kWh",  # 2.5 + 0.95 × 7.4
        ),
    ],
)
def test_warnings(tmp_path, files, expected):
    (warning,) = load(tmp_path, **files).warnings
    assert expected in warning


@pytest.mark.parametrize(
    "text",
    [
        LOAD.encode("utf-8-sig"),
        LOAD.encode("utf-16"),
        LOAD.replace("\n", "\r\n"),
        LOAD.replace(",", " , "),
        LOAD.replace("\n", "\n\n,,\n"),
        LOAD.replace(",1,", ',"1",'),
    ],
)
def test_other_spellings_of_a_file(tmp_path, text):
    assert load(tmp_path, load=text).load_kw.tolist() == [[1, 3], [2, 4]]


def test_large_files_keep_every_digit_and_still_name_a_bad_cell(tmp_path):
    names = [f"{number:05}" for number in range(9000)]
    kw = np.random.default_rng(0).random((8, len(names)))
    frame = pd.DataFrame(kw, pd.date_range("2025-06-02", periods=8, freq="5min", name="time"), names)
    houses = "house,community,battery_kwh\n" + "".join(f"{name}, street ,{int(name)}\n" for name in names)
    scenario = load(tmp_path, houses=houses, load=frame.to_csv())
    assert np.array_equal(scenario.load_kw, kw.T)
    assert scenario.communities.names == ("street",)
    assert scenario.houses.battery_kwh.tolist() == list(range(9000))
    frame.iloc[6, 4321] = np.nan
    (problem,) = problems(tmp_path, houses=houses, load=frame.to_csv())
    assert "row 8, column '04321': found nothing" in problem


def test_parquet_in_both_layouts(tmp_path):
    write_folder(tmp_path, houses=None, load=None)
    times = pd.date_range("2025-06-02 08:00", periods=2, freq="h", tz="UTC")
    pd.DataFrame({"house": ["ann", "bob"], "community": 1}).to_parquet(tmp_path / "houses.parquet")
    pd.DataFrame({"ann": [1, 3], "bob": [2.0, 4.0]}, times).to_parquet(tmp_path / "load.parquet")
    by_house = {"house": ["bob"], "2025-06-02T08:00": [5], "2025-06-02T09:00": [6]}
    pd.DataFrame(by_house).to_parquet(tmp_path / "pv.parquet")
    scenario = load_scenario(tmp_path)
    assert scenario.load_kw.tolist() == [[1, 3], [2, 4]]
    assert scenario.pv_kw.tolist() == [[0, 0], [5, 6]]


def test_frames():
    times = pd.date_range("2025-06-02", periods=2, freq="15min", tz="Asia/Tokyo")
    load_kw = pd.DataFrame({7: [1.0, 2.0], 8: [3.0, 4.0]}, times)
    houses = pd.DataFrame({"house": [7, 8], "community": "x", "battery_kwh": [4, None]})
    scenario = build_scenario(
        houses=houses.assign(demand_response=[True, False]),
        load=load_kw,
        pv=pd.DataFrame({"time": times.tz_convert("UTC"), 8: [5, 6]}),
        prices={"import": pd.Series([30, 40], times), "export": 8},
        currency="¥",
    )
    load_kw.iloc[0, 0] = 99
    assert (scenario.horizon.zone, scenario.horizon.step_minutes) == ("Asia/Tokyo", 15)
    assert scenario.load_kw.tolist() == [[1, 2], [3, 4]]
    assert scenario.pv_kw.tolist() == [[0, 0], [5, 6]]
    assert scenario.houses.battery_kw.tolist() == [2, 0]
    assert scenario.houses.demand_response.tolist() == [True, False]
    assert scenario.prices.grid_import.tolist() == [[30, 40]]
    with pytest.raises(InputError) as caught:
        build_scenario(houses=houses, load=load_kw.replace(99, np.nan), pv=[], prices={}, rule="paper")
    assert len(caught.value.problems) == 4


def test_describe(tmp_path):
    text = "\n".join(describe(load(tmp_path)))
    assert "2 in 2 communities" in text
    assert "10.0 kWh in 2 houses, at most 4.00 kW" in text
