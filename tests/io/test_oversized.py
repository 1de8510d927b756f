"""Small files that would unpack or multiply to far too much are refused, with the limit's name."""

import io
import shutil
import zipfile
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scenario_folders import SETTINGS, load, problems, write_folder

from admm_p2p import check_result, load_scenario, simulate, solve
from admm_p2p.errors import InputError
from admm_p2p.io.synthetic.generate import generate

STAYS = "ev,arrival,departure,soc_arrival\n"
FORMAT_1 = Path(__file__).parents[1] / "format_1"


def over(days, step_minutes, settings=""):
    """The settings of a long horizon, which the two rows of load fill."""
    end = datetime(2025, 6, 2, 8) + timedelta(days)
    time = f"[time]\nend = {end.isoformat()}\nstep_minutes = {step_minutes}\n"
    return f'{SETTINGS}{time}[tables.load]\nfill_gaps = "previous"\n{settings}'


def wide(columns):
    return "time," + ",".join(f"h{n}" for n in range(columns)) + f"\n2025-06-02T08:00{',1' * columns}\n"


FOLDERS = {
    "600,000;": lambda: {"load": "time" + ",a" * 5_000_000},
    "of 600,000": lambda: {"houses": "house;community\nann" + ";" * 5_000_000},
    "50,000,000 cells": lambda: {"load": ("," * 500_000 + "\n") * 110},
    "1,000,000 rows": lambda: {"load": "\n" * 2_000_000},
    "16 dotted parts": lambda: {"settings": "a." * 40_000 + "a = 1"},
    "of 16 dotted": lambda: {"settings": "[" + "\"#\" . '=1'." * 20_000 + "a]"},
    "keys and values": lambda: {"settings": "a = [" + "1," * 2_000_000 + "]"},
    "1,000 characters": lambda: {"guests": f"{STAYS}{'v' * 2000},2025-06-02T08:00,2025-06-02T09:00,1"},
    "5,000 tariffs × 8,760": lambda: {
        "settings": over(365, 60, "".join(f"[tariffs.t{n}]\n" for n in range(5000)))
    },
    "5,000 columns × 105,120": lambda: {"settings": over(365, 5), "pv": wide(5000)},
    "sampled guests": lambda: {"settings": over(3000, 60, "[guest_sampling]\nkeep = 1000")},
    "20,000 stays of guests and cars × 4,032": lambda: {
        "settings": over(14, 5),
        "guests": STAYS + "".join(f"g{n},2025-06-02T08:00,2025-06-02T09:00,1\n" for n in range(20_000)),
    },
}


@pytest.mark.parametrize("limit", FOLDERS)
def test_folders(tmp_path, limit):
    said = problems(tmp_path, **FOLDERS[limit]())[0]
    assert limit in said and "over the limit" in said


def test_many_stays_are_fine_when_spread_over_a_year(tmp_path):
    days = [f"{datetime(2025, 6, 3) + timedelta(n % 360):%Y-%m-%d}" for n in range(20_000)]
    guests = STAYS + "".join(f"g{n},{day}T08:00,{day}T09:00,1\n" for n, day in enumerate(days))
    assert len(load(tmp_path, settings=over(365, 5), guests=guests).guests) == 20_000


def test_dots_in_text_and_comments_part_no_key(tmp_path):
    dots = "a." * 40
    assert load(tmp_path, settings=f'name = """{dots}""" # {dots}\n{SETTINGS}').name == dots


def test_generate_writes_nothing_that_could_not_be_read():
    with pytest.raises(InputError, match="stays of guests and cars"):
        generate(10, 100, step_minutes=5, guests=173_600, car_share=1)


def save_workbook(path, rows_xml, shared=""):
    stream, space = io.BytesIO(), "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    openpyxl.Workbook().save(stream)
    with zipfile.ZipFile(stream) as empty:
        parts = {name: empty.read(name).decode() for name in empty.namelist()}
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace(
        "</Types>", f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/></Types>'
    )
    parts["xl/sharedStrings.xml"] = f'<sst xmlns="{space}"><si><t>{shared}</t></si></sst>'
    parts["xl/worksheets/sheet1.xml"] = (
        f'<worksheet xmlns="{space}"><sheetData>{rows_xml}</sheetData></worksheet>'
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)


