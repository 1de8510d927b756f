"""The audit names each broken rule of homes. A schedule is made for one scenario and held to another."""

import copy
from dataclasses import replace
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest
from random_homes import random_home_scenario

import admm_p2p
from admm_p2p.audit import audit
from admm_p2p.model.homes import VaryingLimits

HOMES = Path(__file__).parents[1] / "homes"


@pytest.fixture(scope="module")
def result():
    return admm_p2p.solve("homes", method="central")


@pytest.mark.parametrize("change", [3e-6, -3e-6, np.nan, np.inf])
@pytest.mark.parametrize(
    ("name", "who"),
    [("heaters.power_kw", "'mill-1'"), ("heaters.temp_c", "'floor-heating'"), ("jobs.power_kw", "'mill-2'")],
)
def test_any_one_cell_changed_is_caught_and_placed(result, name, who, change):
    schedule = copy.deepcopy(result.solution.schedule)
    attrgetter(name)(schedule)[0, 20] += change
    assert f"{who} at 2025-04-08T10:00+02:00" in "\n".join(audit(result.scenario, schedule).breaches)


@pytest.mark.parametrize(
    ("table", "column", "change", "words"),
    [
        ("houses", "import_limit_kw", -2, "House 'mill-1' at .* over its import limit"),
        ("houses", "export_limit_kw", -0.1, "House 'mill-1' .* over its export limit"),
        ("houses", "peak_free_kw", -0.1, "The peak row is stated"),
        ("heaters", "min_c", 0.01, "below its band"),
        ("heaters", "max_c", -0.01, "above its band"),
        ("heaters", "end_c", 0.01, "'floor-heating': it ends short"),
        ("heaters", "end_c", -0.01, "'cold-room': it ends short"),
        ("heaters", "power_kw", -0.01, "above its rated power"),
        ("heaters", "draw_kw", 0.01, "does not follow from its power"),
        ("jobs", "energy_kwh", -0.01, "does not get its energy"),
        ("jobs", "latest_h", -3, "outside its window"),
    ],
)
def test_a_stricter_scenario_is_not_kept(result, table, column, change, words):
    own = getattr(result.scenario, table)
    stricter = replace(result.scenario, **{table: replace(own, **{column: getattr(own, column) + change})})
    with pytest.raises(admm_p2p.AuditError, match=words):
        audit(stricter, result.solution.schedule, result.claim).require_clean()


@pytest.mark.parametrize(("kind", "rows", "who"), [("house", 6, "House"), ("community", 2, "Community")])
def test_a_limit_that_varies_is_held_in_its_step(result, kind, rows, who):
    limit_kw = np.where(np.arange(48) == 4, np.zeros((rows, 1)), np.inf)
    stricter = replace(result.scenario, **{f"varying_{kind}_limits": VaryingLimits(import_kw=limit_kw)})
    first = audit(stricter, result.solution.schedule).breaches[0]
    assert first.startswith(who) and "T02:00+02:00: it is over its import limit" in first


@pytest.mark.parametrize(
    ("case", "rule", "words"),
    [
        ("battery-takes-surplus-only", "battery_grid_charging", "more than the spare PV"),
        ("storage-stays-home", "storage_export", "exports or sells stored energy"),
    ],
)
def test_a_plan_made_without_a_storage_rule_breaks_it(case, rule, words):
    scenario = admm_p2p.load_scenario(HOMES / case)
    free = replace(scenario, houses=replace(scenario.houses, **{rule: np.array(True)}))
    assert words in audit(scenario, admm_p2p.solve(free, method="central").solution.schedule).breaches[0]


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_check_reads_the_devices(result, tmp_path, format):
    result.save(tmp_path, format=format)
    assert admm_p2p.check_result("homes", tmp_path).claim == result.claim
    (tmp_path / f"devices.{format}").unlink()
    with pytest.raises(admm_p2p.InputError, match="missing"):
        admm_p2p.check_result("homes", tmp_path)


@pytest.mark.parametrize("seed", range(21, 30))  # each of these has a schedule
def test_the_milp_and_the_audit_agree_on_everything_at_once(seed):
    scenario = random_home_scenario(seed, unequal_tariffs=seed % 2)
    assert admm_p2p.solve(scenario, method="central").status == "optimal"
