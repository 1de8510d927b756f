"""`import simbench`, against what the simbench package itself reads."""

import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest

import admm_p2p

CODE = "1-LV-rural1--2-sw"
needs_simbench = pytest.mark.skipif(not find_spec("simbench"), reason="needs the simbench extra")


@pytest.fixture(scope="module")
def net():
    import simbench

    return simbench.get_simbench_net(CODE)


@needs_simbench
@pytest.mark.parametrize(
    ("day", "first_row", "steps"),
    [("2016-03-27", 86 * 96, 92), ("2016-06-15", 166 * 96 - 4, 96), ("2016-10-30", 303 * 96 - 4, 100)],
)
def test_every_house_has_the_power_of_its_bus(command, net, day, first_row, steps):
    import simbench

    assert command("import", "simbench", CODE, "grid", "--date", day).status == 0
    scenario = admm_p2p.load_scenario("grid")
    assert scenario.horizon.steps == steps
    assert scenario.horizon.times[0].strftime("%F %R") == f"{day} 00:00"
    absolute_mw = simbench.get_absolute_values(net, profiles_instead_of_study_cases=True)
    for table, series_kw in (("load", scenario.load_kw), ("sgen", scenario.pv_kw)):
        day_mw = absolute_mw[table, "p_mw"].iloc[first_row : first_row + steps]
        by_bus = day_mw.T.groupby(net[table].bus.map(net.bus.name)).sum()
        assert np.allclose(series_kw, 1000 * by_bus.reindex(scenario.houses.names, fill_value=0), atol=1e-5)
        assert series_kw.sum() == pytest.approx(1000 * day_mw.to_numpy().sum())


@needs_simbench
def test_a_grid_has_its_transformer_and_batteries_and_can_be_planned(command, net):
    outcome = command("import", "simbench", CODE, "grid", "--date", "2016-06-15", "--parquet")
    assert "no prices" in outcome.err
    assert "Open Database License" in outcome.err
    scenario = admm_p2p.load_scenario("grid")
    assert scenario.communities.import_limit_kw == pytest.approx(1000 * net.trafo.sn_mva.to_numpy())
    assert scenario.houses.battery_kwh.sum() == pytest.approx(1000 * net.storage.max_e_mwh.sum())
    assert scenario.houses.battery_kw.sum() == pytest.approx(1000 * net.storage.sn_mva.sum())
    assert admm_p2p.solve(scenario).status == "optimal"


@needs_simbench
def test_scenario_0_has_no_batteries(command):
    assert command("import", "simbench", "1-LV-rural1--0-no_sw", "grid", "--date", "2016-12-31").status == 0
    assert not admm_p2p.load_scenario("grid").houses.battery_kwh.any()


@needs_simbench
@pytest.mark.parametrize(
    ("code", "day", "message"),
    [
        ("1-LV-rural1-2-sw", "2016-06-15", CODE),
        ("nonsense", "2016-06-15", "is not a SimBench code"),
        ("1-MV-rural--2-sw", "2016-06-15", "has no low-voltage grid"),
        (CODE, "2017-01-01", "choose a day of 2016"),
        (CODE, "15.06.2016", "year first"),
    ],
)
def test_bad_input_is_explained(command, tmp_path, code, day, message):
    outcome = command("import", "simbench", code, "grid", "--date", day)
    assert outcome.status == 2
    assert message in " ".join(outcome.err.split())
    assert not (tmp_path / "grid").exists()


def test_without_the_package_the_extra_is_named(tmp_path):
    hidden = "import sys; sys.modules['simbench'] = None; from admm_p2p.cli.main import main; main()"
    arguments = ["import", "simbench", CODE, tmp_path / "grid", "--date", "2016-06-15"]
    run = subprocess.run([sys.executable, "-c", hidden, *arguments], capture_output=True, text=True)
    assert run.returncode == 2
    assert "admm-p2p[simbench]" in run.stderr
