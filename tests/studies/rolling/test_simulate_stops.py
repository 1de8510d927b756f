"""Rolling runs that are killed, interrupted or meet a day with no schedule, and the command."""

import json
import os
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from study_support import hourly, neighbours

from admm_p2p import check_result, simulate
from admm_p2p.io.scenario.save import save_scenario

KILLED_ON_THE_FOURTH_DAY = """
import os, signal, sys, admm_p2p
kill = lambda stage, done, total: done == 3 and os.kill(os.getpid(), signal.SIGKILL)
admm_p2p.simulate(*sys.argv[1:], progress=kill)
"""


def tables(folder):
    """All that does not hold a clock's reading."""
    return {path.name: path.read_bytes() for path in folder.glob("*.csv") if path.stem != "convergence"}


def stopped(scenario, folder, days, stage="Planning days"):
    def stop(now, done, total):
        if (now, done) == (stage, days):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate(scenario, folder, progress=stop)
    assert os.listdir(folder) == ["unfinished-days"]
    return sorted((folder / "unfinished-days").iterdir())


def test_a_killed_run_resumes_to_the_same_result(command, tmp_path):
    save_scenario(neighbours(5), "five")
    killed = subprocess.run([sys.executable, "-c", KILLED_ON_THE_FOURTH_DAY, "five", "out"])
    assert killed.returncode == -signal.SIGKILL
    assert os.listdir("out") == ["unfinished-days"]

    resumed = command("simulate", "five", "--out", "out", "--json")
    assert "Resuming after 3 saved days" in resumed.err
    assert json.loads(resumed.out)["days_resumed"] == 3
    assert "2025-06: cash" in command("simulate", "five").out
    assert tables(tmp_path / "out") == tables(tmp_path / "results/five-simulate") != {}
    assert sorted(os.listdir("out")) == sorted(json.loads(resumed.out)["files"])
    assert "as one schedule" in command("check", "five", "out").out


@pytest.mark.parametrize("stage", ["Planning days without trade", "Writing days"])
def test_a_stop_in_a_later_stage_loses_nothing(tmp_path, stage):
    stopped(neighbours(3), tmp_path / "out", 2, stage)
    assert simulate(neighbours(3), tmp_path / "out").days_resumed == 3
    simulate(neighbours(3), tmp_path / "fresh")
    assert tables(tmp_path / "out") == tables(tmp_path / "fresh")


@pytest.mark.parametrize(
    ("changed", "options"), [({"load": np.append(np.ones(71), 1.001)}, {}), ({}, {"look_ahead_h": 12})]
)
def test_a_change_is_noticed_and_not_resumed(tmp_path, caplog, changed, options):
    stopped(neighbours(3), tmp_path, 2)
    assert simulate(neighbours(3, **changed), tmp_path, **options).days_resumed == 0
    assert "are not resumed" in caplog.text


def test_a_damaged_day_is_planned_again(tmp_path):
    second = stopped(neighbours(4), tmp_path / "out", 3)[1]
    damaged = bytearray(second.read_bytes())
    damaged[1000] ^= 1
    second.write_bytes(damaged)
    (second.parent / "notes.txt").write_text("mine")
    assert simulate(neighbours(4), tmp_path / "out").days_resumed == 1
    simulate(neighbours(4), tmp_path / "fresh")
    assert tables(tmp_path / "out") == tables(tmp_path / "fresh")
    assert os.listdir(second.parent) == ["notes.txt"]


def test_a_day_cut_short_by_ctrl_c_is_not_saved(command):
    def interrupt_the_second_solve(frame, event, _):
        if event == "call" and frame.f_code.co_name == "run_stages":
            solves.append(None)
            if len(solves) == 2:
                signal.raise_signal(signal.SIGINT)

    solves = []
    save_scenario(neighbours(3), "three")
    sys.setprofile(interrupt_the_second_solve)
    try:
        outcome = command("simulate", "three", "--out", "out")
    finally:
        sys.setprofile(None)
    assert (outcome.status, len(os.listdir("out/unfinished-days"))) == (1, 1)
    assert "the same command resumes" in outcome.err


def test_a_day_with_no_schedule_stops_the_run_and_keeps_those_before(command):
    load_kw = np.ones(96)
    load_kw[48 + 18] = 7
    save_scenario(
        hourly(4, [{"house": "ann"}], load=load_kw, communities=[{"community": "c", "import_limit_kw": 5}]),
        "s",
    )
    outcome = command("simulate", "s", "--out", "out")
    assert outcome.status == 3
    assert "stops on 2025-06-04" in outcome.err and "2 kW at 2025-06-04 18:00" in outcome.err
    assert "the 2 days before it" in outcome.err
    assert os.listdir("out") == ["unfinished-days"]
    assert pd.read_csv("out/unfinished-days/schedule.csv").import_kw.tolist() == [1] * 48


def test_savings_are_flagged_when_only_trade_gets_through(tmp_path):
    # Ann stores 4 kWh for the dear first hour of day two, but alone only her own 2. The next hour lacks 3.
    load_kw, price = np.ones(48), np.full(48, 0.1)
    load_kw[24:26], price[24] = (2, 3.5), 0.5
    battery = {"house": "ann", "battery_kwh": 50, "battery_soc_start": 0, "battery_efficiency": 1}
    limit = [{"community": "c", "import_limit_kw": 4}]
    scenario = hourly(2, [battery, {"house": "bob"}], load=load_kw, price=price, communities=limit)
    study = simulate(scenario, tmp_path, look_ahead_h=1)
    assert "rolling without trade met a day with no schedule" in study.warnings[0]
    check_result(scenario, tmp_path)


def test_run_points_to_simulate_on_a_long_horizon(command):
    save_scenario(hourly(15, [{"house": "ann"}]), "long")
    outcome = command("run", "long")
    assert outcome.status == 2 and "admm-p2p simulate" in outcome.err
    assert command("run", "long", "--end", "2025-06-09", "--out", "out").status == 0


def test_results_of_any_kind_replace_each_other_and_nothing_else(command):
    for name, *options in (["simulate"], ["evaluate", "--draws", 3], ["run"], ["simulate"]):
        files = json.loads(command(name, "paper", *options, "--out", "out", "--json").out)["files"]
        assert sorted(os.listdir("out")) == sorted(files)
    save_scenario(neighbours(1), "mine")
    assert command("simulate", "paper", "--out", "mine").status == 2
