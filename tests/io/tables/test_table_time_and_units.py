"""Steps, units, zones, clock changes and gaps in a scenario's tables."""

import numpy as np
import pytest
from downloads import stamps
from hypothesis import given, settings
from hypothesis import strategies as st
from scenario_folders import SETTINGS, load, problems

BERLIN = SETTINGS + '[time]\nzone = "Europe/Berlin"\n'


def table(header, values, minutes=60, first="2025-06-02T08:00"):
    """A value of None leaves its row out."""
    rows = zip(stamps(first, len(values), minutes), values, strict=True)
    return f"{header}\n" + "".join(f"{time},{value}\n" for time, value in rows if value is not None)


def declared(name, **keys):
    return f"{SETTINGS}[tables.{name}]\n" + "".join(f"{key} = {value!r}\n" for key, value in keys.items())


FOUR_HOURS = table("time,ann,bob", ["1,2"] * 4)


@settings(derandomize=True, deadline=None, max_examples=40, database=None)
@given(st.integers(1, 150), st.sampled_from([5, 12, 20, 40, 60]), st.integers(0, 59), st.integers(0, 99))
def test_a_step_is_the_mean_of_its_minutes(tmp_path_factory, row_minutes, step_minutes, early_minutes, seed):
    values = np.random.default_rng(seed).random(180 // row_minutes + 2)
    first = str(stamps("2025-06-02T08:00", 2, -early_minutes)[1])
    scenario = load(
        tmp_path_factory.mktemp("steps"),
        settings=f"{SETTINGS}[time]\nstep_minutes = {step_minutes}",
        pv=table("time,ann", values, row_minutes, first),
        prices=table("time,export", values, row_minutes, first),
    )
    by_minute = np.repeat(values, row_minutes)[early_minutes : early_minutes + 120]
    expected = by_minute.reshape(-1, step_minutes).mean(axis=1)
    assert scenario.pv_kw[0] == pytest.approx(expected)
    assert scenario.prices.grid_export[0] == pytest.approx(expected)


def test_resampling_is_said_until_the_step_is_declared(tmp_path):
    pv = table("time,ann", [1, 2, 3, 4], 30)
    assert "rows of 30 minutes were resampled" in load(tmp_path, pv=pv).warnings[0]
    assert not load(tmp_path, settings=declared("pv", step_minutes=30), pv=pv).warnings


def test_steps_that_start_inside_the_rows_are_said_to_blend_them(tmp_path):
    scenario = load(tmp_path, pv=table("time,ann", [1, 2, 4], first="2025-06-02T07:30"))
    assert scenario.pv_kw[0].tolist() == [1.5, 3] and "each blends two" in scenario.warnings[0]


def test_a_step_that_changes_partway(tmp_path):
    hourly = table("time,export", [0.1] * 33, first="2025-06-01T00:00")
    quarters = table("", [0.1, 0.2, 0.3, 0.4] * 24, 15, "2025-06-02T09:00")
    assert load(tmp_path, prices=hourly + quarters).prices.grid_export[0] == pytest.approx([0.1, 0.25])


@pytest.mark.parametrize(("unit", "value"), [("W", 2000), ("MW", 0.002), ("Wh", 1000), ("kWh", 1), ("kW", 2)])
def test_units_in_the_settings_or_the_header(tmp_path, unit, value):
    for header in (f"time,Ann ({unit})", f"time,ann [{unit}]", f"time,ann_{unit}", f"time,ann\n,{unit}"):
        assert load(tmp_path, pv=table(header, [value] * 4, 30)).pv_kw[0].tolist() == [2, 2]
    scenario = load(tmp_path, settings=declared("pv", unit=unit), pv=table("time,ann", [value] * 4, 30))
    assert scenario.pv_kw[0].tolist() == [2, 2]


def test_units_of_price(tmp_path):
    prices = load(tmp_path, prices=table("time,Export (EUR/MWh),Link fee [ct/kWh]", ["80,2"] * 2)).prices
    assert (prices.grid_export[0, 0], prices.link_fee[0]) == (0.08, 0.02)
    text = table("time,export,dr_standby", ["80,0.1"] * 2)
    prices = load(tmp_path, settings=declared("prices", unit="per MWh"), prices=text).prices
    assert (prices.grid_export[0, 0], prices.dr_standby[0], prices.grid_import[0, 0]) == (0.08, 0.1, 0.25)


def test_units_that_disagree(tmp_path):
    (problem,) = problems(tmp_path, settings=declared("pv", unit="kW"), pv=table("time,ann (W)", [1, 2]))
    assert "'ann' is in W, but tables.pv.unit is 'kW'" in problem
    assert "cannot be in 'EUR/MWh'" in problems(tmp_path, pv=table("time,ann (EUR/MWh)", [1, 2]))[0]


@pytest.mark.parametrize(
    ("keys", "header", "first"),
    [
        ({"zone": "Asia/Tokyo"}, "time", "17:00"),
        ({"zone": "UTC+10", "stamps": "end"}, "time", "19:00"),
        ({}, "time (Europe/Berlin)", "10:00"),
        ({}, "Interval End", "09:00"),
        ({}, "From - To", "08:00"),
        ({}, "Period ending (AEST)", "19:00"),
        ({}, "time_utc-3", "05:00"),
    ],
)
def test_a_tables_own_zone_and_stamps(tmp_path, keys, header, first):
    pv = table(f"{header},ann", [5, 6], first=f"2025-06-02T{first}")
    assert load(tmp_path, settings=declared("pv", **keys), pv=pv).pv_kw[0].tolist() == [5, 6]


def test_a_zone_in_a_header_is_never_passed_over(tmp_path):
    assert "set zone under [tables.pv]" in problems(tmp_path, pv=table("time (UTC+25),ann", [1, 2]))[0]


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize(
    ("day", "edge", "clock"),
    [
        ("2025-10-26", "start", "01:00 02:00 02:00 03:00"),
        ("2025-10-26", "start", "01:00+02 02:00+02 02:00+01 03:00+01"),
        ("2025-10-26", "end", "02:00 02:00 03:00 04:00"),
        ("2025-10-26", "end", "02:00 03:00 03:00 04:00"),
        ("2025-03-30", "start", "01:00 03:00 04:00 05:00"),
        ("2025-03-30", "start", "01:00+01 03:00+02 04:00+02 05:00+02"),
        ("2025-03-30", "end", "03:00 04:00 05:00 06:00"),
        ("2025-03-30", "end", "02:00 04:00 05:00 06:00"),
    ],
)
def test_clock_changes(tmp_path, day, edge, clock, newest_first):
    rows = [f"{day} {time},{kw},0" for kw, time in enumerate(clock.split())]
    text = "\n".join(["time,ann,bob", *(rows[::-1] if newest_first else rows)])
    scenario = load(tmp_path, settings=f'{BERLIN}[tables.load]\nstamps = "{edge}"', load=text)
    assert scenario.load_kw[0].tolist() == [0, 1, 2, 3]
    assert (scenario.horizon.time_at(0).hour, scenario.horizon.step_minutes) == (1, 60)


def test_a_repeated_hour_that_is_there_once_is_a_gap(tmp_path):
    text = table("time,ann,bob", ["1,2"] * 4, first="2025-10-26T01:00")
    (problem,) = problems(tmp_path, settings=BERLIN, load=text)
    assert "no row for 1 step from 2025-10-26T02:00+01:00" in problem


@pytest.mark.parametrize("hole", [None, "", "n/a", "NaN"])
@pytest.mark.parametrize(("method", "filled"), [("linear", 3), ("previous", 2), ("zero", 0)])
def test_gaps_are_errors_until_filling_is_asked_for(tmp_path, hole, method, filled):
    pv = table("time,ann", [1, 2, hole, 4])
    (problem,) = problems(tmp_path, load=FOUR_HOURS, pv=pv)
    assert "10:00" in problem
    assert "set fill_gaps" in problem
    scenario = load(tmp_path, settings=declared("pv", fill_gaps=method), load=FOUR_HOURS, pv=pv)
    assert scenario.pv_kw[0].tolist() == [1, 2, filled, 4]
    assert f"60 minutes in all and first at 2025-06-02T10:00+00:00, filled ({method})" in scenario.warnings[0]


@pytest.mark.parametrize(
    ("pv", "expected"),
    [
        (table("time,ann", [1, "broken"]), "found 'broken'"),
        (table("time,ann", [1, 2], first="2024-06-02"), "no row"),
    ],
)
def test_filling_hides_neither_a_bad_cell_nor_a_wrong_year(tmp_path, pv, expected):
    assert expected in problems(tmp_path, settings=declared("pv", fill_gaps="zero"), pv=pv)[0]


def test_a_wholly_empty_optional_column_takes_its_default(tmp_path):
    scenario = load(
        tmp_path,
        houses="house,community,parking_fee\nann,n,2\nbob,n\n",
        pv=table("time,ann,bob", [",1", ",2"]),
        parking_fee=table("time,ann", ["", ""]),
        prices=table("time,import,export", [",", ","]),
    )
    assert (scenario.pv_kw.tolist(), scenario.parking_fee[0].tolist()) == ([[0, 0], [1, 2]], [2, 2])
    assert (scenario.prices.grid_import[0, 0], scenario.warnings) == (0.25, ())


def test_an_empty_price_takes_its_default_with_a_warning(tmp_path):
    scenario = load(
        tmp_path,
        settings=declared("prices", step_minutes=30),
        houses="house,community,tariff\nann,n,night\nbob,n\n",
        prices=table(
            "time,export,Night.Import,guest_charge", ["0.1,0.05,", "0.1,,", ",0.1,0.5", "0.1,0.1,0.5"], 30
        ),
    )
    assert scenario.prices.grid_export[0] == pytest.approx([0.1, 0.05])
    assert scenario.prices.grid_import[1] == pytest.approx([0.15, 0.1])
    assert scenario.prices.guest_charge[:, 0] == pytest.approx([0.25, 0.15])
    assert "first at 2025-06-02T08:00+00:00, left to the default" in scenario.warnings[0]
    (problem,) = problems(tmp_path, settings="format = 1", prices=table("time,import", [0.2, ""]))
    assert "found nothing for 2025-06-02 09:00" in problem


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"pv": table("time,bob", [2000, 0, 0, 0])}, "'bob' reaches 2,000 kW, which looks like W"),
        ({"load": table("time,ann,bob", ["0.001,0.002"] * 4)}, "looks like MW"),
        ({"prices": table("time,export", [0.05, 0.06, 55, 0.05])}, "55 at 2025-06-02 10:00, 1,000 times"),
        ({"settings": "[prices]\nimport = 250"}, "looks like cents or a price per MWh"),
        ({"settings": 'currency = "¥"\n[prices]\nimport = 30\nexport = 8000'}, "267 times the import price"),
        ({"houses": "house,community,battery_kwh\nann,n,13500\nbob,n\n"}, "13,500, which looks like Wh"),
    ],
)
def test_sizes_that_suggest_a_wrong_unit(tmp_path, files, expected):
    (warning,) = load(tmp_path, **{"load": FOUR_HOURS} | files).warnings
    assert expected in warning


def test_a_stated_unit_is_believed(tmp_path):
    assert not load(tmp_path, pv=table("time,bob (kW)", [2000, 0])).warnings
