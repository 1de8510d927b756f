"""Fixtures shared by the tests."""

from pathlib import Path
from typing import NamedTuple

import pytest


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(scope="session")
def cases():
    """The folder of small scenarios, each with its answer worked out in expected.json."""
    return Path(__file__).parent / "cases"


@pytest.fixture
def command(capfd, tmp_path, monkeypatch):
    """Runs `admm-p2p` with the given arguments, in this process and in an empty folder."""
    from admm_p2p.cli.main import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capfd.readouterr())

    return run
