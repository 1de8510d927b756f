"""The report's section on homes."""

from dataclasses import replace

import numpy as np
import pytest

import admm_p2p

from .test_report import MARKUP, browser, opened, plotted, report  # noqa: F401


@pytest.fixture(scope="module")
def result():
    homes = admm_p2p.load_scenario("homes")
    heaters = replace(homes.heaters, names=("floor", *MARKUP[:4]))
    return admm_p2p.solve(replace(homes, heaters=heaters), method="central")


def test_the_charts_hold_the_plan(result, tmp_path):
    charts = plotted(report(result, tmp_path))
    floor = charts["Temperature of floor"]
    np.testing.assert_allclose(floor["Temperature"], result.devices.temp_c[:48], atol=1e-3)
    assert (set(floor["Coldest allowed"]), set(floor["Warmest allowed"])) == ({20}, {22.5})
    sources, uses = (
        np.sum([*charts[title].values()], 0) for title in ("Where energy comes from", "Where it goes")
    )
    np.testing.assert_allclose(sources, uses, atol=1e-3)


def test_the_names_of_devices_are_only_text(browser, result, tmp_path):  # noqa: F811
    with opened(browser, report(result, tmp_path)) as page:
        assert set(MARKUP[:4]) <= set(page.locator("#homes .legendtext").all_text_contents())
        assert page.locator("main :is(b, img, svg a, script:not([type]))").count() == 0
        assert "0.0 to 2.5" in page.inner_text("#homes table")
