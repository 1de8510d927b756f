"""`settle` and `check` as an operator uses them, and the files that they write and read."""

import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from metered import PRICES, metered, month_tables
from scenario_folders import SETTINGS, problems, write_folder

import admm_p2p
from admm_p2p.io.scenario.save import save_scenario
from admm_p2p.model.sharing import Sharing
from admm_p2p.studies.settlement.file_names import statement_files

LOAD, PV = {"roof": [0, 0], "ann": [10, 4], "bob": [30, 4]}, {"roof": [20, 12]}


@pytest.fixture
def street(tmp_path):
    scenario = metered(LOAD, PV, prices=PRICES | {"p2p_fee": 0.04, "peak": 0.1}, currency="€")
    return save_scenario(scenario, tmp_path / "street")


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_a_settlement_is_written_and_passes_its_check(command, street, tmp_path, format):
    done = command(
        "settle", street, "--key", "static", "--across", "--pricing", "fair", "--format", format, "--json"
    )
    summary, folder = json.loads(done.out), tmp_path / "results/street-settle"
    assert (summary["key"], summary["shared_kwh"], summary["saving"]) == ("static", pytest.approx(28), 4.48)
    allocation = getattr(pd, f"read_{format}")(folder / f"allocation.{format}")
    assert list(allocation) == ["time", "house", "community", "import_kw", "export_kw", "buy_kw", "sell_kw"]
    verdict = command("check", street, folder).out
    assert "by the key static across communities, with fair pricing" in verdict
    assert "scenario itself has the key pro-rata within each community, with mid-market pricing" in verdict


def test_a_statement_shows_its_own_house_and_no_other(command, street, tmp_path):
    assert command("settle", street, "--out", "out").status == 0
    page = tmp_path / "out/statements/ann.html"
    assert month_tables(page) == {
        "June 2025": {
            "From neighbours": ["9.00", "0.2000", "1.80"],
            "From the grid": ["5.00", "0.3000", "1.50"],
            "Sold to neighbours": ["0.00", "", "0.00"],
            "Sold to the grid": ["0.00", "", "0.00"],
            "Fees on shared energy": ["", "", "0.36"],
            "Peak charge": ["", "", "1.00"],
            "Total to pay": ["", "", "4.66"],
            "Without sharing": ["", "", "5.20"],
            "Your saving": ["", "", "0.54"],
        }
    }
    text = page.read_text(encoding="utf-8")
    assert text.count("<svg") == 1 and not re.search("bob|roof|<script", text)
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "&#x27;roof&#x27; saves most, 2.80\u00a0€, and &#x27;ann&#x27; saves least, 0.54" in report


@pytest.mark.parametrize(
    ("table", "changes", "words"),
    [
        ("allocation", {(2, "import_kw"): 1}, "'ann' at 2025-06-02T12:00+00:00: import and purchases"),
        ("allocation", {(1, "sell_kw"): 1, (1, "export_kw"): -1}, "sales are not equal to purchases"),
        (
            "allocation",
            {(2, "buy_kw"): 1, (2, "import_kw"): -1, (4, "buy_kw"): -1, (4, "import_kw"): 1},
            "what the key pro-rata gives",
        ),
        ("allocation", {(3, "buy_kw"): np.nan}, "not a finite number"),
        ("market", {(0, "p2p_price"): 0.01}, "not what the mid-market rule gives"),
        ("market", {(0, "traded_kw"): 1}, "not what the allocation sells"),
        ("statements", {(1, "p2p"): 0.01, (1, "cash"): 0.01, (1, "cash_alone"): 0.01}, "do not sum to zero"),
        ("statements", {(1, "p2p"): 0.02, (2, "p2p"): -0.02}, "p2p is not what its steps come to"),
        ("statements", {(1, "fees"): 0.001}, "fees is not in whole cents"),
        *(
            ("statements", {(1, name): 0.01}, f"{name} is not")
            for name in ("grid", "fees", "peak", "cash", "cash_alone", "saving", "bought_kwh", "filled_steps")
        ),
    ],
)
def test_check_finds_a_changed_figure(street, tmp_path, table, changes, words):
    path = admm_p2p.settle(street).save(tmp_path / "out") / f"{table}.csv"
    frame = pd.read_csv(path, dtype={name: float for _, name in changes})
    for cell, change in changes.items():
        frame.loc[cell] += change
    frame.to_csv(path, index=False)
    with pytest.raises(admm_p2p.AuditError, match=re.escape(words)):
        admm_p2p.check_result(street, path.parent)


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({"key": "static"}, 1),
        ({"shared_kwh": 1}, 1),
        ({"saving": 1}, 1),
        ({"months": {}}, 1),
        ({"self_sufficiency": 0.7}, 1),
        ({"self_sufficiency": None}, 1),
        ({"houses_better_off_alone": 1}, 1),
        ({"keys": {"pro-rata": {"shared_kwh": 28, "saving": 5}}}, 1),
        ({"key": 1}, 2),
    ],
)
def test_check_finds_a_changed_summary(command, street, tmp_path, change, status):
    path = admm_p2p.settle(street).save(tmp_path / "out") / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    assert command("check", street, path.parent).status == status


