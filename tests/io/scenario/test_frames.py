"""Frames and arguments as Python users write them."""

import pickle
from datetime import UTC, date, datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo

import pandas as pd
import pyarrow as pa
import pytest
from dateutil import tz
from hypothesis import given, settings
from hypothesis import strategies as st

from admm_p2p import load_scenario
from admm_p2p.errors import InputError
from admm_p2p.io.scenario.loading import build_scenario
from admm_p2p.io.scenario.save import save_scenario
from admm_p2p.io.tables.times import zone_name, zone_named
from admm_p2p.model.uncertainty import ForecastError, Uncertainty

TIMES = pd.date_range("2025-06-02 17:00", periods=2, freq="h")
EVS = pd.DataFrame(
    [["car", "ann", "2025-06-02 18:00", "2025-06-02 19:00", 0.9]],
    columns=["ev", "house", "arrival", "departure", "soc_arrival"],
)


def build(load=None, **given):
    load = pd.DataFrame({"ann": [1.0, 3.0]}, TIMES) if load is None else load
    houses = pd.DataFrame({"house": ["ann"], "community": "north"})
    return build_scenario(**{"houses": houses, "load": load, "prices": {"import": 0.25}} | given)


HOLDERS = {
    "index": lambda times: times,
    "objects": lambda times: times.astype(object),
    "categories": pd.CategoricalIndex,
    "arrow": lambda times: pd.Index(pd.arrays.ArrowExtensionArray(pa.array(times))),
}


@pytest.mark.parametrize("column", [None, "time", "Timestamp"])
@pytest.mark.parametrize("holder", HOLDERS)
@pytest.mark.parametrize(
    ("zone", "offset_h"),
    [
        (timezone(timedelta(hours=10)), 10),
        (timezone(timedelta(hours=-3.5)), -3.5),
        (tz.tzoffset(None, 20700), 5.75),
        (ZoneInfo("Australia/Adelaide"), 9.5),
        (tz.gettz("Europe/Berlin"), 2),
    ],
)
def test_a_frame_gives_its_zone(zone, offset_h, holder, column):
    load = pd.DataFrame({"ann": [1.0, 3.0]}, HOLDERS[holder](TIMES.tz_localize(zone)))
    scenario = build(load.reset_index(names=column) if column else load, evs=EVS)
    assert scenario.horizon.start_utc == datetime(2025, 6, 2, 17, tzinfo=UTC) - timedelta(hours=offset_h)
    assert scenario.cars.arrival_h.tolist() == [1]


def test_a_half_hour_offset_survives_saving_and_pickling(tmp_path):
    scenario = load_scenario(save_scenario(build(zone="UTC+10:30"), tmp_path / "saved"))
    start = scenario.horizon.time_at(0)
    for moment in (start, pickle.loads(pickle.dumps(start)), scenario.horizon.times[0]):
        assert moment.isoformat() == "2025-06-02T17:00:00+10:30"


@settings(derandomize=True, database=None, deadline=None)
@given(st.integers(-12 * 60, 14 * 60))
def test_every_offset_has_a_zone(minutes):
    offset = timedelta(minutes=minutes)
    assert datetime(2025, 1, 1, tzinfo=zone_named(zone_name(timezone(offset)))).utcoffset() == offset


def test_several_offsets_are_not_taken_for_a_zone():
    times = [datetime.fromisoformat(f"2025-10-26T02:00+0{hours}:00") for hours in (2, 1)]
    scenario = build(pd.DataFrame({"ann": [1.0, 3.0]}, pd.Index(times, object)))
    assert (scenario.horizon.zone, "give zone=" in scenario.warnings[0]) == ("UTC", True)


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"date": date(2025, 6, 2), "time": [time(17), time(18)]}),
        pd.DataFrame({"Date": pd.Timestamp("2025-06-02"), "Time": pd.to_timedelta([17, 18], "h")}),
        pd.DataFrame(index=TIMES.to_period()),
        pd.DataFrame(index=(TIMES + pd.Timedelta(hours=1)).rename("Interval end")),
        pd.DataFrame(index=TIMES.astype(str).astype(pd.ArrowDtype(pa.string()))),
    ],
)
def test_times_laid_out_as_in_a_file(frame):
    scenario = build(frame.assign(ann=[1, 3]), prices=frame.assign(**{"import": [0.2, 0.3]}))
    assert scenario.horizon.start_utc == datetime(2025, 6, 2, 17, tzinfo=UTC)
    assert (scenario.load_kw.tolist(), scenario.prices.grid_import.tolist()) == ([[1, 3]], [[0.2, 0.3]])


@pytest.mark.parametrize(
    "given",
    [
        {"time": {"step_minutes": 30, "zone": "Asia/Tokyo", "start": "2025-06-02 17:30"}},
        {"time": {"step_minutes": 30}, "zone": ZoneInfo("Asia/Tokyo"), "start": datetime(2025, 6, 2, 17, 30)},
        {
            "time": {"step_minutes": 30, "zone": ZoneInfo("Asia/Tokyo"), "start": "2025-06-02 17:30"},
            "step_minutes": timedelta(minutes=30),
            "tables": {"load": {"zone": timezone(timedelta(hours=9))}},
        },
    ],
)
def test_settings_in_either_place(given):
    scenario = build(**given)
    assert (scenario.horizon.zone, scenario.load_kw.tolist()) == ("Asia/Tokyo", [[1, 3, 3]])


def test_tariff_constants_among_prices_and_settings_of_another_scenario():
    errors = Uncertainty(pv=ForecastError(0.2))
    scenario = build(prices={"import": 0.25, "night.import": 0.1}, uncertainty=errors)
    assert (scenario.prices.grid_import[:, 0].tolist(), scenario.uncertainty) == ([0.25, 0.1], errors)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"time": {"step_minutes": 30}, "step_minutes": 15}, "time.step_minutes is given twice"),
        ({"prices": [{"import": 0.2}, {"import": 0.3}]}, "prices.import is given twice"),
        (
            {"prices": {"import": 1, "a.import": 2}, "tariffs": {"a": {"import": 3}}},
            "a.import is given twice",
        ),
        ({"time": {"step": 30}}, "unknown key 'time.step'"),
        ({"time": 30}, "time is 30; give a dict"),
        ({"tariffs": ["night"]}, "give a dict"),
        ({"end": "2025-06-02 20:00"}, "give tables={'load': {'fill_gaps': 'linear' or"),
        ({"zone": 10}, "time.zone is 10"),
        ({"prices": {"import": [0.2, 0.3]}}, "give a number."),
        ({"pv": {"ann": [1, 2]}}, "pv: this is a dict"),
        ({"load": "load.csv"}, "load: this is a str"),
    ],
)
def test_slips(given, said):
    with pytest.raises(InputError) as caught:
        build(**given)
    assert said in str(caught.value)


@pytest.mark.parametrize("source", [None, 3, b"paper"])
def test_a_source_that_is_no_path(source):
    with pytest.raises(InputError, match="give a path"):
        load_scenario(source)
