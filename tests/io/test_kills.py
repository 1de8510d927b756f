"""Every writer is killed, by SIGKILL, at each of its changes to the disk in turn."""

import json
import os
import shutil
import threading
from contextlib import suppress

import pandas as pd
import pytest
from downloads import aemo, scenario_at, written
from kills import after_each_kill, tree
from scenario_folders import SETTINGS
from study_support import neighbours

import admm_p2p
from admm_p2p import InputError, check_result, load_scenario
from admm_p2p.io.atomic import recover, replacing
from admm_p2p.io.importers import import_prices
from admm_p2p.io.results.folder import result_draft, write_summary
from admm_p2p.io.scenario.bundled import copy_bundled
from admm_p2p.io.scenario.save import save_scenario

pytestmark = [
    pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]


def assert_old_or_new(root, action, read):
    old = tree(root)
    start = shutil.copytree(root, root.with_name("old"))
    action()
    new, seen = tree(root), set()
    shutil.rmtree(root)
    start.rename(root)
    for _ in after_each_kill(root, action):
        read()
        assert tree(root) in (old, new)
        seen.add(tree(root) == new)
        if tree(root) == old:
            action()
            assert tree(root) == new
    assert seen == {False, True}


@pytest.fixture
def root(tmp_path):
    (tmp_path / "root").mkdir()
    return tmp_path / "root"


@pytest.fixture(autouse=True)
def short_reports(tmp_path, monkeypatch):
    """Plotly's 5 MB in each of hundreds of copies would only cost time."""
    script = written(tmp_path / "plotly.js", "")
    monkeypatch.setattr("admm_p2p.report.page._plotly_script", lambda: script)


def put(folder, files, removed=()):
    with replacing(folder) as draft:
        for name, text in files.items():
            (draft.path / name).parent.mkdir(parents=True, exist_ok=True)
            (draft.path / name).write_text(text)
        draft.removed += removed


def test_nested_files_are_old_or_new(root):
    put(root, {"a": "old", "parts/x/b": "old", "parts/y/b": "old", "parts/y/mine": "mine"})
    new, gone = {"a": "new", "parts/z/b": "new", "statements/c": "new"}, ["parts/x/b", "parts/y/b"]
    assert_old_or_new(root, lambda: put(root, new, gone), lambda: recover(root))
    assert {name for name, data in tree(root).items() if data} == {*new, "parts/y/mine"}
    assert not (root / "parts/x").exists()


def test_the_recovery_may_be_killed_too(root):
    put(root, {"a": "old", "b": "old"})
    old = tree(root)
    for _ in after_each_kill(root, lambda: put(root, {"a": "new", "b": "new"})):
        if tree(root).get("a") == b"new" and "b" not in tree(root):
            for _ in after_each_kill(root, lambda: recover(root)):
                recover(root)
                assert tree(root) == old
            return
    pytest.fail("No kill came between the two files.")


def test_an_edit_made_after_the_kill_is_kept(root):
    put(root, {"a": "old", "b": "old"})
    for _ in after_each_kill(root, lambda: put(root, {"a": "new", "b": "new"})):
        if tree(root).get("a") == b"new":
            break
    (root / "a").write_text("my edit")
    recover(root)
    assert tree(root) == {"a": b"old", "b": b"old", "a.bak": b"my edit"}


def test_an_import_is_old_or_new(root, tmp_path):
    folder = scenario_at(root / "street", "2025-06-02T00:00+10:00", 2, 30, "Australia/Brisbane")
    times = pd.date_range("2025-06-02T00:00+10:00", periods=2, freq="30min")
    pd.DataFrame({"time": times, "welfare": [0.01, 0.02]}).to_parquet(folder / "prices.parquet")
    file = written(tmp_path / "aemo.csv", aemo("2025-06-02T00:30", [400, 500]))
    assert_old_or_new(root, lambda: import_prices(file, folder), lambda: load_scenario(folder))
    assert {"prices.csv", "prices.parquet.bak"} <= set(os.listdir(folder))
    assert load_scenario(folder).prices.grid_import[0] == pytest.approx([0.4, 0.5])


