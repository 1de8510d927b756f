"""Bad input gives every problem at once, each with its place and remedy."""

import random
import shutil
from contextlib import suppress

import pytest
from scenario_folders import HOUSES, LOAD, SETTINGS, problems, write_folder

from admm_p2p.errors import InputError
from admm_p2p.io.scenario.bundled import bundled_scenarios
from admm_p2p.io.scenario.loading import load_scenario
from admm_p2p.model.limits import MAX_FILE_BYTES

CAR = "ev,house,arrival,departure,soc_arrival\ncar,ann,2025-06-02T08:00,2025-06-02T09:00,0.5\n"
GUEST = "ev,arrival,departure,soc_arrival,communities\nvan,2025-06-02T08:00,2025-06-02T09:00,0.5,north\n"


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"settings": "format = 2\nnovel = 1"}, "format 2 is newer"),
        ({"settings": "name = unquoted"}, "not valid TOML"),
        ({"settings": "format = 1"}, "the import price is missing"),
        ({"settings": SETTINGS + "exprot = 1"}, "unknown key 'prices.exprot'; did you mean 'export'?"),
        ({"settings": SETTINGS + 'rules = "paper"'}, "move it above"),
        ({"settings": SETTINGS + "link_fee = -1"}, "prices.link_fee is -1; give a number of 0 or more"),
        ({"settings": SETTINGS + "export = nan"}, "prices.export is nan"),
        ({"settings": SETTINGS + "export = true"}, "prices.export is True"),
        ({"settings": 'pricing = "given"\n' + SETTINGS}, "the p2p price is missing"),
        ({"settings": 'pricing = "midmarket"\n' + SETTINGS}, "did you mean 'mid-market'?"),
        ({"settings": SETTINGS + '[time]\nzone = "Sydney"'}, "did you mean 'Australia/Sydney'?"),
        ({"settings": SETTINGS + '[time]\nzone = "localtime"'}, "no time zone"),
        ({"settings": SETTINGS + "[time]\nstep_minutes = 90"}, "from 5 to 60"),
        ({"settings": SETTINGS + '[tables.load]\nunit = "kVA"'}, "tables.load.unit is 'kVA'; give 'W'"),
        ({"settings": SETTINGS + '[tables.load]\nstamps = "mid"'}, "give 'start' or 'end'"),
        ({"settings": SETTINGS + '[tables]\nencoding = "hex"'}, "no encoding"),
        ({"settings": SETTINGS + '[tables.lod]\nunit = "W"'}, "did you mean 'load'?"),
        ({"settings": SETTINGS + "[time]\nend = 2025-06-02T09:30:00"}, "not a whole number"),
        ({"settings": SETTINGS + "[time]\nend = 2025-06-03"}, "no row for 14 steps from 2025-06-02T10:00"),
        ({"settings": SETTINGS + "[time]\nend = 2125-06-03"}, "over the limit"),
        ({"settings": SETTINGS + "[time]\nstart = 2025-07-01"}, "holds none of its rows"),
        ({"settings": SETTINGS + "[guest_sampling]\ndraws = 2"}, "keep is more than the 2 draws"),
        ({"houses": None}, "houses.csv: the file is missing"),
        ({"houses": HOUSES + "ann,south\n"}, "row 4, column 'house': 'ann' is also in row 2"),
        ({"houses": HOUSES + "cat,south\n"}, "load.csv: house 'cat' has no column"),
        ({"houses": HOUSES.replace("north", "\x1b[2J")}, r"'\x1b[2J' holds a control character"),
        ({"houses": "house,community,tariff\nann,n,night\nbob,n,\n"}, "unknown tariff 'night'"),
        ({"houses": "house,community,battery_soc_min\nann,n,20\nbob,n,\n"}, "0.9 for 90%"),
        ({"houses": "house,community,battery_kwh\nann,n,nan\nbob,n,\n"}, "found 'nan'"),
        ({"houses": "house,community,demand_response\nann,n,maybe\nbob,n,\n"}, "write yes or no"),
        ({"houses": b"PK\x03\x04\x14\x00 and the rest of an archive"}, "this is not text"),
        ({"load": LOAD.replace(",4", ",-4")}, "load.csv, row 3, column 'bob': found '-4'"),
        ({"load": LOAD.replace(",4", ",inf")}, "found 'inf'"),
        ({"load": LOAD.replace(",4", ",")}, "found nothing"),
        ({"load": LOAD.replace("bob", "ann")}, "column 'ann' is repeated"),
        ({"load": LOAD.replace("T09", "T08")}, "is also in row 2"),
        ({"load": LOAD.replace("T09:00", " 13:00 PM")}, "is not a time"),
        ({"load": LOAD.replace("2025-06-02T09:00", "02/06/2025 09:00")}, "set date_order"),
        ({"load": LOAD.replace("T09:00", "T08:01")}, "set time.step_minutes, from 5 to 60"),
        ({"load": LOAD + "2025-06-02T10:00,1,5,2\n"}, "row 4: 4 cells under a header of 3"),
        ({"load": LOAD.partition("\n")[2]}, "the header has no column 'time'"),
        ({"load": "time,ann,bob\n2025-06-02T08:00,1,2\n"}, "set time.step_minutes"),
        ({"pv": LOAD.replace("bob", "bobb")}, "column 'bobb' is no house; did you mean 'bob'?"),
        ({"pv": LOAD.replace(":00", ":30")}, "no row for 30 minutes from 2025-06-02T08:00"),
        ({"pv": LOAD + "2025-06-02T08:30,0,0\n"}, "no row for 30 minutes from 2025-06-02T09:30"),
        ({"prices": LOAD.replace("ann,bob", "import,export")}, "'import' is also a constant"),
        ({"communities": "community,import_limit_kw\nnorht,3\n"}, "did you mean 'north'?"),
        ({"communities": "community,max_guests\nnorth,1.5\n"}, "give a whole number"),
        ({"guests": GUEST.replace("north", "north|suoth")}, "did you mean 'south'?"),
        ({"guests": GUEST.replace("T09", "T07")}, "does not leave after it arrives"),
        ({"guests": GUEST.replace("van", "car"), "evs": CAR}, "'car' is also in evs.csv"),
        ({"evs": CAR + "car,bob,2025-06-02T08:59,2025-06-02T10:00,0.5\n"}, "before its stay in row 2 ends"),
    ],
)
def test_one_mistake_gives_one_problem(tmp_path, files, expected):
    (problem,) = problems(tmp_path, **files)
    assert expected in problem
    assert problem.isprintable()


