"""Whatever is done to a file, the command succeeds, or gives status 2 and a message and changes nothing."""

import io
import os
import shutil

import openpyxl
import pytest
from downloads import SESSIONS, aemo, contents, nem12, pvgis, written
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scenario_folders import SETTINGS, write_folder

from admm_p2p import load_scenario
from tests.io.importers.test_ausgrid import HEADER, home
from tests.io.importers.test_import_meter import ENEDIS
from tests.io.importers.test_import_prices import OLD_ENTSOE, PLAIN

JUNK = [
    *(
        b"",
        b",",
        b";",
        b"\t",
        b'"',
        b"\n",
        b"\r",
        b" ",
        b"\0",
        b"\xff\xfe",
        b"\x81",
        b"\x1b[2J",
        "²٣".encode(),
    ),
    *(b"-", b".", b"%", b"(", b"=", b"[", b"#", b"0", b"99", b"1,234", b"1e308", b"-1e999", b"nan", b"(W)"),
    *(b"time", b"1900-01-01", b"2199-12-31 24:00", b"+23:59", b"\n400,1,9,N\n", b"\n200\n", b"Total"),
]
DAMAGE = st.lists(
    st.tuples(st.integers(0, 10**6), st.sampled_from([0, 1, 2, 4, 17, 10**6]), st.sampled_from(JUNK)),
    min_size=1,
    max_size=3,
)
DECLARED = SETTINGS + '[tables.pv]\nunit = "Wh"\nzone = "UTC+2"\nstamps = "end"\nfill_gaps = "linear"\n'
TABLES = {
    "pv": "Solar;\nTime;Ann (Wh)\n02.06.2025 10:30;1,5\n02.06.2025 11:00;2\n02.06.2025 12:00;3\n",
    "guests": "EV,Arrival,Departure,SOC arrival\nvan,2 Jun 2025 8:00,2 Jun 2025 9:30,80%\n",
    "prices": "time,export (ct/kWh)\n2025-06-02T08:00,5\n2025-06-02T09:00,\n",
}


def workbook():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for line in PLAIN.splitlines():
        book.active.append(line.split(","))
    book.save(stream)
    return stream.getvalue()


ENTSOE = OLD_ENTSOE + "".join(f'"02.06.2025 {h}:00 - 02.06.2025 {h + 1}:00","1.5","EUR"\n' for h in (10, 11))
AUSGRID = "\n".join(",".join(map(str, row)) for row in [HEADER, *home(1, "8/01/2013")])
PRICES, METER = "import prices {} street", "import meter {} street --house ann"
CASES = {
    **{f"street/{name}.csv": (None, "check street") for name in ("houses", "load", *TABLES)},
    "street/scenario.toml": (None, PRICES.format("plain.csv")),
    "street/load.csv": (None, METER.format("whole.csv")),
    "aemo.csv": (aemo("2025-06-02T18:30", [1, 2, 3, 4]).encode(), PRICES),
    "entsoe.csv": (ENTSOE.encode(), PRICES + " --fill-gaps keep"),
    "book.xlsx": (workbook(), PRICES),
    "enedis.csv": (ENEDIS.encode(), METER + " --fill-gaps linear"),
    "nem12.csv": (nem12(minutes=360, E1=[1] * 4, B1=[2] * 4).encode(), METER),
    "pvgis.csv": (pvgis("2016-06-02T08:00", [1, 2]).encode(), METER + " --from-day 2016-06-02"),
    "sessions.csv": (SESSIONS.encode(), "import sessions {} street --from-day 2019-11-05 --chargers 1"),
    "ausgrid.csv": (AUSGRID.encode(), "import ausgrid {} street/new --date 2013-01-08"),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", CASES)
@settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("DAMAGE_EXAMPLES", 20)),
    suppress_health_check=list(HealthCheck),
)
@given(damage=DAMAGE)
def test_damage_gives_a_message_and_never_a_traceback(command, tmp_path, name, damage):
    shutil.rmtree(tmp_path / "street", ignore_errors=True)
    folder = write_folder(tmp_path / "street", DECLARED, **TABLES)
    written(tmp_path / "plain.csv", PLAIN)
    written(tmp_path / "whole.csv", ENEDIS)
    data, words = CASES[name]
    data = data or (tmp_path / name).read_bytes()
    for place, length, junk in damage:
        at = place % (len(data) + 1)
        data = data[:at] + junk + data[at + length :]
    (tmp_path / name).write_bytes(data)
    before = contents(folder)
    outcome = command(*words.format(name).split())
    assert "\x1b" not in outcome.out + outcome.err
    if outcome.status == 0:
        load_scenario(folder)
    else:
        assert (outcome.status, bool(outcome.err.strip()), contents(folder)) == (2, True, before)