@pytest.mark.parametrize(("writer", "existing"), [("init", False), ("save", True)])
def test_a_new_scenario_is_whole_or_absent(root, writer, existing):
    folder, scenario = root / "street", neighbours(1)
    if existing:
        folder.mkdir()

    def read():
        with suppress(InputError):
            load_scenario(folder)

    def write():
        copy_bundled("paper", folder) if writer == "init" else save_scenario(scenario, folder)

    assert_old_or_new(root, write, read)


@pytest.fixture(scope="module")
def result():
    return admm_p2p.solve(neighbours(1))


def test_a_result_is_old_or_new(root, result):
    result.save(root / "out", format="parquet")
    (root / "out/notes.txt").write_text("mine")
    assert_old_or_new(
        root, lambda: result.save(root / "out"), lambda: check_result(result.scenario, root / "out")
    )
    assert (root / "out/notes.txt").read_text() == "mine"


def test_a_killed_save_can_be_repeated_at_once(root, result):
    uncertain = f"{SETTINGS}[uncertainty]\nload = {{ sd = 0.2 }}\n"
    street = scenario_at(root.parent / "street", "2025-06-02T00:00Z", 2, settings=uncertain)
    study = admm_p2p.evaluate(street, draws=2, backend="local")
    result.save(root / "out")
    for _ in after_each_kill(root, lambda: study.save(root / "out")):
        study.save(root / "out")
        tables = {"bills.csv", "draws.csv", "spread.csv"}
        assert os.listdir(root) == ["out"]
        assert set(os.listdir(root / "out")) == {"summary.json", "report.html", *tables}


def test_a_killed_simulation_can_be_repeated(root):
    def run():
        return admm_p2p.simulate(neighbours(1), root / "out", backend="local", workers=1)

    run()
    whole = tree(root)
    shutil.rmtree(root / "out")
    for _ in after_each_kill(root, run):
        run()
        assert tree(root).keys() == whole.keys()
        assert tree(root)["out/bills.csv"] == whole["out/bills.csv"]


def test_a_results_sub_folders_are_replaced_around_the_users_files(root, result):
    def save(name):
        with result_draft(root, "csv", ()) as draft:
            (draft.path / name).parent.mkdir(parents=True)
            (draft.path / name).write_text("ours")
            write_summary(draft.path, result.summary, "csv", ())

    save("statements/ann.html")
    (root / "statements/bob.html").write_text("mine")
    with pytest.raises(InputError, match=r"bob\.html is not of the earlier result"):
        save("statements/bob.html")
    save("parts/north/bills.csv")
    files = {name for name, data in tree(root).items() if data}
    assert files == {"summary.json", "statements/bob.html", "parts/north/bills.csv"}


def test_a_rename_that_fails_is_undone(root):
    put(root, {"a": "old", "z": "a file where a folder is wanted"})
    old = tree(root)
    with pytest.raises(InputError, match="cannot be written"):
        put(root, {"a": "new", "z/b": "new"})
    assert tree(root) == old


def test_a_writer_at_work_is_left_alone_and_waited_for(root):
    second = threading.Thread(target=put, args=(root, {"a": "second"}))
    with replacing(root) as draft:
        (draft.path / "a").write_text("first")
        (draft.path / "b").write_text("first")
        second.start()
        recover(root)
    second.join()
    assert tree(root) == {"a": b"second", "b": b"first"}


@pytest.mark.parametrize("journal", ["[", "[[1, 2]]", json.dumps([["taken", "../outside"]])])
def test_a_damaged_journal_moves_nothing(root, journal):
    outside = written(root.parent / "outside", "mine")
    (root / ".admm-p2p-draft").mkdir()
    (root / ".admm-p2p-draft/journal.json").write_text(journal)
    with pytest.raises(InputError, match=r"journal\.json is damaged"):
        load_scenario(root)
    assert outside.read_text() == "mine"
