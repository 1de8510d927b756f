"""`check` holds a rolling run's days and months to its schedule."""

import json
import shutil

import pandas as pd
import pytest
from metered import metered

import admm_p2p


@pytest.fixture(scope="module")
def rolled(tmp_path_factory):
    """The last hour of June and the first of July."""
    scenario = metered({"ann": [1, 2], "bob": [3, 1]}, {"ann": [4, 0]}, first="2025-06-30T23:00")
    return admm_p2p.simulate(scenario, tmp_path_factory.mktemp("rolled"), backend="local")


@pytest.fixture
def folder(rolled, tmp_path):
    return shutil.copytree(rolled.folder, tmp_path / "copy")


@pytest.mark.parametrize("column", ["objective", "cash", "cash_alone", "saving"])
def test_a_changed_day_is_found(rolled, folder, column):
    days = pd.read_csv(folder / "days.csv")
    assert days.cash.tolist() == pytest.approx([0, -0.9], abs=1e-3)
    days.loc[1, column] += 0.01
    days.to_csv(folder / "days.csv", index=False)
    with pytest.raises(admm_p2p.AuditError, match=rf"days\.csv: {column} "):
        admm_p2p.check_result(rolled.scenario, folder)


def test_a_changed_month_of_the_summary_is_found(rolled, folder):
    summary = json.loads((folder / "summary.json").read_text())
    summary["months"]["2025-07"]["saving"] += 0.01
    (folder / "summary.json").write_text(json.dumps(summary))
    with pytest.raises(admm_p2p.AuditError, match=r"In 2025-07, monthly_bills\.csv: saving adds up"):
        admm_p2p.check_result(rolled.scenario, folder)


def test_a_bill_that_names_another_community_is_found(rolled, folder):
    bills = folder / "bills.csv"
    bills.write_text(bills.read_text().replace("bob,street", "bob,lane"))
    with pytest.raises(admm_p2p.InputError, match="row 3 has the community 'lane'"):
        admm_p2p.check_result(rolled.scenario, folder)
