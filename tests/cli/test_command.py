"""`run` and `check` as a user meets them."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from scenario_folders import write_folder

import admm_p2p

CENTRAL = ("--method", "central")
LOCAL = ("--backend", "local")


def test_version_and_help(command):
    assert command("--version").out == f"admm-p2p {admm_p2p.__version__}\n"
    listed = command("--help").out
    assert all(name in listed for name in ("run", "check", "init", "generate", "import"))


def test_the_default_run_is_the_papers_case_beside_its_figures(command):
    status, out, err = command("run", "--validate", *LOCAL)
    assert status == 0
    assert [line.split()[2:] for line in out.splitlines() if "standby" in line] == [
        ["43.20", "43.20", "0.00", "43.20"]
    ]
    assert "50.23" in out and "Status: optimal" in out and "MILP agrees" in out
    assert "round" in err and "gap" in err
    assert "The audit passed" in command("check", "paper", "results/paper").out


def test_other_rules_show_no_figures_of_the_paper_and_keep_welfare_from_cash(command, cases):
    out = command("run", cases / "link-fee", *CENTRAL).out
    assert "paper" not in out
    assert out.index("Cash") < out.index("Welfare (not cash)") < out.index("Objective")
    assert os.listdir("results") == ["link-fee"]


@pytest.mark.parametrize("method", ["admm", "central"])
def test_json_is_alone_on_standard_output(cases, tmp_path, method):
    # In a process of its own, so that what a solver's C code prints is seen too.
    arguments = ["run", cases / "parking-beats-greedy", "--json", "--quiet", "--validate", "--method", method]
    program = [sys.executable, "-m", "admm_p2p.cli.main", *arguments, *LOCAL, "--out", tmp_path]
    done = subprocess.run(program, capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ((tmp_path / "summary.json").read_text(), "")
    summary = json.loads(done.stdout)
    assert summary["objective"] == pytest.approx(4, abs=1e-4)
    assert summary["method"] == method != summary["validation"]["method"]


def test_auto_says_once_which_backend_it_chose(command, cases):
    assert command("run", cases / "link-fee").err.count("Ray") == 1


def test_the_saving_is_printed_and_losers_are_named(command, tmp_path):
    settings = 'format = 1\nname = "A long title"\n[prices]\nimport = 0.3\nexport = 0.1\np2p = 0.35\n'
    write_folder(tmp_path / "street", settings, pv="time,ann\n2025-06-02T08:00,3\n2025-06-02T09:00,0\n")
    out = command("run", "street/scenario.toml", "--pricing", "given").out
    assert "Trading saves the houses 0.40 $" in out
    assert "1 house would be better off alone: 'bob' by 0.10 $" in out
    assert command("check", "street", "results/street").status == 0
    assert "No house would be better off alone" in command("run", "street", "--pricing", "fair").out


def test_an_iteration_limit_is_a_valid_schedule_with_an_honest_status(command):
    status, out, _ = command("run", "single-meter", "--max-iterations", 1, "--json", *LOCAL)
    summary = json.loads(out)
    assert (status, summary["status"]) == (0, "feasible")
    assert "iteration limit" in summary["reason"]


def test_a_part_of_the_horizon_is_solved_and_checked(command, cases):
    out = command(
        "run", cases / "link-fee", "--start", "2025-06-02T09:00", "--out", "o", "--json", *CENTRAL
    ).out
    assert json.loads(out)["objective"] == pytest.approx(2 * 0.05 - 2 * 0.3)
    assert command("check", cases / "link-fee", "o").status == 0


def test_no_schedule_exits_3_and_writes_nothing(command, cases):
    status, out, err = command("run", cases / "limit-too-small", *LOCAL)
    assert (status, out, os.listdir()) == (3, "", [])
    assert "north" in err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "papr"], "did you mean 'paper'"),
        (["run", "--method", "guess"], "admm, central"),
        (["run", "--tolerance", "nan"], "above 0"),
        (["run", "--workers", "two"], "workers"),
        (["run", "--format", "xlsx"], "csv, parquet"),
        (["run", "--pricing", "given"], "no p2p price"),
        (["run", "--start", "soon"], "soon"),
        (["run", "--out", ""], "folder"),
        (["check", "paper", "nowhere"], "summary.json"),
    ],
)
def test_bad_input_exits_2_with_a_message(command, arguments, words):
    status, out, err = command(*arguments)
    assert (status, out, os.listdir()) == (2, "", [])
    assert words in err


@pytest.mark.parametrize("out", [".", "mine.txt", "mine.txt/below", "x" * 300])
def test_a_bad_folder_is_refused_before_solving(command, cases, out):
    Path("mine.txt").write_text("mine")
    assert command("run", cases / "limit-too-small", "--out", out).status == 2  # solving would give 3
    assert os.listdir() == ["mine.txt"]


def test_a_misstated_objective_exits_1(command, cases):
    summary = json.loads(command("run", cases / "link-fee", "--out", "o", "--json", *CENTRAL).out)
    Path("o/summary.json").write_text(json.dumps(summary | {"objective": 1}))
    status, _, err = command("check", cases / "link-fee", "o")
    assert status == 1
    assert "stated as 1, but comes to -0.56" in err


def test_markup_paths_and_escapes_in_names_are_only_text(command, cases):
    settings = shutil.copytree(cases / "link-fee", Path("in")) / "scenario.toml"
    settings.write_text('name = "../[/bold]x"\ncurrency = "[red]"\n' + settings.read_text())
    status, out, err = command("run", "in", *CENTRAL)
    assert status == 0 and "[red]" in out and "[/bold]x" in err
    assert os.listdir("results") == ["in"]
    assert "\x1b" not in command("run", "in", "--out", "o\x1b[2J", *CENTRAL).out
