"""The studies' reports as a browser shows them, and the example in their manual."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from study_support import hourly, neighbours

from admm_p2p import evaluate, simulate
from tests.report.test_report import browser, opened, plotted  # noqa: F401

NAME = "</script><img src=x>"


def shown(browser, path):  # noqa: F811
    """The page's text on a phone, once every chart is seen to be drawn."""
    with opened(browser, path, width=360) as page:
        charts = page.locator(".chart").all()
        assert charts and all(chart.locator(".trace path[d]").count() for chart in charts)
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        return " ".join(page.inner_text("main").split())


@pytest.mark.parametrize(("keep", "words"), [(3, "from 3 representatives"), ("all", "at 95% confidence")])
def test_evaluate(browser, tmp_path, keep, words):  # noqa: F811
    houses = [{"house": NAME}, {"house": "bob"}]
    scenario = hourly(1, houses, pv=1.5, uncertainty={"pv": {"sd": 0.3}, "load": {"sd": 0.1}})
    study = evaluate(scenario, draws=12, keep=keep)
    text = shown(browser, study.save(tmp_path) / "report.html")
    assert words in text and NAME in text and f"saving from trade {study.saving:.2f}" in text


def test_simulate(browser, tmp_path):  # noqa: F811
    study = simulate(replace(neighbours(3, start="2025-01-30"), name=NAME), tmp_path)
    text = shown(browser, tmp_path / "report.html")
    assert text.startswith(NAME) and "2025-02" in text and f"Saving from trade {study.saving:.2f}" in text
    days = plotted(tmp_path / "report.html")["Saving by day"]["Saving"]
    assert days == pytest.approx(study.days.saving.tolist(), abs=1e-3)


def test_the_manuals_example_runs(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[2] / "docs/studies.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", manual, re.S)[1], {})
    assert (tmp_path / "expected/spread.csv").is_file() and (tmp_path / "plan/days.csv").is_file()
