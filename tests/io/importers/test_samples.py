"""Files in the layouts of real downloads, each with its right values."""

import json
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from scenario_folders import write_folder

from admm_p2p import load_scenario

SAMPLES = sorted(path.parent for path in (Path(__file__).parent / "samples").glob("*/expected.json"))


def hourly(scenario, house, table):
    row = scenario.houses.names.index(house)
    series = {
        "load": scenario.load_kw[row],
        "pv": scenario.pv_kw[row],
        "import": scenario.prices.grid_import[0],
    }
    return series[table].reshape(-1, 60 // scenario.horizon.step_minutes).mean(axis=1)


@pytest.mark.parametrize("is_new", [False, True], ids=["into a scenario", "from nothing"])
@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_a_sample_gives_its_values(command, tmp_path, sample, is_new):
    case = json.loads((sample / "expected.json").read_text(encoding="utf-8"))
    day, folder, is_meter = date.fromisoformat(case["day"]), tmp_path / "s", case["command"] == "meter"
    options = ["--community", "c"] if "meters" in case else ["--house", "ann"] * is_meter
    if is_new:
        options += ["--zone", case["zone"]]
    else:
        span = f"start = {day}T00:00:00\nend = {day + timedelta(1)}T00:00:00\nstep_minutes = 60"
        settings = f'[prices]\nimport = 0.25\n[time]\nzone = "{case["zone"]}"\n{span}\n'
        zeros = "".join(f"{day + timedelta(n)}T00:00Z,0\n" for n in (-1, 0, 1))
        write_folder(folder, settings, houses="house,community\nann,c\n", load=f"time,ann\n{zeros}")
    outcome = command("import", case["command"], sample / case["file"], folder, *case["options"], *options)
    assert outcome.status == 0, outcome.err
    assert "check --" not in outcome.err
    if is_new and is_meter:
        assert command("import", "tariff", folder, "--import", 0.25).status == 0
    elif is_new:
        (file := tmp_path / "ann.csv").write_text(
            "time,kW\n" + "".join(f"{day} {h}:00,1\n" for h in range(24))
        )
        assert command("import", "meter", file, folder).status == 0
    scenario = load_scenario(folder, day, day + timedelta(1))
    for house, expected in (case.get("meters") or {"ann": case["series"]}).items():
        for table in ("load", "pv") if is_meter else ("import",):
            found = hourly(scenario, house, table)
            assert found == pytest.approx(expected.get(table, np.zeros(len(found))), abs=1e-6)