@pytest.mark.parametrize(
    ("cell", "columns", "rows", "characters", "limit"),
    [
        ('<c t="s"><v>0</v></c>', 10, 1000, 2**20, "32,767 characters in a cell"),
        ('<c t="s"><v>0</v></c>', 10, 1000, 30_000, "128,000,000 characters"),
        ("<c><v>1</v></c>", 2_000_000, 1, 1, "16,384 columns"),
        ("<c/>", 20_000, 1, 1, "16,384 columns"),
        ("<c/>", 10_000, 2100, 1, "10,000,000 cells"),
        ('<c r="XFD1"><v>1</v></c>', 1, 5000, 1, "10,000,000 cells"),
    ],
)
def test_workbooks(tmp_path, cell, columns, rows, characters, limit):
    write_folder(tmp_path, load=None)
    save_workbook(tmp_path / "load.xlsx", f"<row>{cell * columns}</row>" * rows, "a" * characters)
    with pytest.raises(InputError, match=f"load.xlsx: .* over the limit of {limit}"):
        load_scenario(tmp_path)


def repeated_text(rows=10_000):
    return pa.DictionaryArray.from_arrays(np.zeros(rows, np.int32), ["a" * 2**20])


@pytest.mark.parametrize("store_schema", [False, True])
@pytest.mark.parametrize("in_list", [False, True])
def test_parquet_dictionaries(tmp_path, in_list, store_schema):
    column = pa.ListArray.from_arrays([0, 10_000], repeated_text()) if in_list else repeated_text()
    path = write_folder(tmp_path, houses=None) / "houses.parquet"
    pq.write_table(pa.table({"house": column}), path, compression="zstd", store_schema=store_schema)
    with pytest.raises(InputError, match="unpacks to over the limit of 1,024 MB"):
        load_scenario(tmp_path)


def test_parquet_lists(tmp_path):
    column = pa.ListArray.from_arrays([0, 9_000_000], np.zeros(9_000_000, np.int8))
    pq.write_table(pa.table({"house": column}), write_folder(tmp_path, houses=None) / "houses.parquet")
    with pytest.raises(InputError, match="unpacks to over the limit"):
        load_scenario(tmp_path)


@pytest.mark.parametrize("encoding", ["PLAIN", "DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"])
@pytest.mark.parametrize("kind", [pa.string(), pa.large_string()])
def test_parquet_text_within_the_limit_is_read(tmp_path, encoding, kind):
    table = pa.table({"house": pa.array(["ann", "bob"], kind), "community": ["north", "south"]})
    path = write_folder(tmp_path, houses=None) / "houses.parquet"
    pq.write_table(table, path, use_dictionary=False, column_encoding=encoding)
    assert load_scenario(tmp_path).houses.names == ("ann", "bob")


@pytest.mark.parametrize("name", ["summary.json", "schedule.csv", "parking.parquet"])
def test_result_folders(tmp_path, name):
    folder = shutil.copytree(FORMAT_1 / "result", tmp_path / "result")
    if name.endswith(".parquet"):
        summary = folder / "summary.json"
        summary.write_text(summary.read_text().replace(".csv", ".parquet"))
        pq.write_table(pa.table({"ev": repeated_text()}), folder / name, store_schema=False)
    else:
        with open(folder / name, "ab") as file:
            file.truncate(2**28)
    with pytest.raises(InputError, match=f"{name}: .*over the limit"):
        check_result(FORMAT_1 / "scenario", folder)


def test_a_fleet_that_can_be_rolled_through_opens_but_is_too_much_for_one_solve(tmp_path):
    """900 cars with a stay a day."""
    days = [f"{datetime(2025, 6, 2) + timedelta(n):%Y-%m-%d}" for n in range(14)]
    stays = (f"ann,c{n},{day}T09:00,{day}T10:00,0.9\n" for n in range(900) for day in days)
    scenario = load(tmp_path, settings=over(14, 5), evs=f"house,{STAYS}{''.join(stays)}")
    for too_long in (solve, partial(simulate, out=tmp_path / "out", look_ahead_h=13 * 24)):
        with pytest.raises(InputError, match="12,600 stays of guests and cars × 4,032 steps are over"):
            too_long(scenario)


def test_each_of_300_houses_may_have_its_own_tariff_for_a_year_of_quarter_hours(tmp_path):
    settings = over(365, 15, "".join(f"[tariffs.t{n}]\n" for n in range(300)))
    assert load(tmp_path, settings=settings).prices.grid_import.shape == (301, 35_040)
