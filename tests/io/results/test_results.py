"""Results: their tables, their folders, and reading them back."""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from mixed_scenarios import mixed_scenario

import admm_p2p
from admm_p2p import AuditError, InputError, check_result
from admm_p2p.io.results.table_files import write_csv

TABLES = ("schedule", "vehicles", "parking", "market", "bills", "guest_bills", "convergence")
FORMAT_1 = Path(__file__).parents[2] / "format_1"


@pytest.fixture(scope="module")
def result():
    return admm_p2p.solve(mixed_scenario(0), method="central")


@pytest.fixture
def saved(result, tmp_path):
    return result.save(tmp_path / "out")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_importing_the_package_loads_nothing_heavy():
    heavy = "{'numpy', 'pandas', 'numba', 'ray', 'cvxpy', 'pyarrow'}"
    subprocess.run(
        [sys.executable, "-c", f"import sys, admm_p2p.cli.main; assert not {heavy} & set(sys.modules)"],
        check=True,
    )
    assert all(callable(getattr(admm_p2p, name)) for name in admm_p2p.__all__)


def test_an_unknown_setting_is_refused_with_the_nearest():
    with pytest.raises(InputError, match="did you mean 'tolerance'"):
        admm_p2p.solve("paper", tolerence=1e-3)


def test_equal_houses_get_equal_shares_and_buyers_share_the_link_fee():
    times = pd.date_range("2025-06-02", periods=2, freq="30min")
    scenario = admm_p2p.build_scenario(
        houses=pd.DataFrame({"house": list("abcd"), "community": ["north"] + ["south"] * 3}),
        load=pd.DataFrame({"a": 0.0, "b": 1.0, "c": 1.0, "d": 2.0}, times),
        pv=pd.DataFrame({"a": 2.0}, times),
        prices={"import": 0.3, "export": 0.1, "link_fee": 0.04, "welfare": 0.05},
    )
    bills = admm_p2p.solve(scenario, method="central").bills
    # Each buyer gets half of its load from a, at the mid-market price of 0.2.
    assert list(bills.p2p) == pytest.approx([0.4, -0.1, -0.1, -0.2])
    assert list(bills.fees) == pytest.approx([0, -0.02, -0.02, -0.04])
    assert list(bills.welfare) == pytest.approx([0.1, 0, 0, 0])
    assert list(bills.cash) == pytest.approx([0.4, -0.27, -0.27, -0.54])


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_files_hold_the_frames(result, tmp_path, format):
    folder = result.save(tmp_path, format=format)
    assert set(os.listdir(folder)) == {
        "summary.json",
        "report.html",
        *(f"{name}.{format}" for name in TABLES),
    }
    for name in TABLES:
        path, frame = folder / f"{name}.{format}", getattr(result, name)
        read = pd.read_csv(path, keep_default_na=False) if format == "csv" else pd.read_parquet(path)
        assert list(read) == list(frame)
        for column in frame:
            if column == "time":
                assert list(pd.to_datetime(read.time)) == list(frame.time)
            else:
                assert list(read[column]) == pytest.approx(list(frame[column]), abs=1e-11)
    assert check_result(result.scenario, folder).claim == result.claim


def test_numbers_survive_many_blocks(tmp_path):
    rng = np.random.default_rng(0)
    values = rng.choice([0, 1, np.nan], 400_000) * rng.normal(size=400_000)
    write_csv({"row": np.arange(len(values)), "value": values}, tmp_path / "t.csv")
    read = pd.read_csv(tmp_path / "t.csv")
    np.testing.assert_array_equal(read.row, np.arange(len(values)))
    np.testing.assert_allclose(read.value, values, rtol=0, atol=1e-12)


def test_numbers_are_written_plainly(tmp_path):
    plain = [0.1, -2.5, 100, -1e-13, 1e-12, 9.9999999999999, 123456.7, 1 / 3, -9e17, np.nan]
    write_csv({"plain": np.array(plain), "huge": np.array([np.inf, -1e300, *plain[2:]])}, tmp_path / "t.csv")
    read = pd.read_csv(tmp_path / "t.csv", dtype=str, keep_default_na=False)
    expected = "0.1,-2.5,100,0,0.000000000001,10,123456.7,0.333333333333,-900000000000000000,"
    assert (",".join(read.plain), list(read.huge[[0, 1, 9]])) == (expected, ["inf", "-1e+300", ""])


