"""The files of homes: what they mean, what is refused, and what looks like a wrong unit."""

import numpy as np
import pandas as pd
import pytest
from random_homes import random_home_scenario
from scenario_folders import SETTINGS, load, problems

from admm_p2p import build_scenario, load_scenario
from admm_p2p.io.save import save_scenario
from admm_p2p.io.scenario.bundled import bundled_scenarios
from admm_p2p.io.synthetic.generate import generate
from admm_p2p.model.connections import community_limits, house_limits
from admm_p2p.model.heating import kept_band
from admm_p2p.model.jobs import due_jobs
from admm_p2p.model.peaks import months
from admm_p2p.model.scenario import Horizon
from tests.io.synthetic.test_generate import assert_same

ROOM = {
    "device": "room",
    "house": "ann",
    "power_kw": 3,
    "capacity_kwh_per_k": 8,
    "loss_kw_per_k": 0.2,
    "min_c": 20,
    "max_c": 23,
    "cop": 3,
}
JOBS = "device,house,earliest,latest,energy_kwh,power_kw\n"
POOL = "pool,ann,2025-06-02T08:00,2025-06-02T09:30,1,2\n"


def heater(**changes):
    cells = ROOM | changes
    return f"{','.join(cells)}\n{','.join(map(str, cells.values()))}\n"


def hours(header, first, second):
    return f"time,{header}\n2025-06-02T08:00,{first}\n2025-06-02T09:00,{second}\n"


OUTDOORS = hours("outdoor_c", 5, 35)


def test_a_heater_takes_its_defaults_and_its_cop_from_outdoors(tmp_path):
    scenario = load(tmp_path, heaters=heater(cop="", supply_c=35), heating=OUTDOORS)
    heaters = scenario.heaters
    assert heaters.cop[0] == pytest.approx([0.4 * 308.15 / 30, 7])
    assert (heaters.start_c[0], heaters.ambient_c.tolist(), heaters.draw_kw.any()) == (21.5, [[5, 35]], False)
    cooler = load(tmp_path, heaters=heater(cop="", supply_c=10, mode="Cool"), heating=OUTDOORS).heaters
    assert cooler.cop[0] == pytest.approx([7, 0.4 * 283.15 / 25])


def test_a_band_gives_way_on_either_side_and_says_so(tmp_path):
    half = {"capacity_kwh_per_k": 1 / np.log(2), "loss_kw_per_k": 1, "start_c": 20, "power_kw": 1}
    scenario = load(tmp_path, heaters=heater(**half), heating=hours("outdoor_c", 13, 40))
    # Full power gives (20 + 13 + 3) / 2 = 18, and then no power gives (18 + 40) / 2 = 29.
    assert np.ravel(kept_band(scenario)) == pytest.approx([18, 20, 23, 29])
    cold, warm = scenario.warnings
    assert "'room'" in cold and "08:00" in cold and "2 K too cold" in cold
    assert "09:00" in warm and "6 K too warm" in warm


def test_a_job_is_cut_in_proportion_and_to_its_power(tmp_path):
    rows = "a,ann,2025-06-02T09:00,2025-06-02T13:00,4,2\nb,bob,2025-06-02T08:00,2025-06-02T08:30,4,2\n"
    scenario = load(tmp_path, shiftable=JOBS + rows)
    assert due_jobs(scenario).energy_kwh == pytest.approx([1, 1])
    assert len(scenario.warnings) == 1 and "'b' cannot take 4 kWh" in scenario.warnings[0]


def test_the_lower_limit_holds_and_an_empty_cell_is_none(tmp_path):
    houses = "house,community,import_limit_kw\nann,north,5\nbob,south,\n"
    scenario = load(tmp_path, houses=houses, import_limit=hours("ann,south (W)", "9,", "4,7000"))
    assert house_limits(scenario).import_kw.tolist() == [[5, 4], [np.inf, np.inf]]
    assert community_limits(scenario).import_kw.tolist() == [[np.inf, np.inf], [np.inf, 7]]
    assert scenario.warnings == ()


def test_a_step_keeps_the_lowest_limit_of_its_rows(tmp_path):
    cells = zip(("08:00", "08:30", "09:00", "09:30"), ("", 2, 1, 3), strict=True)
    table = "time,ann\n" + "".join(f"2025-06-02T{time},{kw}\n" for time, kw in cells)
    assert house_limits(load(tmp_path, export_limit=table)).export_kw[0].tolist() == [2, 1]


def test_the_peak_price_is_not_converted_with_those_of_energy(tmp_path):
    settings = '[tables.prices]\nunit = "per MWh"\n'
    prices = load(tmp_path, settings=settings, prices=hours("import,peak (EUR/kW)", "200,4", "300,0")).prices
    assert (prices.grid_import.tolist(), prices.peak.tolist()) == ([[0.2, 0.3]], [[4, 0]])
    assert load(tmp_path / "none", settings=SETTINGS + "peak = 0\n").prices.peak is None


