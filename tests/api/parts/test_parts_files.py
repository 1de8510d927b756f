"""Scenarios in parts are written, read and refused. Nothing here solves."""

import shutil
import tracemalloc

import numpy as np
import pytest
from parts_support import edit, edit_cell, split_generated

import admm_p2p
from admm_p2p import InputError, load_scenario
from admm_p2p.api.parts import finding, opening
from admm_p2p.api.parts.reader import PartReader
from admm_p2p.io.scenario.layout import digest
from admm_p2p.io.scenario.parts import read_part, read_top
from admm_p2p.io.scenario.split import split_scenario
from admm_p2p.io.synthetic.parts import generate_parts
from admm_p2p.model.scenario import HOUSE_SERIES


@pytest.fixture
def folder(tmp_path):
    split_generated(tmp_path / "split", parts=3, guests=2)
    return tmp_path / "split"


@pytest.mark.parametrize("name", ["single-meter", "homes", "paper"])
def test_the_parts_hold_what_the_whole_did(command, tmp_path, name):
    assert command("split", name, "split", "--parts", 2).status == 0
    whole, top = load_scenario(name), read_top(tmp_path / "split")
    parts = [read_part(top, part) for part in top.listed]
    rows = [whole.houses.names.index(house) for part in parts for house in part.houses.names]
    assert sorted(rows) == list(range(len(whole.houses)))
    for series in HOUSE_SERIES:
        assert np.array_equal(
            np.concatenate([getattr(part, series) for part in parts]), getattr(whole, series)[rows]
        )
    assert all(part.horizon == whole.horizon and part.guests.names == whole.guests.names for part in parts)

    def understood(source):
        lines = command("check", source).out.partition("\n\n")[0].splitlines()
        return [line.partition(";")[0] for line in lines if not line.startswith("Parts")]

    assert understood("split") == understood(name)


def test_a_guest_accepts_only_the_communities_that_it_names(folder):
    edit_cell(folder / "guests.csv", 0, "communities", lambda _: "c4")
    top = read_top(folder)
    parts = [read_part(top, name) for name in top.listed]
    assert [part.guests.communities[0] for part in parts[:2]] == [(-1,), (-1,)]
    assert parts[2].guests.communities == ((parts[2].communities.names.index("c4"),), ())


def test_an_unknown_community_gets_a_suggestion_from_any_part(command, tmp_path):
    command("split", "single-meter", "split", "--parts", 3)
    last = load_scenario("single-meter").communities.names[-1]
    edit_cell(tmp_path / "split/guests.csv", 1, "communities", lambda _: f"{last}x")
    status, _, err = command("check", "split")
    assert status == 2 and "guests.csv, row 3" in err and f"did you mean {last!r}" in err


@pytest.mark.parametrize("verb", ["check", "run"])
def test_the_problems_of_all_parts_come_as_one_list(command, folder, verb):
    edit_cell(folder / "parts/part1/load.csv", 2, "h01", lambda _: "much")
    (folder / "parts/part3/houses.csv").unlink()
    status, _, err = command(verb, folder)
    assert (
        status == 2 and "parts/part1/load.csv" in err and "parts/part3/houses.csv: the file is missing" in err
    )
    assert not (folder.parent / "results").exists()


def test_no_two_parts_share_a_name(command, folder, monkeypatch):
    monkeypatch.setattr(opening, "HASHES_AT_ONCE", 2)
    for path in (folder / "parts/part3").iterdir():
        path.write_text(path.read_text().replace("h12", "h02").replace("c4", "c1"))
    status, _, err = command("check", folder)
    assert status == 2 and len(err.splitlines()) == 2
    assert "parts/part1: the house 'h02' is also in parts/part3" in err
    assert "parts/part1: the community 'c1' is also in parts/part3" in err


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda top: shutil.rmtree(top / "parts/part2"), "parts/part2: the part is not on this machine"),
        (
            lambda top: shutil.copytree(top / "parts/part2", top / "parts/x"),
            "parts/x: scenario.toml does not list",
        ),
        (lambda top: shutil.copy(top / "parts/part2/pv.csv", top), "pv.csv: the scenario is in parts"),
        (
            lambda top: shutil.copy(top / "guests.csv", top / "parts/part2"),
            "parts/part2: guests.csv is for all",
        ),
        (lambda top: edit(top / "scenario.toml", "\nend =", "\n# end ="), "complete [time]; add end"),
        (lambda top: edit(top / "scenario.toml", '"part2"', '"../part2"'), "cannot name a part"),
        (lambda top: edit(top / "scenario.toml", '"part2"', '"part1"'), "'part1' is repeated"),
    ],
)
def test_a_wrong_layout(command, folder, damage, words):
    damage(folder)
    status, _, err = command("check", folder)
    assert status == 2 and words in err


