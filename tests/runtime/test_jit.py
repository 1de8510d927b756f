"""Loops are compiled when that pays, from today's source, and give the same numbers either way."""

import json
import os
import pickle
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from admm_p2p.io.results import table_files as result_tables
from admm_p2p.model.settings import Settings
from admm_p2p.runtime.jit import loop as jit
from admm_p2p.runtime.pool import open_pool
from admm_p2p.solvers.admm.clock import Clock

pytest_plugins = ["ray_fixtures"]

IMPORTS = f"import numpy as np\nfrom {jit.__name__} import compiled, stop_interpreting\n"
OUTER = """
from . import rates
from .inner import scaled

@compiled
def total(pair):
    return scaled(pair.left) + rates.FEE
"""
INNER = """
from typing import NamedTuple

class Pair(NamedTuple):
    left: float
    right: float

@compiled
def scaled(value):
    return 2 * value
"""
WORKER = """
import time
import numba

@compiled
def loop(values):
    return np.sort(values).sum()

def work():
    started = time.perf_counter()
    loop(np.ones(3))
    return time.perf_counter() - started
"""
TOTAL = """
stop_interpreting()
from toy.inner import Pair
from toy.outer import total
print(total(Pair(left=10.0, right=20.0)))
"""


class Toy:
    """A package of a few loops, which is run in fresh processes."""

    def __init__(self, folder):
        self.home, self.cache = folder / "toy", folder / "cache"
        self.home.mkdir()
        self.environment = {"PYTHONPATH": str(folder), "NUMBA_CACHE_DIR": str(self.cache)}
        self.write(__init__="", outer=OUTER, inner=INNER, rates="FEE = 1.0\nUNUSED = 0")

    def write(self, **modules):
        for name, text in modules.items():
            (self.home / f"{name}.py").write_text(IMPORTS + text)

    def run(self, program):
        """What it prints, and what it logs."""
        program = f"{IMPORTS}import logging\nlogging.basicConfig(level='INFO')\n{program}"
        done = subprocess.run(
            [sys.executable, "-B", "-c", program],
            env=os.environ | self.environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip(), done.stderr


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)


def loops_in(folder):
    return sorted(path.name.partition("-")[0].rpartition(".")[2] for path in folder.rglob("*.nbc"))