def test_months_are_local_across_a_change_of_clock_and_of_year():
    start = pd.Timestamp("2025-09-30 23:00", tz="Australia/Sydney").to_pydatetime()
    horizon = Horizon(start, 60, 24 * 95, "Australia/Sydney")
    names, month = months(horizon)
    assert [names[number] for number in month] == list(horizon.times.strftime("%Y-%m"))


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"heaters": heater()}, "add a column outdoor_c to heating.csv"),
        ({"heaters": heater(ambient_c=18, cop="", supply_c=50)}, "the COP then follows"),
        ({"heaters": heater(supply_c=35), "heating": OUTDOORS}, "also has a cop"),
        ({"heaters": heater(ambient_c=5, min_c=24)}, "24 is above the max_c of 23"),
        ({"heaters": heater(ambient_c=5, min_c="")}, "or a column 'room.min_c'"),
        ({"heaters": heater(ambient_c=5, mode="col")}, "did you mean 'cool'"),
        ({"heaters": heater(ambient_c=5, house="anne")}, "did you mean 'ann'"),
        ({"heaters": heater(ambient_c=5, loss_kw_per_k=0)}, "above 0"),
        ({"heaters": heater(ambient_c=5), "heating": hours("room.min_c", 1, 2)}, "keep one of the two"),
        ({"heaters": heater(ambient_c=5), "heating": hours("rom.cop", 1, 2)}, "did you mean 'room.cop'"),
        (
            {"heaters": heater(ambient_c=5, min_c=""), "heating": hours("room.min_c", 20, 25)},
            "at 2025-06-02 09:00",
        ),
        ({"heaters": heater(), "heating": hours("outdoor_c", 5, "")}, "found nothing"),
        ({"heaters": heater(ambient_c=5, device="pool"), "shiftable": JOBS + POOL}, "also in heaters.csv"),
        ({"shiftable": JOBS + POOL + POOL}, "overlaps its job in row 2"),
        ({"shiftable": JOBS + POOL + POOL.replace("ann", "bob")}, "in another house"),
        ({"shiftable": JOBS + POOL.replace("09:30", "07:00")}, "does not end after it begins"),
        ({"import_limit": hours("nort", 1, 1)}, "did you mean 'north'"),
        ({"import_limit": hours("ann", 1, -1)}, "0 or more"),
        (
            {"houses": "house,community\nann,bob\nbob,bob\n", "export_limit": hours("bob", 1, 1)},
            "both a house",
        ),
        ({"settings": SETTINGS + "peak = -1\n"}, "0 or more"),
    ],
)
def test_a_slip_gets_one_message_with_its_remedy(tmp_path, files, words):
    (problem,) = problems(tmp_path, **files)
    assert words in problem


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"heaters": heater(min_c=68, max_c=74)}, "Fahrenheit"),
        ({"heaters": heater(min_c=120, max_c=140, loss_kw_per_k=0.002)}, "Fahrenheit"),
        ({"heaters": heater(min_c=293, max_c=296)}, "kelvin"),
        ({"heaters": heater(cop="", supply_c=95)}, "Fahrenheit"),
        ({"heaters": heater(), "heating": hours("outdoor_c", 41, 59)}, "Fahrenheit"),
        ({"heaters": heater(loss_kw_per_k=200)}, "W/K"),
        ({"heaters": heater(loss_kw_per_k=2, capacity_kwh_per_k=0.2, min_c=45, max_c=60)}, "W/K"),
        ({"heaters": heater(capacity_kwh_per_k=8000)}, "Wh/K"),
        ({"heaters": heater(power_kw=3000)}, "looks like W"),
        ({"shiftable": JOBS + POOL.replace(",1,2", ",1,2000")}, "looks like W"),
        ({"houses": "house,community,export_limit_kw\nann,north,5000\nbob,south,\n"}, "looks like W"),
    ],
)
def test_a_wrong_unit_gets_a_warning(tmp_path, files, words):
    assert words in " ".join(load(tmp_path, **{"heating": OUTDOORS, **files}).warnings)


def test_frames_give_what_the_folder_gives():
    folder, scenario = bundled_scenarios()["homes"], load_scenario("homes")
    frames = {path.stem: pd.read_csv(path) for path in folder.glob("*.csv")}
    frames["prices"] = [frames["prices"], {"export": 0.04}]
    assert_same(build_scenario(**frames, zone="Europe/Brussels", name="Six homes", currency="€"), scenario)
    assert scenario.warnings == ()


@pytest.mark.parametrize("parquet", [False, True])
def test_saving_loses_nothing(tmp_path, parquet):
    shares = dict.fromkeys(("heater_share", "job_share", "limit_share", "storage_rule_share"), 0.7)
    for at, scenario in enumerate([load_scenario("homes"), generate(15, 6, 60, peak_price=3, **shares)]):
        assert_same(load_scenario(save_scenario(scenario, tmp_path / str(at), parquet=parquet)), scenario)


@pytest.mark.parametrize("seed", range(8))
def test_random_homes_survive_saving(tmp_path, seed):
    scenario = random_home_scenario(seed)
    again = load_scenario(save_scenario(scenario, tmp_path))
    for part in ("heaters", "jobs", "outdoor_c"):
        assert_same(getattr(again, part), getattr(scenario, part))
    assert_same(again.prices.peak, scenario.prices.peak)
    assert_same(np.array(house_limits(again)), np.array(house_limits(scenario)))


def test_a_scenario_without_homes_saves_none_of_their_files_or_columns(tmp_path):
    save_scenario(generate(2, 3), tmp_path)
    assert not [path for path in tmp_path.iterdir() if path.stem[:4] in ("heat", "shif", "impo", "expo")]
    text = (tmp_path / "houses.csv").read_text() + (tmp_path / "scenario.toml").read_text()
    assert "limit" not in text and "peak" not in text
