"""The import of Ausgrid's layout, on small files of our own and, where present, on the real ones."""

import csv

import pytest
from twins import AUSGRID_HEADER as HEADER

from admm_p2p.errors import InputError
from admm_p2p.io.importers.ausgrid import import_ausgrid
from admm_p2p.io.scenario.loading import load_scenario

RAMP, ONES = list(range(48)), [1] * 48


def home(number, day, postcode=2000, **channels):
    channels = {"GC": RAMP, "GG": ONES} | channels
    return [[number, 1.5, postcode, channel, day, *kwh] for channel, kwh in channels.items()]


def imported(tmp_path, rows, day, **options):
    with (tmp_path / "homes.csv").open("w", newline="") as file:
        csv.writer(file).writerows([["A title"], HEADER, *rows])
    notes = import_ausgrid(tmp_path / "homes.csv", tmp_path / "out", day, **options).warnings
    return load_scenario(tmp_path / "out"), "\n".join(notes)


@pytest.mark.parametrize("spelling", ["1/07/2010", "1-Jul-10"])
def test_energy_at_an_intervals_end_becomes_power_at_its_start(tmp_path, spelling):
    scenario, notes = imported(tmp_path, home(1, spelling), "2010-07-01")
    assert scenario.horizon.time_at(0).isoformat() == "2010-07-01T00:00:00+10:00"
    assert scenario.load_kw[0].tolist() == list(range(0, 96, 2))
    assert "default tariff" in notes


@pytest.mark.parametrize(
    ("spelling", "day", "early_kw"),
    [
        ("7/10/2012", "2012-10-07", [0, 2, 4, 6, 12]),
        ("7/04/2013", "2013-04-07", [0, 2, 4, 6, 4, 5, 4, 5, 12]),
    ],
)
def test_clock_changes(tmp_path, spelling, day, early_kw):
    scenario, _ = imported(tmp_path, home(1, spelling), day)
    assert scenario.load_kw[0].tolist() == early_kw + list(range(14, 96, 2))


def test_the_share_applies_only_without_controlled_load(tmp_path):
    rows = home(1, "1/01/2013", CL=ONES) + home(2, "1/01/2013")
    scenario, _ = imported(tmp_path, rows, "2013-01-01", interruptible_share=0.25)
    assert scenario.load_kw[:, 10].tolist() == [20, 15]
    assert scenario.interruptible_kw[:, 10].tolist() == [2, 5]


def test_homes_lacking_days_are_left_out_and_neighbours_stay_together(tmp_path):
    postcodes = {1: 2100, 2: 2200, 3: 2100, 4: 2200}
    rows = [row for n, code in postcodes.items() for d in (1, 2) for row in home(n, f"{d}/01/2013", code)]
    scenario, notes = imported(tmp_path, rows + home(5, "1/01/2013"), "2013-01-01", days=2, communities=2)
    assert scenario.houses.names == ("1", "3", "2", "4")
    assert scenario.houses.community.tolist() == [0, 0, 1, 1]
    assert "1 home with days missing: 5" in notes


@pytest.mark.parametrize(
    ("rows", "options", "expected"),
    [
        (home(1, "2/01/2013"), {}, "within 2013-01-02 to 2013-01-02"),
        (home(1, "1/13/2013"), {}, "row 3: '1/13/2013' is not a date"),
        (home(1, "1/01/2013") * 2, {}, "row 5: a second GC row"),
        (home(1, "1/01/2013", GG=["x", *ONES[1:]]), {}, "row 4, column 0:30: found 'x'"),
        (home(1, "1/01/2013", GG=ONES[1:]), {}, "row 4: 52 cells"),
        (home(1, "1/01/2013"), {"communities": 2}, "cannot make 2 communities"),
    ],
)
def test_a_failed_import_says_why_and_writes_nothing(tmp_path, rows, options, expected):
    with pytest.raises(InputError, match=expected):
        imported(tmp_path, rows, "2013-01-01", **options)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("name", "spelling", "day", "steps"),
    [
        ("53-homes-2013-01.csv", "8/01/2013", "2013-01-08", 48),
        ("53-homes-winter-and-clock-changes.csv", "7/10/2012", "2012-10-07", 46),
        ("53-homes-winter-and-clock-changes.csv", "7/04/2013", "2013-04-07", 50),
        ("one-home-with-controlled-load.csv", "1/07/2012", "2012-07-01", 48),
    ],
)
def test_downloads_keep_their_energy(download_folder, tmp_path, name, spelling, day, steps):
    import_ausgrid(download_folder / "ausgrid" / name, tmp_path, day)
    scenario = load_scenario(tmp_path)
    series_kw = {"GC": scenario.load_kw, "CL": scenario.interruptible_kw, "GG": scenario.pv_kw}
    with (download_folder / "ausgrid" / name).open() as file:
        rows = [row for row in csv.reader(file) if row[4] == spelling]
    assert scenario.load_kw.shape == (len({row[0] for row in rows}), steps)
    for row in rows:
        own_kw = series_kw[row[3]][scenario.houses.names.index(row[0])]
        assert own_kw.sum() / 2 == pytest.approx(sum(map(float, row[5:53])))
