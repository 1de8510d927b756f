"""Fixtures shared by the tests."""

from pathlib import Path
from typing import NamedTuple

import pytest


def pytest_configure():
    """Hypothesis also draws constants from whatever modules are loaded, which depends on the tests' order."""
    from hypothesis.internal.conjecture import providers

    if hasattr(providers, "_get_local_constants"):
        providers._get_local_constants = providers.Constants


def pytest_addoption(parser):
    parser.addoption(
        "--no-skips", action="store_true", help="fail tests that skip for a missing tool or extra"
    )


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return fail_if_skipped((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return fail_if_skipped((yield), collector.config)


def fail_if_skipped(report, config):
    """Only real downloads may be absent: they are other people's, and nothing can install them."""
    if config.getoption("--no-skips") and report.skipped and not hasattr(report, "wasxfail"):
        reason = report.longrepr[2]
        if "ADMM_P2P_DATA" not in reason:
            report.outcome, report.longrepr = "failed", f"--no-skips forbids this. {reason}"
    return report


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(scope="session")
def cases():
    """The folder of small scenarios, each with its answer worked out in expected.json."""
    return Path(__file__).parent / "cases"


@pytest.fixture(scope="session", params=["twins", "real"])
def download_folder(request, tmp_path_factory):
    """The folder of real downloads, and before it one of their made-up twins."""
    from downloads import REAL_FILES
    from twins import write_twins

    if request.param == "twins":
        return write_twins(tmp_path_factory.mktemp("twins"))
    if not REAL_FILES.is_dir():
        pytest.skip("ADMM_P2P_DATA has no real files")
    return REAL_FILES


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
