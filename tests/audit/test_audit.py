"""The audit passes a true schedule, and names the rule and the place of each kind of tampering."""

import copy
from dataclasses import replace
from operator import attrgetter

import numpy as np
import pytest
from mixed_scenarios import mixed_scenario

import admm_p2p
import admm_p2p.audit
from admm_p2p.audit import audit
from admm_p2p.audit.houses import HOUSE_FLOWS
from admm_p2p.model.solution import Schedule, StorageFlows

STORAGE_FLOWS = [
    f"{kind}.{flow}"
    for kind in ("batteries", "cars", "guests")
    for flow in ("charge_kw", "discharge_kw", "energy_kwh")
]
HOSTED, TURNED_AWAY = 1, 0


@pytest.fixture(scope="module")
def result():
    solved = admm_p2p.solve(mixed_scenario(0), method="central")
    assert list(solved.solution.schedule.host >= 0) == [False, True, False, True]
    return solved


def breaches(result, changes, row=0):
    schedule = copy.deepcopy(result.solution.schedule)
    for name, change in changes.items():
        attrgetter(name)(schedule)[row, 2] += change
    return "\n".join(audit(result.scenario, schedule).breaches)


def test_a_true_result_passes(result):
    findings = audit(result.scenario, result.solution.schedule, result.claim)
    assert findings.breaches == ()
    assert findings.profits == pytest.approx(result.profits)


@pytest.mark.parametrize("change", [3e-6, -3e-6, np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("name", [*HOUSE_FLOWS, *STORAGE_FLOWS])
def test_any_one_cell_changed_is_caught_and_placed(result, name, change):
    row = HOSTED if name.startswith("guests") else 0
    who = {"cars": "'car0'", "guests": "'guest1'"}.get(name.split(".")[0], "'h0'")
    assert f"{who} at 2025-06-02T09:00+02:00" in breaches(result, {name: change}, row)


@pytest.mark.parametrize(
    ("changes", "row", "words"),
    [
        ({"import_kw": 1, "export_kw": 1}, 0, "a buyer and a seller at once"),
        ({"buy_kw": 0.5, "import_kw": -0.5}, 0, "sales and purchases differ"),
        ({"dr_kw": 0.6, "import_kw": -0.6}, 0, "above the call"),
        ({"unserved_kw": 2, "export_kw": 2}, 0, "more is shed"),
        ({"curtailed_kw": 6, "import_kw": 6}, 1, "more PV is set aside"),
        ({"curtailed_kw": -1, "export_kw": 1}, 1, "curtailed_kw is negative"),
        ({"import_kw": 50}, 0, "'c0' at 2025-06-02T09:00+02:00: it is over its import limit"),
        ({"export_kw": 50}, 5, "'c1' at 2025-06-02T09:00+02:00: it is over its export limit"),
        ({"guests.charge_kw": 50}, HOSTED, "over its import limit"),
        ({"batteries.charge_kw": 1, "batteries.discharge_kw": 0.81}, 0, "charges and discharges at once"),
        ({"batteries.charge_kw": 3.1}, 0, "charges faster"),
        ({"batteries.discharge_kw": 3.1}, 0, "discharges faster"),
        ({"batteries.energy_kwh": 9}, 0, "above its capacity"),
        ({"batteries.energy_kwh": -8}, 0, "below its minimum"),
        ({"batteries.discharge_kw": 1, "export_kw": 1}, 1, "no battery"),
        ({"guests.charge_kw": 1}, TURNED_AWAY, "turned away"),
    ],
)
def test_each_rule_is_named(result, changes, row, words):
    assert words in breaches(result, changes, row)


@pytest.mark.parametrize(
    ("table", "column", "value", "words"),
    [
        ("houses", "battery_soc_end", 0.9, "ends below its target"),
        ("houses", "charger_kw", 0.0, "has no charger"),
        ("houses", "charger_kw", 0.5, "charges faster"),
        ("cars", "soc_departure", 0.99, "leaves below its target"),
        ("guests", "soc_departure", 0.75, "does not leave at its target"),
        ("guests", "communities", (7,), "does not accept"),
        ("communities", "max_guests", 0.0, "max_guests"),
    ],
)
def test_a_schedule_fails_a_scenario_that_asks_something_else(result, table, column, value, words):
    rows = getattr(result.scenario, table)
    changed = (value,) * len(rows) if isinstance(value, tuple) else np.full(len(rows), value)
    scenario = replace(result.scenario, **{table: replace(rows, **{column: changed})})
    assert words in "\n".join(audit(scenario, result.solution.schedule).breaches)


def test_the_other_rules_fail(result):
    findings = audit(replace(result.scenario, rules="paper"), result.solution.schedule)
    assert "direct_kw is not what the paper rules say" in findings.breaches[0]


@pytest.mark.parametrize(
    ("host", "words"),
    [([0, 0, 0, 0], "overlap on one spot"), ([99, 0, 0, 0], "host does not"), ([0], "host does not")],
)
def test_wrong_hosts_fail(result, host, words):
    schedule = replace(result.solution.schedule, host=np.array(host))
    assert words in "\n".join(audit(result.scenario, schedule).breaches)


@pytest.mark.parametrize(
    ("figure", "value", "words"),
    [
        ("objective", 1e3, "objective is stated"),
        ("objective", np.nan, "objective is stated"),
        ("bound", -1e3, "above the bound"),
        ("bound", np.nan, "above the bound"),
        ("bound", 1e3, "gap is stated"),
        ("scale", 1e6, "scale is stated"),
        ("tolerance", -1.0, "status is stated"),
        ("status", "perfect", "status is stated"),
        ("profits", {}, "grid row is stated"),
    ],
)
def test_a_false_claim_fails(result, figure, value, words):
    findings = audit(result.scenario, result.solution.schedule, replace(result.claim, **{figure: value}))
    with pytest.raises(admm_p2p.AuditError, match=words):
        findings.require_clean()


def test_a_breach_far_into_a_large_scenario_is_placed_and_many_are_counted():
    scenario = mixed_scenario(houses=5000, communities=50, cars=0, guests=0)
    zero, none = np.zeros((5000, 8)), StorageFlows(*np.zeros((3, 0, 8)))
    idle = StorageFlows(zero, zero, zero + 0.5 * scenario.houses.battery_kwh[:, None])
    imported = scenario.load_kw + scenario.interruptible_kw
    schedule = Schedule(imported, *[zero] * 6, scenario.pv_kw, idle, none, none, np.zeros(0, int))
    assert audit(scenario, schedule).breaches == ()
    imported[4321] += 0.25
    found = audit(scenario, schedule).breaches
    assert found[0] == "House 'h4321' at 2025-06-02T08:00+02:00: power does not balance (by 0.25 kW)."
    assert found[3:] == ("In 5 more places: power does not balance.",)
