"""What a workbook's number formats mean, and dates beside times of day."""

from datetime import UTC, date, datetime

import openpyxl
import pytest
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH
from scenario_folders import SETTINGS, load, write_folder

from admm_p2p import load_scenario


def save(path, rows, epoch=WINDOWS_EPOCH):
    """A cell is a value, or a value and its format."""
    book = openpyxl.Workbook()
    book.epoch = epoch
    for row, cells in enumerate(rows, 1):
        for column, given in enumerate(cells, 1):
            value, shown = given if isinstance(given, tuple) else (given, None)
            cell = book.active.cell(row, column, value)
            cell.number_format = shown or cell.number_format
    book.save(path)


@pytest.mark.parametrize(
    ("header", "cell", "share"),
    [
        ("soc_arrival (%)", (0.5, "0%"), 0.5),
        ("soc_arrival (%)", (1, "0.00%;[Red]-0.00%"), 1),
        ("soc_arrival (%)", (0.125, "0\\ %"), 0.125),
        ("soc_arrival (%)", (50, '0" %"'), 0.5),
        ("soc_arrival (%)", (50, "0_%"), 0.5),
        ("soc_arrival (%)", 50, 0.5),
        ("soc_arrival", (0.5, "0%"), 0.5),
        ("soc_arrival", (50, "0\\%"), 0.5),
    ],
)
def test_percentages(tmp_path, header, cell, share):
    stay = ["van", datetime(2025, 6, 2, 8), datetime(2025, 6, 2, 10), cell]
    save(write_folder(tmp_path) / "guests.xlsx", [["ev", "arrival", "departure", header], stay])
    assert load_scenario(tmp_path).guests.soc_arrival.tolist() == [share]


def test_a_name_keeps_its_zeros_and_a_number_its_digits(tmp_path):
    write_folder(tmp_path, houses=None, load="time,007\n2025-06-02T08:00,1\n2025-06-02T09:00,3\n")
    rows = [["house", "community", "battery_wear", "battery_kwh"], [(7, "000"), 1, (0.02, "0%"), (9.6, "0")]]
    save(tmp_path / "houses.xlsx", rows)
    houses = load_scenario(tmp_path).houses
    assert (houses.names, houses.battery_wear[0], houses.battery_kwh[0]) == (("007",), 0.02, 9.6)


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
@pytest.mark.parametrize("shown", ["h:mm", "[h]:mm:ss"])
@pytest.mark.parametrize("midnight", [1, 0.99999999, 0.999998])
def test_a_day_that_ends_at_24(tmp_path, shown, epoch, midnight):
    write_folder(tmp_path, SETTINGS + '[tables.load]\nstamps = "end"', load=None)
    rows = [[date(2025, 6, 2), (days, shown), 1, 2] for days in (0.958333, midnight)]
    save(tmp_path / "load.xlsx", [["date", "time", "ann", "bob"], *rows], epoch)
    horizon = load_scenario(tmp_path).horizon
    assert (horizon.start_utc, horizon.hours) == (datetime(2025, 6, 2, 22, tzinfo=UTC), 2)


@pytest.mark.parametrize(
    ("header", "row"),
    [("date,time", "2025-06-02,{}"), ("time,date", "{},2025-06-02"), ("time,date", "{},20250602")],
)
@pytest.mark.parametrize("padding", [0, 60_000])
def test_date_and_time_in_lower_case(tmp_path, header, row, padding):
    rows = [f"{row.format(clock)},1.{'0' * padding},2" for clock in ("08:00", "09:00")]
    scenario = load(tmp_path, load="\n".join([f"{header},ann,bob", *rows]))
    assert scenario.horizon.start_utc == datetime(2025, 6, 2, 8, tzinfo=UTC)
    assert scenario.load_kw.tolist() == [[1, 1], [2, 2]]