def test_an_upgrade_by_pip_runs_the_new_code(toy, tmp_path):
    venv.create(tmp_path / "venv")
    python = shutil.which("python", path=sysconfig.get_path("scripts", "venv", {"base": tmp_path / "venv"}))
    site = Path(sysconfig.get_path("purelib", "venv", {"base": tmp_path / "venv"}))
    toy.environment = {"PYTHONPATH": str(site), "NUMBA_CACHE_DIR": ""}

    def install(version):
        info = tmp_path / version / f"toy-{version}.dist-info"
        shutil.copytree(toy.home, info.parent / "toy")
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: toy\nVersion: {version}\n")
        (info / "WHEEL").write_text("Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        files = [path.relative_to(info.parent) for path in info.parent.rglob("*") if path.is_file()]
        (info / "RECORD").write_text("".join(f"{path.as_posix()},,\n" for path in files))
        archive = Path(shutil.make_archive(info.parent, "zip", info.parent))
        wheel = archive.rename(tmp_path / f"toy-{version}-py3-none-any.whl")
        pip = [sys.executable, "-m", "pip", "--isolated", "--python", python, "install"]
        subprocess.run([*pip, "--no-index", "--upgrade", wheel], check=True)

    install("1")
    assert toy.run(TOTAL)[0] == "21.0"
    toy.write(inner=INNER.replace("2 * value", "3 * value"))
    install("2")
    assert loops_in(site) == ["scaled", "total"]  # pip leaves them
    assert toy.run(TOTAL)[0] == "31.0"
    assert loops_in(site) == ["scaled", "total"]


def test_only_what_a_loop_is_compiled_from_renews_it(toy):
    answer, log = toy.run(TOTAL)
    assert answer == "21.0" and "Compiling" in log
    toy.write(rates="FEE = 1.0\nUNUSED = 5", outer="# A comment.\n" + OUTER)
    assert toy.run(TOTAL) == ("21.0", "")
    toy.write(rates="FEE = 4.0")
    assert toy.run(TOTAL)[0] == "24.0"
    toy.write(inner=INNER.replace("left: float\n    right", "right: float\n    left"))
    assert toy.run(TOTAL)[0] == "24.0"


def test_damaged_code_is_replaced_and_that_of_a_lost_loop_is_cleared(toy):
    toy.run(TOTAL)
    for path in list(toy.cache.rglob("*.nbc")):
        path.write_bytes(path.read_bytes()[:-100] + bytes(100))
    path.with_name("toy.gone.loop-0-0.nbc").touch()
    assert toy.run(TOTAL)[0] == "21.0"
    assert loops_in(toy.cache) == ["scaled", "total"]


def test_with_no_writable_folder_it_compiles_in_memory_and_says_so(toy):
    blocked = toy.home / "__pycache__"
    blocked.touch()  # a file in the way stops even root
    toy.environment |= dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"), str(blocked))
    answer, log = toy.run(TOTAL)
    assert answer == "21.0" and log.count("in memory") == 1 and "NUMBA_CACHE_DIR" in log


def test_a_loop_is_interpreted_only_while_that_is_cheap_and_right(toy):
    toy.write(
        loops="""
@compiled
def first(values):
    return values[0]

@compiled
def count_and_divide(calls, by):
    calls[0] += 1
    return 1.0 / by
"""
    )
    program = """
import sys
from toy.loops import count_and_divide, first
print(repr(first(np.ones(3))), "numba" in sys.modules)
calls = np.zeros(1)
print(count_and_divide(calls, 0.0), calls[0])
first(np.ones((1000, 1000)))
"""
    assert toy.run(program)[0] == "1.0 False\ninf 1.0"
    assert loops_in(toy.cache) == ["count_and_divide", "first", "first"]


def test_what_numpy_rounds_or_orders_otherwise_is_never_interpreted():
    plain = jit.compiled(lambda values: np.zeros(values.shape[0]).max())
    summed = jit.compiled(lambda values: values.sum())
    unlike = [
        summed,
        jit.compiled(lambda values: np.exp(values)),
        jit.compiled(lambda values: summed(values)),
    ]
    assert plain.source.same_in_python
    assert not any(loop.source.same_in_python for loop in unlike)


def test_the_first_run_of_the_paper_compiles_little_and_the_second_nothing(toy, tmp_path):
    def run(out):
        arguments = ["run", "paper", "--time-limit", "2", "--out", str(out)]
        log = toy.run(f"from admm_p2p.cli.main import main\nmain({arguments})")[1]
        return log, json.loads((out / "summary.json").read_text())["status"]

    log, status = run(tmp_path / "first")
    assert "Compiling" in log and "loops done" in log and status == "optimal"
    assert len(loops_in(toy.cache)) <= 15  # of about 60 that it runs
    assert "ompiling" not in run(tmp_path / "second")[0]


def test_interpreted_loops_give_the_numbers_of_machine_code(toy):
    program = f"""
import pickle, sys
sys.path.append({str(Path(__file__).parents[1] / "support")!r})
import admm_p2p, {jit.__name__} as jit
from random_scenarios import random_scenario

def plan(seed):
    try:
        result = admm_p2p.solve(random_scenario(seed), backend="local", max_iterations=40)
    except admm_p2p.InfeasibleError:
        return None
    return result.objective, result.bound, result.schedule.select_dtypes("number").to_numpy().tolist()
"""
    interpreted = toy.run(
        f"{program}jit._Interpreter.seconds_left = 1e9\nprint(pickle.dumps([*map(plan, range(12))]).hex())"
    )[0]
    assert len(loops_in(toy.cache)) <= 15
    here = {}
    exec(program, here)
    jit.stop_interpreting()
    np.testing.assert_equal(pickle.loads(bytes.fromhex(interpreted)), [*map(here["plan"], range(12))])


@pytest.mark.parametrize("backend", ["local", "ray"])
def test_the_clock_stands_still_while_a_worker_compiles(backend, request, toy, monkeypatch):
    toy.write(worker=WORKER)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    name = toy.home.rename(toy.home.with_name(f"toy_{backend}")).name  # one that is not imported yet
    start = f"__import__('site').addsitedir({str(toy.home.parent)!r}) or __import__('{name}.worker').worker"
    if backend == "ray":
        request.getfixturevalue("running_ray")
    clock = Clock(Settings())
    with open_pool(backend, 1) as opened, clock.watching(opened, backend) as pool:
        pool.load(eval, [(start, {})])
        before = clock.seconds
        (waited,) = pool.call("work")
        assert 0 <= clock.seconds - before < waited / 2


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.lists(st.floats(-9e17, 9e17) | st.floats(-10, 10) | st.just(np.nan), min_size=1))
def test_small_and_large_tables_spell_numbers_alike(tmp_path_factory, numbers):
    table, folder = {"value": np.array(numbers)}, tmp_path_factory.mktemp("table")
    result_tables.write_csv(table, folder / "plain.csv")
    result_tables.write_csv(table, folder / "compiled.csv", append=True)
    assert (folder / "plain.csv").read_bytes() == b"value\n" + (folder / "compiled.csv").read_bytes()
