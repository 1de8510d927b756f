"""The commands of docs/guide.md, as written, on small files of our own and on the real ones."""

import csv
import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
from downloads import REAL_FILES, aemo, needs_real_files, written

from admm_p2p import load_scenario
from tests.io.importers.test_ausgrid import HEADER, home

GUIDE = (Path(__file__).parents[2] / "docs/guide.md").read_text(encoding="utf-8")
SAMPLES = Path(__file__).parents[1] / "io/importers/samples"
AEMO = "PRICE_AND_DEMAND_201301_NSW1.csv"
SESSIONS = """User_ID;User_type;Start_plugin;End_plugout;El_kWh
ola;Private;05.11.2019 17:10;06.11.2019 07:00;12,5
kari;Shared;05.11.2019 09:00;05.11.2019 15:30;8,25
"""


def own_files(folder):
    homes = [row for number in range(1, 5) for row in home(number, "8/01/2013", GC=[number / 4] * 48)]
    written(folder / "ausgrid.csv", "\n".join(",".join(map(str, row)) for row in [HEADER, *homes]))
    written(folder / AEMO, aemo("2013-01-07T00:30", range(20, 120)))
    written(folder / "sessions.csv", SESSIONS)


def real_files(folder):
    shutil.copyfile(REAL_FILES / "ausgrid/53-homes-2013-01.csv", folder / "ausgrid.csv")
    shutil.copyfile(REAL_FILES / "prices" / AEMO, folder / AEMO)
    shutil.copyfile(REAL_FILES / "sessions/norway-residential.csv", folder / "sessions.csv")


@pytest.mark.parametrize("put_files", [own_files, pytest.param(real_files, marks=needs_real_files)])
def test_the_guide_leads_to_a_report(command, tmp_path, put_files):
    put_files(tmp_path)
    (tmp_path / "downloads").mkdir()
    for file in ("netz-noe-end-stamps/Verbrauch.csv", "wiener-netze-feed-in/VIERTELSTUNDENWERTE.csv"):
        shutil.copy(SAMPLES / file, tmp_path / "downloads")
    shutil.copy(SAMPLES / "awattar-json/marketdata.json", tmp_path)
    printed = ""
    for line in "".join(re.findall(r"```sh\n(.*?)```", GUIDE, re.DOTALL)).splitlines():
        _, *words = shlex.split(line)
        outcome = command(*words, *(["--backend", "local"] if words[0] == "run" else []))
        assert outcome.status == 0, outcome.err
        printed += outcome.out
    assert all(block in printed for block in re.findall(r"```text\n(.*?)```", GUIDE, re.DOTALL))

    assert (tmp_path / "results/street/report.html").is_file()
    scenario = load_scenario(tmp_path / "sydney")
    with (tmp_path / AEMO).open() as file:
        per_kwh = {row["SETTLEMENTDATE"]: float(row["RRP"]) / 1000 for row in csv.DictReader(file)}
    first, last = per_kwh["2013/01/07 23:30:00"], per_kwh["2013/01/08 23:00:00"]
    assert scenario.prices.grid_export[0, [0, -1]] == pytest.approx([first, last])
    assert scenario.prices.grid_import[0, 0] == pytest.approx(first * 1.1 + 0.18)
    assert min(len(scenario.cars), len(scenario.guests)) > 0
    assert json.loads((tmp_path / "plan/summary.json").read_text())["status"] == "optimal"
    assert (tmp_path / "plan/report.html").is_file()
