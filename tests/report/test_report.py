"""The report as a browser shows it."""

import json
import re
import shutil
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from metered import metered
from mixed_scenarios import mixed_scenario

import admm_p2p
from admm_p2p.model.scenario import Horizon
from admm_p2p.report.charts import Series, time_chart
from admm_p2p.report.page import Section, write_page
from admm_p2p.report.run import write_report

QUIET = (
    "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync"
)
MARKUP = ["<b>b</b>&lt;", "</script><!--", '<img src="x">', "<a href='x'>a</a>", "%{x}$a$", "=1+1"]


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("no Chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET.split())


@contextmanager
def opened(browser, path, width=1200):
    """The page with its charts drawn. Whatever is done with it must cause no error and no request."""
    # The reader's own zone must not matter.
    page = browser.new_page(viewport={"width": width, "height": 800}, timezone_id="America/Denver")
    faults = []
    page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
    page.goto(path.as_uri())
    page.wait_for_function("() => !document.querySelector('.chart:not(.drawn)')", timeout=120_000)
    yield page
    page.close()
    assert faults == []


def report(result, folder):
    return result.save(folder) / "report.html"


def plotted(path):
    """The values of each chart's series, by title and name."""
    figures = re.findall(
        r'class="chart"[^>]*aria-label="(.*?)".*?json">(.*?)</script>', path.read_text("utf-8")
    )
    return {title: {one.get("name"): one["y"] for one in json.loads(spec)["data"]} for title, spec in figures}


@pytest.mark.parametrize(
    ("name", "width", "titles"),
    [
        ("paper", 1200, {"Parking", "Arrival and departure", "Demand response", "DR prices and fees"}),
        ("single-meter", 360, {"Energy in the home batteries", "The fullest connection", "Saving by house"}),
    ],
)
def test_every_chart_is_drawn_and_fits_screen_and_paper(browser, tmp_path, name, width, titles):
    always = {"Where energy comes from", "Exchange with the utility", "Utility and P2P prices"}
    always |= {"Trade between communities", "Objective against bound"}
    with opened(browser, report(admm_p2p.solve(name), tmp_path), width) as page:
        assert titles | always <= set(page.locator("figcaption").all_text_contents())
        for chart in page.locator(".chart").all():
            assert chart.locator(".trace path[d]").count() > 0
            assert chart.locator(".xtitle").count() == 1
        assert page.evaluate("document.documentElement.scrollWidth") == width
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert set(page.evaluate("[...document.querySelectorAll('.chart')].map(c => c.layout.width)")) == {
            690
        }


def test_a_plan_of_one_step_in_which_little_happens_is_drawn(browser, tmp_path, cases):
    with opened(browser, report(admm_p2p.solve(cases / "negative-price-full-battery"), tmp_path)) as page:
        assert "No house trades" in page.inner_text("#trade")
        assert "Charge and discharge" not in page.inner_text("#batteries")


def test_the_answer_comes_first(browser, tmp_path):
    times = pd.date_range("2025-06-02 12:00", periods=2, freq="h")
    scenario = admm_p2p.build_scenario(
        houses=pd.DataFrame({"house": ["a", "b"], "community": "north"}),
        load=pd.DataFrame({"a": [1.0, 0], "b": [2.0, 1.5]}, times),
        pv=pd.DataFrame({"a": [4.0, 0]}, times),
        prices={"import": 0.3, "export": 0.1},
    )
    with opened(browser, report(admm_p2p.solve(scenario, method="central"), tmp_path)) as page:
        lead = " ".join(page.inner_text("header").split())
    # b buys 2 of a's 3 spare kWh, each 0.2 cheaper than through the utility.
    assert "Trading saves the houses 0.40 $ in all. Every house gains" in lead
    assert "75% 25% without trade" in lead and "1.5 kW 2.0 kW without trade" in lead and "Optimal" in lead


@pytest.mark.parametrize("rules", ["single-meter", "paper"])
def test_sources_of_energy_equal_its_uses(tmp_path, rules):
    charts = plotted(report(admm_p2p.solve(mixed_scenario(0, rules=rules)), tmp_path))
    sources, uses = (
        np.sum([*charts[title].values()], 0) for title in ("Where energy comes from", "Where it goes")
    )
    np.testing.assert_allclose(sources, uses, atol=1e-3)


def test_names_are_only_text(browser, tmp_path):
    plain = mixed_scenario(0)
    scenario = replace(
        plain,
        name=MARKUP[1],
        currency=MARKUP[0],
        houses=replace(plain.houses, names=tuple(MARKUP)),
        communities=replace(plain.communities, names=tuple(MARKUP[2:4])),
        guests=replace(plain.guests, names=tuple(MARKUP[:4])),
        prices=replace(plain.prices, tariffs=("", MARKUP[0])),
        warnings=tuple(MARKUP[:2]),
    )
    path = report(admm_p2p.solve(scenario), tmp_path)
    admm_p2p.check_result(scenario, tmp_path)
    with opened(browser, path) as page:
        assert page.title() == page.inner_text("h1") == MARKUP[1]
        assert page.locator("#bills .finder td:first-child").all_text_contents() == MARKUP
        assert set(page.locator("#bills .ytick").all_text_contents()) == set(MARKUP)
        assert {*MARKUP[2:4], f"Import, {MARKUP[0]}"} <= set(page.locator(".legendtext").all_text_contents())
        assert f"{MARKUP[0]}/kWh" in page.locator(".ytitle").all_text_contents()
        assert page.locator("main :is(b, img, svg a, script:not([type]))").count() == 0


def test_one_house_is_found_among_30_000(browser, tmp_path):
    scenario = mixed_scenario(0, houses=30_000, communities=5_000, steps=2, cars=0, guests=0)
    result = admm_p2p.solve(scenario, backend="local", max_iterations=5)
    path = report(result, tmp_path)
    assert path.stat().st_size < 15e6
    with opened(browser, path) as page:
        rows = page.locator("#bills tbody tr")
        page.click("#bills th:last-child button")
        assert rows.first.locator("td").last.inner_text() == f"{result.bills.saving.min():.2f}".replace(
            "-", "−"
        )
        page.fill("#bills input", "H299")
        house, community, *_, cash, _, _ = rows.first.locator("td").all_text_contents()
        assert (house, community) == ("h299", "c49")
        assert float(cash.replace("−", "-")) == pytest.approx(result.bills.cash[299], abs=0.005)
        assert "of 111 found among 30,000 houses" in page.inner_text("#bills .finder")


def test_axes_keep_local_time_across_a_clock_change_and_over_a_year(browser, tmp_path):
    night = Horizon(datetime(2025, 10, 25, 22, tzinfo=UTC), 60, 6, "Europe/Paris")
    year = Horizon(datetime(2024, 12, 31, 23, tzinfo=UTC), 15, 35_040, "Europe/Paris")
    spike_kw = np.where(np.arange(year.steps) == 20_000, 9.0, 1.0)
    figures = [
        time_chart("Night", night, "kW", [Series("Load", np.arange(6.0))]),
        time_chart("Year", year, "kW", [Series("Load", spike_kw, peak=True)]),
    ]
    path = tmp_path / "report.html"
    write_page(path, "Clocks", "", [], [Section("Charts", figures)])
    points = plotted(path)["Year"]["Load"]
    assert len(points) <= 3_000 and max(points) == 9
    with opened(browser, path, width=600) as page:
        short, long = page.locator(".chart").all()
        hours = [text[:5] for text in short.locator("g.xtick").all_text_contents()]
        assert hours == ["00:00", "01:00", "02:00", "02:00", "03:00", "04:00", "05:00"]
        assert long.locator("g.xtick").all_text_contents()[:4] == [
            f"1 {m}2025" for m in ("Jan", "Mar", "May", "Jul")
        ]
        short.evaluate("plot => Plotly.Fx.hover(plot, {xval: 4.4})")
        assert "Sun 26 Oct, 03:00–04:00" in short.locator(".hoverlayer").text_content()
        long.evaluate("plot => Plotly.relayout(plot, {'xaxis.range': [4343, 4367]})")  # zoom to 1 July
        page.wait_for_selector("g.xtick:has-text('00:001 Jul')")


def test_a_report_that_fails_halfway_leaves_the_earlier_one(tmp_path, cases):
    """No file may grow beyond 100 kB, as on a full disk."""
    resource = pytest.importorskip("resource")
    result, path = admm_p2p.solve(cases / "pv-counts-once"), tmp_path / "page.html"
    write_report(result, path)
    earlier, usual = path.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, usual[1]))
    try:
        with pytest.raises(admm_p2p.InputError, match="cannot be written"):
            write_report(result, path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert path.read_bytes() == earlier and [*tmp_path.iterdir()] == [path]


def test_no_table_of_a_settlement_scrolls_sideways_on_a_phone(browser, tmp_path):
    scenario = metered({"roof": 0, "works": 90_000}, {"roof": 70_000}, currency="AUD")
    with opened(browser, report(admm_p2p.settle(scenario), tmp_path), width=360) as page:
        spare = page.evaluate(
            "[...document.querySelectorAll('.scroll')].map(t => t.scrollWidth - t.clientWidth)"
        )
        assert spare == [0] * 4
