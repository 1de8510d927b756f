"""A run on parts gives what the whole scenario gives, and `check` finds what is wrong with it."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from parts_support import edit_cell, joined, split_generated, summary_of

import admm_p2p
from admm_p2p import AuditError, InputError, check_result, load_scenario, solve_in_parts
from admm_p2p.audit import audit, audit_market, audit_part
from admm_p2p.io.results.columns import device_keys, vehicle_keys
from admm_p2p.io.results.reader import as_schedule, with_devices
from admm_p2p.io.scenario.split import split_scenario
from admm_p2p.io.synthetic.generate import generate
from admm_p2p.market.bills import Bills
from admm_p2p.market.pricing import Volumes, p2p_price
from admm_p2p.model.settings import PRICING_RULES

MIXED = {"guests": 3, "tariffs": 2, "car_share": 0.3, "heater_share": 0.3, "job_share": 0.3, "peak_price": 2}


def test_the_cases_have_their_answers_in_parts(cases, tmp_path):
    tried = 0
    for case in sorted(path.parent for path in cases.glob("*/expected.json")):
        whole, expected = load_scenario(case), json.loads((case / "expected.json").read_text())
        if len(whole.communities) < 2 or "objective" not in expected:
            continue
        split_scenario(whole, folder := tmp_path / case.name, len(whole.communities))
        result = solve_in_parts(folder, tmp_path / "out", workers=2)
        assert result.objective == pytest.approx(expected["objective"], abs=2e-4 * result.scale), case.name
        assert check_result(folder, result).claim.objective == result.objective
        tried += 1
    assert tried


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    root, whole = tmp_path_factory.mktemp("mixed"), generate(4, 3, 60, **MIXED)
    whole = replace(whole, prices=replace(whole.prices, p2p=np.linspace(0.1, 0.2, 24)))
    split_scenario(whole, root / "split", 3)
    return root, whole


def as_one_schedule(whole, out):
    steps, houses = whole.horizon.steps, joined(out, "schedule")
    series = {name: houses[name].to_numpy().reshape(-1, steps) for name in houses.columns[3:]}
    parked = pd.read_csv(out / "parking.csv", keep_default_na=False)["house"]
    host = np.array([whole.houses.names.index(house) if house else -1 for house in parked])

    def columns(table, keys, kind):
        times = [time.isoformat() for time in whole.horizon.times]
        rows = zip(
            np.array(keys[kind].values)[keys[kind].rows], np.array(times)[keys["time"].rows], strict=True
        )
        frame = joined(out, table).set_index([kind, "time"]).loc[list(rows)]
        return keys, {name: frame[name].to_numpy() for name in frame}

    schedule = as_schedule(whole, series, host, *columns("vehicles", vehicle_keys(whole, host), "ev"))
    return with_devices(whole, schedule, *columns("devices", device_keys(whole), "device"))


@pytest.mark.parametrize("rule", PRICING_RULES)
def test_the_parts_together_are_one_audited_and_billed_schedule(mixed, rule):
    root, whole = mixed[0], replace(mixed[1], pricing=rule)
    result = solve_in_parts(root / "split", out := root / rule, pricing=rule, workers=2, max_iterations=40)
    schedule, bills = as_one_schedule(whole, out), joined(out, "bills")
    assert audit(whole, schedule, result.claim).breaches == ()
    price = p2p_price(whole, Volumes.of(whole, schedule), result.solution.marginal_price)
    due = Bills.at_price(whole, schedule, price, bills["cash_alone"].to_numpy()).settled(rule)
    for name, amounts in due.columns.items():
        assert bills[name].to_numpy() == pytest.approx(amounts, abs=1e-6), name
    assert summary_of(out)["houses_better_off_alone"] == len(due.better_off_alone)
    check_result(root / "split", out)


def test_the_certificates_of_parts_and_whole_agree(tmp_path):
    whole = admm_p2p.solve(split_generated(tmp_path / "split", 3, 6, 4, guests=2), tolerance=1e-5)
    parts = solve_in_parts(tmp_path / "split", tmp_path / "out", tolerance=1e-5, format="parquet")
    slack = 1e-7 * whole.scale
    for ours, theirs in ((parts, whole), (parts.alone, whole.alone)):
        assert ours.objective <= theirs.bound + slack and theirs.objective <= ours.bound + slack
        assert ours.status == "optimal" and ours.scale == pytest.approx(theirs.scale)
    assert set(whole.summary) <= set(parts.summary)
    assert parts.summary["scenario"] == whole.summary["scenario"]
    check_result(tmp_path / "split", tmp_path / "out")


def test_a_guest_gets_the_last_reason_that_any_part_gives(tmp_path):
    whole = generate(4, 3, 60, guests=1)
    hurried = replace(whole.guests, departure_h=whole.guests.arrival_h + 0.05)
    split_scenario(replace(whole, guests=hurried), tmp_path / "split", 4)
    (reason,) = solve_in_parts(tmp_path / "split", tmp_path / "out").parking["reason"]
    assert reason.startswith("It cannot reach its target")


def test_no_guest_may_park_in_two_parts():
    result = admm_p2p.solve(generate(1, 3, 60, guests=1))
    part = audit_part(result.scenario, result.solution.schedule)
    assert len(part.hosted) == 1
    assert "parks in several parts" in audit_market(result.scenario, [part, part]).breaches[0]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    root = tmp_path_factory.mktemp("saved")
    split_generated(root / "split", guests=1)
    solve_in_parts(root / "split", root / "out", pricing="fair")
    return root


@pytest.mark.parametrize(
    ("file", "column", "words"),
    [
        ("parts/part2/schedule.csv", "import_kw", "parts/part2: House"),
        ("parts/part2/bills.csv", "p2p", "parts/part2: bills.csv: p2p"),
        ("parts/part1/bills.csv", "cash_alone", "cash_alone adds up to"),
        ("market.csv", "traded_kw", "is not what the schedule sells"),
    ],
)
def test_check_finds_a_changed_figure(saved, tmp_path, file, column, words):
    out = shutil.copytree(saved / "out", tmp_path / "out")
    edit_cell(out / file, 1, column, lambda cell: float(cell) + 0.5)
    with pytest.raises(AuditError, match=words):
        check_result(saved / "split", out)


def test_check_finds_a_purchase_that_no_part_sold(saved, tmp_path):
    out = shutil.copytree(saved / "out", tmp_path / "out")
    path = out / "parts/part1/schedule.csv"
    row = pd.read_csv(path)["import_kw"].idxmax()
    edit_cell(path, row, "import_kw", lambda cell: float(cell) - 0.1)
    edit_cell(path, row, "buy_kw", lambda cell: float(cell) + 0.1)
    with pytest.raises(AuditError, match="sales and purchases differ"):
        check_result(saved / "split", out)


def test_check_refuses_a_part_of_another_run(saved, tmp_path):
    solve_in_parts(saved / "split", out := tmp_path / "out", pricing="fair")
    shutil.copytree(saved / "out/parts/part2", out / "parts/part2", dirs_exist_ok=True)
    with pytest.raises(InputError, match=r"parts/part2: .* of another run"):
        check_result(saved / "split", out)
    with pytest.raises(InputError, match="in parts"):
        check_result("paper", out)


def test_the_command_replaces_only_its_own_files(command, saved, tmp_path):
    out = shutil.copytree(saved / "out", tmp_path / "out")
    (out / "parts/part2/notes.txt").write_text("mine")
    split_generated(tmp_path / "one", parts=1)
    status, printed, _ = command("run", "one", "--out", out)
    assert status == 0 and "Status: optimal" in printed
    tables = {f"parts/part1/{name}.csv" for name in ("schedule", "vehicles", "bills", "guest_bills")}
    top = {"summary.json", "report.html", "market.csv", "parking.csv", "convergence.csv"}
    assert set(summary_of(out)["files"]) == top | tables | {"parts/part1/part.json"}
    assert [path.name for path in (out / "parts/part2").iterdir()] == ["notes.txt"]
    assert "The audit passed" in command("check", "one", out).out
