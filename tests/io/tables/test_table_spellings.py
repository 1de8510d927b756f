"""A table gives the same scenario however it was saved, or a message that names the setting it needs."""

import os
import subprocess
import sys
from datetime import datetime

import openpyxl
import pytest
from downloads import stamps
from scenario_folders import SETTINGS, load, problems, write_folder

from admm_p2p import InputError, load_scenario

LOAD = "time,ann,bob\n2025-06-14T08:00,1.5,2\n2025-06-14T09:00,3,40.25\n"
LOAD_KW = [[1.5, 3], [2, 40.25]]
EIGHT_UTC = datetime.fromisoformat("2025-06-14T08:00Z")
GERMAN = LOAD.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "text",
    [
        *(LOAD.encode(codec) for codec in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(LOAD.replace(",", mark) for mark in (";", "\t", "|", " , ")),
        *(LOAD.replace("\n", end) for end in ("\r\n", "\r", ",,\n", "\n\n,,\n")),
        GERMAN,
        "sep=;\n" + GERMAN,
        LOAD.replace("1.5", '"1,5" ').replace("40.25", '"40,25"'),
        LOAD.replace("1.5", "１．５"),
        'Meter "export, June\nDate,2025-06-15\n\n' + LOAD,
        "Lastgang, alle Häuser;;\n" + GERMAN,
        "".join(f",{line.replace(',', ',,')}\n" for line in LOAD.splitlines()),
        LOAD.replace("time,ann,bob", " Time , ANN,Bob "),
        LOAD.replace("time", "Timestamp"),
        LOAD.replace("time", ""),
        LOAD.replace("time", "Date,Time").replace("T0", ",0"),
        LOAD.replace("time", "Date,Time").replace("2025-06-14T", "45822,"),
        LOAD.replace("\n2025-06-14T09", "\ntime,ann,bob\n# checked\n2025-06-14T09"),
        "time,bob,ann\n2025-06-14T09:00,40.25,3\n2025-06-14T08:00,2,1.5\n",
    ],
)
def test_the_same_table_saved_another_way(tmp_path, text):
    scenario = load(tmp_path, load=text)
    assert (scenario.load_kw.tolist(), scenario.horizon.start_utc) == (LOAD_KW, EIGHT_UTC)
    assert not scenario.warnings


@pytest.mark.parametrize(
    "spelling",
    [
        *(
            "2025-06-14 8:00",
            "2025/06/14 08:00:00",
            "20250614T0800",
            "202506140800",
            "2025-06-14T08:00:00.000Z",
        ),
        *("14.06.2025 08:00", "14.6.25 8:00", "14/06/2025 08:00", "6/14/2025 8:00 AM", "14-Jun-25 08:00"),
        *(
            "Sat, 14 Jun 2025 08:00:00 GMT",
            "June 14, 2025 8 am",
            "2025年6月14日 08:00",
            "14. Juni 2025 08:00 Uhr",
        ),
        *(
            "2025-06-14T10:00+02:00",
            "2025-06-14 03:30 -0430",
            "2025-06-14 10:00 (CEST)",
            "2025-06-14 18:00 UTC+10",
        ),
        *(
            "2025-06-13 24:00-08:00",
            "2025-06-14 12:00 AM PST",
            "1749888000",
            "1749888000000",
            "45822.33333333",
        ),
        "14.06.2025 08:00 - 14.06.2025 09:00",
    ],
)
def test_spellings_of_a_time(tmp_path, spelling):
    scenario = load(tmp_path, load=LOAD.replace("2025-06-14T08:00", f'"{spelling}"'))
    assert (scenario.horizon.start_utc, scenario.horizon.step_minutes) == (EIGHT_UTC, 60)


@pytest.mark.parametrize(("order", "month"), [("day-first", 6), ("month-first", 2)])
def test_day_or_month_first_is_asked_for(tmp_path, order, month):
    text = LOAD.replace("2025-06-14T", "02/06/2025 ")
    (problem,) = problems(tmp_path, load=text)
    assert "'02/06/2025' could have the day or the month first" in problem
    assert 'set date_order = "day-first" or "month-first" under [tables.load]' in problem
    settings = f'{SETTINGS}[tables]\ndate_order = "{order}"'
    assert load(tmp_path, settings=settings, load=text).horizon.start_utc.month == month


def test_one_date_settles_the_order_for_its_table(tmp_path):
    guests = "ev,arrival,departure,soc_arrival\nvan,06/12/2025 08:00,06/14/2025 09:00,0.5\n"
    assert load(tmp_path, load=LOAD, guests=guests).guests.arrival_h.tolist() == [-48]


@pytest.mark.parametrize(("cell", "by_comma", "by_point"), [("1,234", 1.234, 1234), ("1.234", 1234, 1.234)])
def test_a_doubtful_mark_is_settled_by_a_setting_or_a_neighbour(tmp_path, cell, by_comma, by_point):
    text = f"time;ann;bob\n2025-06-14T08:00;{cell};2\n2025-06-14T09:00;3;4\n"
    (problem,) = problems(tmp_path, load=text)
    assert f"row 2, column 'ann': '{cell}' could be 1.234 or 1234" in problem
    assert 'set decimal = "," or "." under [tables.load]' in problem
    for mark, expected in ((",", by_comma), (".", by_point)):
        settings = f'{SETTINGS}[tables.load]\ndecimal = "{mark}"'
        assert load(tmp_path, settings=settings, load=text).load_kw[0, 0] == expected
        assert load(tmp_path, load=text.replace(";4", f";4{mark}5")).load_kw[0, 0] == expected