def test_check_finds_the_odd_cent_given_to_the_wrong_house(tmp_path):
    """At 0.20 a kWh, Ann owes 20.2 cents and Bob 20.8."""
    scenario = metered({"roof": 0, "ann": 1.01, "bob": 1.04}, {"roof": 5})
    path = admm_p2p.settle(scenario).save(tmp_path) / "statements.csv"
    frame = pd.read_csv(path)
    assert frame.p2p.tolist() == [0.41, -0.20, -0.21]
    for name in ("p2p", "cash", "cash_alone"):
        frame[name] += [0, -0.01, 0.01]
    frame.to_csv(path, index=False)
    with pytest.raises(admm_p2p.AuditError, match=r"'bob' .* rounded up before a larger remainder"):
        admm_p2p.check_result(scenario, tmp_path)


def test_the_export_price_does_not_default_in_silence():
    (warning,) = admm_p2p.settle(metered(LOAD, PV, prices={"import": 0.3})).warnings
    assert warning.startswith("The export price is 0 throughout for 'roof'. ")
    assert not admm_p2p.settle(metered(LOAD, {"ann": [1, 1]}, prices={"import": 0.3})).warnings


def test_a_whole_peak_charge_for_a_part_of_a_month_is_named():
    """The clocks skip the first hour of this month, which is whole all the same."""

    def warnings(hours=31 * 24 - 1, **more):
        load, prices = dict.fromkeys(["ann", "bob"], np.ones(hours)), PRICES | {"peak": 2}
        month = {"first": "2023-10-01T01:00", "zone": "America/Asuncion"}
        return admm_p2p.settle(metered(load, {"ann": load["ann"]}, prices=prices, **month, **more)).warnings

    assert not warnings()
    assert "settle whole months" in warnings(hours=31 * 24 - 2)[0]
    assert warnings(houses={"joins": [None, "2023-10-20"]})[0].endswith("peak charge: 'bob'.")


def test_any_name_gets_a_safe_file_of_its_own():
    names = [
        "ann",
        "Bob",
        "bob",
        "../x",
        "a/b",
        "a\\b",
        "CON",
        "com1",
        "nul.txt",
        "Müller",
        "Muller",
        "北",
        "南",
    ]
    names += ["-rf", ".", "x" * 999, "x" * 1000, "007"]
    names += [file.removeprefix("statements/").removesuffix(".html") for file in statement_files(["a/b"])]
    files = statement_files(names)
    assert len({file.lower() for file in files}) == len(names)
    assert all(re.fullmatch(r"statements/[A-Za-z0-9][\w-]{0,80}\.html", file, re.ASCII) for file in files)
    assert [file for file in files if "--" not in file] == [
        f"statements/{name}.html" for name in ("ann", "Muller", "007")
    ]


def test_names_stay_text(tmp_path):
    names = ["=1+1", '<img src="x">, Jr', "'@home"]
    scenario = metered(dict.fromkeys(names, 1), {"=1+1": 5}, houses={"community": "+<b>"}, currency="<u>")
    result = admm_p2p.settle(scenario)
    folder = result.save(tmp_path)
    for table in ("statements", "allocation"):
        frame = pd.read_csv(folder / f"{table}.csv")
        assert frame.house.tolist() == ["'=1+1", names[1], "''@home"] and set(frame.community) == {"'+<b>"}
    for page in result.statements.page:
        assert not re.search("<img|<b>|<u>", (folder / page).read_text(encoding="utf-8"))
    assert "adds up" in admm_p2p.check_result(scenario, result).verdict


def test_a_new_settlement_removes_old_statements_and_keeps_the_users_files(tmp_path):
    admm_p2p.settle(metered(LOAD, PV)).save(tmp_path)
    (tmp_path / "statements/letter.html").write_text("Dear all")
    admm_p2p.settle(metered({"roof": 0, "cy": 1}, {"roof": 1})).save(tmp_path, format="parquet")
    assert {path.name for path in (tmp_path / "statements").iterdir()} == {
        "cy.html",
        "letter.html",
        "roof.html",
    }
    assert not list(tmp_path.glob("*.csv"))