def test_every_problem_comes_at_once(tmp_path):
    found = problems(
        tmp_path,
        settings=SETTINGS + "welfare = -1",
        houses="house,community,batery_kwh\nann,north,1\nbob,south,2\n",
        load=LOAD.replace("2025-06-02T09:00", "nine").replace(",1,", ",x,"),
        pv="",
        evs=CAR.replace("ann", "anne"),
    )
    files = sorted(problem.replace(",", ":").partition(":")[0] for problem in found)
    assert files == ["evs.csv", "houses.csv", "load.csv", "load.csv", "pv.csv", "scenario.toml"]


def test_a_flood_is_counted(tmp_path):
    found = problems(
        tmp_path, load="time,ann,bob\n" + "".join(f"2025-06-02T{h:02}:00,-1,-1\n" for h in range(24))
    )
    assert len(found) == 21
    assert "28 more" in found[-1]


def test_oversized_files_are_refused_unread(tmp_path):
    with (write_folder(tmp_path) / "pv.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="over the limit of 512 MB"):
        load_scenario(tmp_path)


def test_unknown_scenario():
    with pytest.raises(InputError, match="did you mean 'paper'"):
        load_scenario("papre")


def test_damaged_files_raise_only_input_errors(tmp_path):
    shutil.copytree(bundled_scenarios()["single-meter"], tmp_path, dirs_exist_ok=True)
    rng = random.Random(0)
    junk = [b"", b",", b'"', b"\n", b"\xff", b"-", b"nan", b"1e999", b"[", b"=", b".", b"9999", b"\0", b" "]
    for _ in range(300):
        path = rng.choice(sorted(tmp_path.iterdir()))
        whole = path.read_bytes()
        at = rng.randrange(rng.choice([min(80, len(whole)), len(whole)]))
        path.write_bytes(whole[:at] + rng.choice(junk) + whole[at + rng.choice([0, 1, 8, 10**6]) :])
        with suppress(InputError):
            load_scenario(tmp_path)
        path.write_bytes(whole)