@pytest.mark.parametrize("cell", ["-1.234,5", "-1,234.5", "−1\u00a0234,5", "-1'234.5", "(1234.5)", "1234,5-"])
def test_thousands_and_signs(tmp_path, cell):
    prices = f"time;export\n2025-06-02T08:00;{cell}\n2025-06-02T09:00;0\n"
    assert load(tmp_path, prices=prices).prices.grid_export[0, 0] == -1234.5


def test_a_table_of_houses_from_a_spreadsheet(tmp_path):
    text = (
        "Our street;;;;\n"
        ";House;Community;Demand Response;Battery (kWh);battery_soc_start;Battery SOC min (%);;\n"
        "0;ann;1,5;Nein;13,5;90%;12,5;;\n1;bob;n;TRUE;-\n"
    )
    scenario = load(tmp_path, houses=text)
    houses = scenario.houses
    assert scenario.communities.names == ("1,5", "n")
    assert houses.demand_response.tolist() == [False, True]
    assert houses.battery_kwh.tolist() == [13.5, 0]
    assert (houses.battery_soc_start.tolist(), houses.battery_soc_min.tolist()) == ([0.9, 0.5], [0.125, 0])


@pytest.mark.parametrize("name", ["1-2-13", "45822", "W", "Total", "#1", "date", "flat (W)", "roof_kwh"])
def test_a_house_is_never_taken_for_something_else(tmp_path, name):
    scenario = load(
        tmp_path,
        houses=f"house,community\n{name},1\n",
        load=f"time,{name}\n2025-06-14T08:00,5\n2025-06-14T08:30,6\n",
    )
    assert (scenario.houses.names, scenario.load_kw.tolist(), scenario.warnings) == ((name,), [[5, 6]], ())


@pytest.mark.parametrize(("name", "codec"), [("Nörd", "cp1252"), ("Северная улица", "cp1251")])
def test_a_code_page_is_read_and_named(tmp_path, name, codec):
    houses = f"house,community\nann,{name}\nbob,{name}\n".encode(codec)
    scenario = load(tmp_path, houses=houses)
    assert scenario.communities.names == (name,)
    assert f'set encoding = "{codec}"' in scenario.warnings[0]


def test_a_declared_code_page(tmp_path):
    houses = "house,community\nann,Łódź\nbob,x\n".encode("cp1250")
    scenario = load(tmp_path, settings=SETTINGS + '[tables]\nencoding = "cp1250"', houses=houses)
    assert (scenario.communities.names[0], scenario.warnings) == ("Łódź", ())


def test_rows_below_the_table_are_passed_over_with_a_word(tmp_path):
    scenario = load(tmp_path, load=LOAD + "Total,4.5,42.25\n\nExported by the portal\n")
    assert scenario.load_kw.tolist() == LOAD_KW
    assert ["row 6" in scenario.warnings[0], "row 4: 'Total'" in scenario.warnings[1]] == [True, True]


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)


def test_workbooks(tmp_path):
    write_folder(tmp_path, houses=None, load=None)
    eight, nine = stamps("2025-06-14T08:00", 2)
    houses = [["house", "community", "demand_response"], ["ann", 7, False], ["bob", 7]]
    save_workbook(tmp_path / "houses.XLSX", notes=[["By Ann"]], list=houses)
    rows = [["Load"], [], [None, "Time", "ann", "bob"], [None, eight, 1.234, "2,5"], [None, nine, 3, "4,125"]]
    save_workbook(tmp_path / "load.xlsx", june=rows)
    scenario = load_scenario(tmp_path)
    assert scenario.load_kw.tolist() == [[1.234, 3], [2.5, 4.125]]
    assert (scenario.communities.names, scenario.horizon.start_utc) == (("7",), EIGHT_UTC)
    assert scenario.houses.demand_response.tolist() == [False, True]

    save_workbook(tmp_path / "load.xlsx", june=rows, july=[*rows[:4], [None, nine, "=1+2", 4]])
    with pytest.raises(InputError, match='set sheet = "june" or "july"'):
        load_scenario(tmp_path)
    (tmp_path / "scenario.toml").write_text(SETTINGS + '[tables.load]\nsheet = "july"')
    with pytest.raises(InputError, match=r"row 5, column 'ann': found '=1\+2'"):
        load_scenario(tmp_path)


def test_a_clean_scenario_needs_no_heavy_library_and_no_local_zone(tmp_path):
    script = (
        "import sys, admm_p2p; print(admm_p2p.load_scenario(sys.argv[1]).horizon.start_utc.isoformat(),"
        "{'openpyxl', 'charset_normalizer', 'pandas'} & set(sys.modules))"
    )
    folder = write_folder(tmp_path, load=LOAD.replace("2025-06-14T", "14 June 2025 "))
    elsewhere = os.environ | {"TZ": "Pacific/Chatham", "LC_ALL": "de_DE.UTF-8"}
    said = subprocess.check_output([sys.executable, "-c", script, folder], env=elsewhere, text=True)
    assert said.strip() == "2025-06-14T08:00:00+00:00 set()"