def test_the_repeated_hour_of_a_clock_change_is_told_apart(tmp_path):
    times = pd.date_range("2025-10-26 01:00", periods=4, freq="h", tz="Europe/Paris")
    houses = pd.DataFrame({"house": ["a"], "community": ["north"]})
    scenario = admm_p2p.build_scenario(
        houses=houses, load=pd.DataFrame({"a": 1.0}, times), prices={"import": 0.2}
    )
    check_result(scenario, admm_p2p.solve(scenario, method="central").save(tmp_path))
    written = [time[11:] for time in pd.read_csv(tmp_path / "schedule.csv").time]
    assert written == ["01:00:00+02:00", "02:00:00+02:00", "02:00:00+01:00", "03:00:00+01:00"]


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_names_are_harmless_text_and_are_read_back(result, tmp_path, format):
    houses = replace(result.scenario.houses, names=("=1+1", "'=1+1", "007", '-a,"b"', "NA", "@é"))
    cars = replace(result.scenario.cars, names=("+car", "+car"))
    scenario = replace(result.scenario, houses=houses, cars=cars)
    check_result(scenario, replace(result, scenario=scenario).save(tmp_path, format=format))
    if format == "csv":
        written = pd.read_csv(tmp_path / "bills.csv", dtype=str, keep_default_na=False).house
        assert list(written) == ["'=1+1", "''=1+1", "007", '\'-a,"b"', "NA", "'@é"]


def test_saving_again_replaces_our_files_and_keeps_the_users(result, saved):
    (saved / "notes.txt").write_text("mine")
    result.save(saved, format="parquet")
    assert set(os.listdir(saved)) == {
        "summary.json",
        "report.html",
        "notes.txt",
        *(f"{name}.parquet" for name in TABLES),
    }


def test_a_summary_cannot_make_us_delete_a_users_file(result, saved):
    (saved / "notes.txt").write_text("mine")
    summary = json.loads((saved / "summary.json").read_text())
    summary["files"].append("notes.txt")
    (saved / "summary.json").write_text(json.dumps(summary))
    assert (result.save(saved) / "notes.txt").read_text() == "mine"


def test_a_users_file_under_one_of_our_names_is_refused(result, saved):
    (saved / "bills.parquet").write_text("mine")
    before = contents(saved)
    with pytest.raises(InputError, match=r"bills\.parquet"):
        result.save(saved, format="parquet")
    assert contents(saved) == before


@pytest.mark.parametrize("name", ["notes.txt", "summary.json", "schedule.csv"])
def test_a_folder_that_is_not_a_result_is_refused(result, tmp_path, name):
    (tmp_path / name).write_text('{"format": 1}')
    with pytest.raises(InputError, match="no earlier result"):
        result.save(tmp_path)
    assert os.listdir(tmp_path) == [name]


def test_a_save_that_fails_midway_changes_nothing(result, saved):
    before, broken = contents(saved), replace(result, solution=replace(result.solution, rounds=[None]))
    for folder in (saved, saved.parent / "new"):
        with pytest.raises(AttributeError):
            broken.save(folder)
    assert contents(saved) == before
    assert os.listdir(saved.parent) == ["out"]


def test_rows_may_be_in_any_order(result, saved):
    for name in TABLES:
        header, *rows = (saved / f"{name}.csv").read_text().splitlines()
        (saved / f"{name}.csv").write_text("\n".join([header, *sorted(rows, reverse=True)]) + "\n")
    check_result(result.scenario, saved)


@pytest.mark.parametrize(
    ("table", "column", "value", "error", "words"),
    [
        ("schedule", "import_kw", "9", AuditError, "'h0' at .*does not balance"),
        ("schedule", "import_kw", "", AuditError, "not a finite number"),
        ("schedule", "import_kw", "much", InputError, "damaged"),
        ("schedule", "house", "h9", InputError, "row 2 has the house 'h9'"),
        ("schedule", "house", "h1", InputError, "no row for .*'h0'"),
        ("schedule", "time", "noon", InputError, "row 2 has the time 'noon'"),
        ("vehicles", "energy_kwh", "1", AuditError, "'car0'"),
        ("parking", "house", "h0", InputError, "vehicles.csv: it has .* rows"),
        ("market", "traded_kw", "99", AuditError, "traded_kw"),
        ("bills", "cash", "99", AuditError, "cash of house 'h0'"),
    ],
)
def test_a_changed_cell_is_found(result, saved, table, column, value, error, words):
    frame = pd.read_csv(saved / f"{table}.csv", dtype=str, keep_default_na=False)
    frame.loc[0, column] = value
    frame.to_csv(saved / f"{table}.csv", index=False)
    with pytest.raises(error, match=words):
        check_result(result.scenario, saved)


@pytest.mark.parametrize("format", ["csv", "parquet"])
@pytest.mark.parametrize("name", ["summary", *TABLES[:-1]])
@pytest.mark.parametrize("content", [None, b"", b"[]", b"{}", b"a,b\n1,2\n", b"\xff\x00\xfe"])
def test_a_lost_or_damaged_file_is_named(result, tmp_path, format, name, content):
    (path,) = result.save(tmp_path, format=format).glob(f"{name}.*")
    path.unlink()
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=path.name):
        check_result(result.scenario, tmp_path)


def test_format_1_still_opens_solves_and_is_replaced(tmp_path):
    """These files stand for what users already have. Never regenerate them. The report is left out."""
    checked = check_result(FORMAT_1 / "scenario", FORMAT_1 / "result")
    again = admm_p2p.solve(FORMAT_1 / "scenario", method="central")
    assert again.objective == pytest.approx(checked.claim.objective, abs=1e-4 * again.scale)
    again.save(shutil.copytree(FORMAT_1 / "result", tmp_path / "result"))
