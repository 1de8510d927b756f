"""Every name, argument and flag that was released still stands, as released-api.txt lists them."""

import inspect
import re
import subprocess
import sys
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest
import typer.main
from admm_p2p.cli.main import app

import admm_p2p

LINES = Path(__file__).with_name("released-api.txt").read_text(encoding="utf-8").splitlines()
FLAGS = [line for line in LINES if line.startswith("admm-p2p ")]
ATTRIBUTES = [line for line in LINES if line.startswith(("scenario.", "result.", "study.", "span."))]
NAMES = [line for line in LINES if line not in FLAGS + ATTRIBUTES]
# As the manual of 0.1.0 shows them.
IMPORTS = """
from admm_p2p.cluster import ray_session
from admm_p2p.io.importers import Reading, import_prices
from admm_p2p.io.save import save_scenario
from admm_p2p.io.scenario import build_scenario
from admm_p2p.report.run import write_report
from admm_p2p import check_result, evaluate, load_scenario, simulate, solve, validate
"""


@pytest.mark.parametrize("line", NAMES)
def test_names_and_arguments(line):
    module, name, argument, position = re.fullmatch(
        r"([\w.]+\.)?(\w+)(?:\((\w+)(?: at (\d+))?\))?", line
    ).groups("")
    found = getattr(import_module(f"admm_p2p.{module}".rstrip(".")), name)
    assert callable(found)
    if argument:
        parameters = inspect.signature(found).parameters
        assert parameters[argument].kind != inspect.Parameter.POSITIONAL_ONLY
    if position:
        assert list(parameters).index(argument) == int(position)
        assert parameters[argument].kind == inspect.Parameter.POSITIONAL_OR_KEYWORD


def test_flags():
    main = typer.main.get_command(app)

    def stands(line):
        _, *words, flag = line.split()
        command = reduce(lambda group, word: group.commands[word], words, main)
        return any(flag in parameter.opts for parameter in command.params)

    assert [line for line in FLAGS if not stands(line)] == []


def test_attributes(tmp_path):
    returned = {
        "scenario": admm_p2p.load_scenario("paper"),
        "result": admm_p2p.solve("paper", backend="local"),
        "study": admm_p2p.evaluate("paper", draws=2, keep="all", backend="local"),
        "span": admm_p2p.simulate("paper", tmp_path, backend="local"),
    }
    for line in ATTRIBUTES:
        first, *rest = line.split(".")
        reduce(getattr, rest, returned[first])
    assert isinstance(returned["result"].alone, admm_p2p.Result)


def test_the_manuals_imports_work_in_a_fresh_python_and_load_no_solver():
    heavy = "{'numba', 'cvxpy', 'ray', 'highspy', 'osqp', 'sklearn'}"
    script = f"{IMPORTS}import sys; print(sorted({heavy} & sys.modules.keys()))"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "[]\n", done.stdout + done.stderr