def test_parts_need_no_list(command, folder):
    edit(folder / "scenario.toml", 'parts = [\n    "part1",\n    "part2",\n    "part3",\n]\n', "")
    (folder / "parts/part2").rename(folder / "parts/Süd")
    assert "12 in 4 communities" in command("check", folder).out


def test_a_tariff_or_a_charger_in_one_part_is_enough(command, tmp_path):
    split_generated(tmp_path / "split", parts=4, guests=1, tariffs=12)
    assert command("check", "split").err == ""


@pytest.mark.parametrize(
    "arguments",
    [
        ("evaluate", "split"),
        ("simulate", "split"),
        ("settle", "split"),
        ("split", "split", "again", "--parts", 2),
        ("run", "split", "--validate"),
        ("run", "split", "--method", "central"),
        ("import", "prices", "split/prices.csv", "split"),
    ],
)
def test_what_needs_a_whole_scenario_says_so(command, folder, arguments):
    status, _, err = command(*arguments)
    assert status == 2 and "in parts" in err


def test_python_points_to_the_call_for_parts(folder):
    with pytest.raises(InputError, match="solve_in_parts"):
        admm_p2p.solve(folder)
    with pytest.raises(InputError, match="not in parts"):
        admm_p2p.solve_in_parts("paper", folder / "out")


def test_the_local_backend_says_first_that_the_memory_is_short(command, folder, monkeypatch):
    monkeypatch.setattr(finding, "usable_bytes", lambda: 10_000)
    status, _, err = command("run", folder, "--backend", "local")
    assert status == 2 and "The local backend cannot hold all the parts" in err


def test_files_that_changed_are_not_read_as_the_same_part(folder):
    before = digest(folder / "parts/part1")
    edit_cell(folder / "parts/part1/load.csv", 2, "h01", lambda _: 1.234)
    with pytest.raises(InputError, match="parts/part1: its files changed"):
        PartReader(read_top(folder), {0: ("part1", before)})


def test_every_part_gets_a_community(tmp_path):
    whole = load_scenario("single-meter")
    with pytest.raises(InputError, match="from 1 to 3"):
        split_scenario(whole, tmp_path / "none", 4)
    split_scenario(whole, tmp_path / "each", 3)
    top = read_top(tmp_path / "each")
    assert [len(read_part(top, name).communities) for name in top.listed] == [1, 1, 1]


def test_generate_writes_parts_that_read(command):
    options = (
        "--communities 5 --houses 4 --guests 3 --car-share 0.5 --heater-share 0.5 --job-share 0.5 --parts 2"
    )
    written = command("generate", "made", *options.split())
    read = command("check", "made")
    assert (written.status, read.status, read.err) == (0, 0, "")
    assert "20 in 5 communities" in read.out and "3, with 3 chargers" in read.out
    assert set(read.out.splitlines()[:-1]) <= set(written.out.splitlines())


def test_generate_holds_one_part_at_a_time(tmp_path):
    def peak_bytes(parts):
        tracemalloc.start()
        generate_parts(tmp_path / str(parts), parts, 20 * parts, 10)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    peak_bytes(1)  # for the imports
    assert peak_bytes(12) < 1.3 * peak_bytes(2)


def test_the_limits_of_a_part_and_of_the_whole(command):
    assert (
        "use more parts" in command("generate", "x", "--communities", 10**5, "--houses", 20, "--parts", 2).err
    )
    assert (
        "20,000,000 in all"
        in command("generate", "x", "--communities", 10**7, "--houses", 3, "--parts", 99).err
    )


@pytest.mark.parametrize("parts", [0, -1])
def test_too_few_parts_are_refused(command, parts):
    for arguments in (("split", "homes", "new"), ("generate", "new", "--communities", 2, "--houses", 1)):
        done = command(*arguments, "--parts", parts)
        assert done.status == 2 and "from 1 to 2" in done.err