def test_a_gap_is_an_error_unless_filled_and_then_counted(command, tmp_path):
    load = "time,ann,bob\n2025-06-02T08:00,1,2\n2025-06-02T09:00,,4\n2025-06-02T10:00,3,4\n"
    refused = command("settle", write_folder(tmp_path / "street", load=load), "--out", "out")
    assert refused.status == 2 and "'ann': found nothing for 2025-06-02T09:00" in refused.err
    assert not (tmp_path / "out").exists()
    write_folder(tmp_path / "street", SETTINGS + '[tables.load]\nfill_gaps = "linear"\n', load=load)
    assert "'ann' have 1 filled step" in command("settle", "street", "--out", "out").err
    assert pd.read_csv("out/statements.csv").filled_steps.tolist() == [1, 0]
    ann, bob = (
        (tmp_path / f"out/statements/{name}.html").read_text(encoding="utf-8") for name in ("ann", "bob")
    )
    assert "1 of 3 steps of 60 minutes was filled in" in ann and "filled in" not in bob


def test_a_short_meter_does_not_cut_the_span_in_silence(command, tmp_path):
    load = "time,ann,bob\n2025-06-02T08:00,1,2\n2025-06-02T09:00,1,4\n2025-06-02T10:00,,4\n"
    folder = write_folder(tmp_path / "street", SETTINGS + '[time]\nspan = "common"\n', load=load)
    assert "not settled: 'ann' in load.csv ends at 2025-06-02" in command("settle", folder).err
    assert command("settle", folder, "--end", "2025-06-02T11:00").status == 2
    (folder / "houses.csv").write_text("house,community,leaves\nann,north,2025-06-02T10:00\nbob,north,\n")
    left = admm_p2p.settle(folder)
    assert not left.warnings and left.statements.offtake_kwh.tolist() == [2, 10]


def test_it_says_what_it_leaves_aside_and_takes_a_part_of_the_span(command):
    done = command(
        "settle", "single-meter", "--start", "2025-06-02T10:00", "--end", "2025-06-02T22:00", "--out", "o"
    )
    assert "leaves aside batteries, residents' cars, guests, demand response, connection limits." in done.err
    assert len(pd.read_csv("o/allocation.csv")) == 12 * 24
    assert command("check", "single-meter", "o").status == 0


def test_the_terms_are_saved_and_a_plan_ignores_them(tmp_path):
    terms = {"key": "static", "across": True, "netting": False}
    scenario = metered(LOAD, PV, houses={"share": [None, 0.1, 1 / 3]}, sharing=terms)
    again = admm_p2p.load_scenario(save_scenario(scenario, tmp_path / "saved"))
    assert again.sharing == Sharing(**terms, shares={"ann": 0.1, "bob": 1 / 3})
    assert admm_p2p.settle(again).key == "static"
    # 28 kWh are traded, 20 imported at 0.30 and 4 exported at 0.10.
    assert admm_p2p.solve(again, method="central").objective == pytest.approx(-5.6)


def test_bad_terms_are_named(tmp_path):
    assert problems(tmp_path, settings=SETTINGS + '[sharing]\nkey = "statik"\nacross = "yes"\n') == [
        "scenario.toml: sharing.key is 'statik'; did you mean 'static'?",
        "scenario.toml: sharing.across is 'yes'; give true or false, without quotes.",
    ]
    (problem,) = problems(tmp_path, houses="house,community,share\nann,north,60%\nbob,north,0.5\n")
    assert problem.startswith("houses.csv: the shares in the community 'north' add up to 1.1;")


def test_it_loads_no_solver_and_no_compiler(tmp_path):
    """The allocation is longer than the tables that a plan writes without compiling."""
    ones = np.ones(6000)
    folder = save_scenario(metered({"a": ones, "b": ones}, {"b": 3 * ones}, minutes=15), tmp_path / "street")
    script = (
        "import sys; from admm_p2p.cli.main import app;"
        f"app(['settle', {str(folder)!r}, '--out', {str(tmp_path / 'out')!r}], standalone_mode=False);"
        "print(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "admm_p2p.audit.settlement" in loaded
    assert not {"admm_p2p.solvers", "numba", "llvmlite", "cvxpy", "highspy", "osqp", "ray", "scipy"} & set(
        loaded
    )
