"""From the meters' downloads to the statements."""

from pathlib import Path

import pandas as pd
import pytest

IMPORT = ("import", "meter", "ann.csv", "bob.csv", "street", "--zone", "Europe/Vienna")


@pytest.fixture
def downloads(command):
    """Two days, in kWh an hour: Bob draws 1, and Ann draws 0.5 and from 10:00 to 14:00 feeds in 2."""
    times = pd.date_range("2025-06-30", periods=48, freq="h", tz="Europe/Vienna")
    starts = pd.Index([time.isoformat() for time in times], name="start")
    fed = 2.0 * times.hour.isin(range(10, 14))
    pd.DataFrame({"import (kWh)": 0.5, "export (kWh)": fed}, starts).to_csv("ann.csv")
    pd.DataFrame({"import (EUR/kWh)": 0.3, "export (EUR/kWh)": 0.1}, starts).to_csv("tariff.csv")
    bob = pd.DataFrame({"import (kWh)": 1.0}, starts)
    bob.to_csv("bob.csv")
    return bob


def statements(command):
    for step in (
        ("import", "prices", "tariff.csv", "street"),
        ("settle", "street", "--key", "static", "--out", "o"),
    ):
        done = command(*step)
        assert done.status == 0, done.err
    assert command("check", "street", "o").status == 0
    return pd.read_csv("o/statements.csv")


def test_both_registers_reach_the_settlement(command, downloads):
    assert command(*IMPORT).status == 0
    netted = statements(command)
    assert netted.month.tolist() == ["2025-06", "2025-07"] * 2
    assert netted.bought_kwh.tolist() == [0, 0, 3, 3]
    with Path("street/scenario.toml").open("a") as settings:
        settings.write("\n[sharing]\nnetting = false\n")
    assert statements(command).bought_kwh.tolist() == [2, 2, 4, 4]


def test_steps_that_the_import_filled_are_counted(command, downloads):
    downloads.drop(downloads.index[[30, 31]]).to_csv("bob.csv")
    assert command(*IMPORT).status == 2
    assert command(*IMPORT, "--fill-gaps", "linear").status == 0
    assert statements(command).filled_steps.tolist() == [0, 0, 0, 2]


def test_a_meter_that_starts_late_joins_then(command, downloads):
    downloads[24:].to_csv("bob.csv")
    assert command(*IMPORT, "--span", "all").status == 0
    assert statements(command).offtake_kwh.tolist() == [10, 10, 0, 24]
