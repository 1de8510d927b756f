"""Members who join and leave, filled gaps, the common span, and an inverter's standby."""

import pytest
from scenario_folders import SETTINGS, load, problems

from admm_p2p import load_scenario
from admm_p2p.io.save import save_scenario

HOUSES = "house,community,joins,leaves\nann,n,2025-06-02T09:00,\nbob,n,,2025-06-02T11:00\n"
FILLED = "house,start,end\nann,2025-06-02T09:30,2025-06-02T10:15\n"


def hours(header, *rows):
    return f"time,{header}\n" + "".join(f"2025-06-02T{8 + n:02}:00,{row}\n" for n, row in enumerate(rows))


LOAD = hours("ann,bob", ",1", "2,3", "4,5", "6,7")


def flags(scenario, which):
    return getattr(scenario.metering, which)(scenario.houses.names, scenario.horizon).astype(int).tolist()


def test_a_house_has_nothing_outside_its_membership(tmp_path):
    scenario = load(tmp_path / "s", houses=HOUSES, load=LOAD, filled=FILLED)
    for own in (scenario, load_scenario(save_scenario(scenario, tmp_path / "copy"))):
        assert own.load_kw.tolist() == [[0, 2, 4, 6], [1, 3, 5, 0]]
        assert flags(own, "present") == [[0, 1, 1, 1], [1, 1, 1, 0]]
        assert flags(own, "filled") == [[0, 1, 1, 0], [0, 0, 0, 0]]
    assert flags(scenario.window(2, 4), "filled") == [[1, 0], [0, 0]]


def test_gaps_that_a_setting_fills_count_too(tmp_path):
    scenario = load(tmp_path, settings=f'{SETTINGS}[tables.load]\nfill_gaps = "zero"', load=LOAD)
    assert flags(scenario, "filled") == [[1, 0, 0, 0], [0, 0, 0, 0]]


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"houses": HOUSES.replace("09:00,", "09:00,2025-06-01")}, "is not after 'joins'"),
        ({"houses": HOUSES.replace("T09", "T10"), "filled": FILLED.replace("ann", "anne")}, "mean 'ann'"),
        ({"houses": HOUSES.replace("T09", "T08")}, "found nothing for 2025-06-02T08:00"),
        ({"load": "date,time,ann,bob\n"}, "load.csv: there are no rows"),
    ],
)
def test_slips_are_named(tmp_path, tables, expected):
    (problem,) = problems(tmp_path, **{"load": LOAD} | tables)
    assert expected in problem


def test_the_common_span(tmp_path):
    settings = '[time]\nspan = "common"\n'
    scenario = load(tmp_path, settings=settings, load=LOAD, prices=hours("import", 1, 2, 3))
    assert scenario.load_kw.tolist() == [[2, 4], [3, 5]]
    (problem,) = problems(tmp_path, settings=settings, load=LOAD, prices=hours("import", 1, ""))
    assert "'import' in prices.csv ends at 2025-06-02T09:00" in problem


def test_standby_is_zero_and_more_is_an_error(tmp_path):
    scenario = load(tmp_path, pv=hours("ann", -0.004, 2))
    assert scenario.pv_kw[0].tolist() == [0, 2]
    assert "standby" in scenario.warnings[0]
    assert "found '-0.4'" in problems(tmp_path, pv=hours("ann", -0.4, 2))[0]
