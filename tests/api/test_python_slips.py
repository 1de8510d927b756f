"""Ordinary slips in Python get our own error, in Python's terms, and what is natural is accepted."""

from dataclasses import fields
from datetime import timedelta
from zoneinfo import ZoneInfo

import pytest
from downloads import SESSIONS, contents, scenario_at, written
from study_support import neighbours

from admm_p2p import AuditError, InputError, check_result, evaluate, load_scenario, simulate, solve, validate
from admm_p2p.cluster import ray_session
from admm_p2p.io.importers import (
    Reading,
    SessionCars,
    SessionColumns,
    import_meter,
    import_prices,
    import_sessions,
)
from admm_p2p.io.scenario.save import save_scenario
from admm_p2p.report.run import write_report

PRICES = "time,area,price (EUR/kWh)\n" + "".join(
    f"2025-06-02T0{hour}:00,{area},{price}\n"
    for hour, area, price in [(2, "N", 0.1), (2, "S", 0.7), (3, "N", 0.2), (3, "S", 0.8)]
)


@pytest.fixture(scope="module")
def result():
    return solve(neighbours(1))


@pytest.fixture
def street(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    written(tmp_path / "prices.csv", PRICES)
    written(tmp_path / "sessions.csv", SESSIONS)
    return scenario_at(tmp_path / "street", "2025-06-02T00:00Z", 2)


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        (lambda r: validate(r.scenario), r"result is of type Scenario; give the Result that solve\("),
        (lambda r: validate(r, progress=True), "progress is True; give a function"),
        (lambda r: solve(r), "scenario is of type Result"),
        (lambda r: solve("a\0b"), "no such folder"),
        (lambda r: solve("paper", progress=True), r"progress\(round\)"),
        (lambda r: solve("paper", progress=lambda: None), r"progress\(round\)"),
        (lambda r: solve("paper", address=6379), "address is 6379"),
        (lambda r: solve("paper", workers=True), "workers is True"),
        (lambda r: evaluate("paper", progress=lambda round: None), r"progress\(stage, done, total\)"),
        (lambda r: simulate("paper", None), "out is None"),
        (lambda r: simulate("paper", "out", progress=True), "progress is True"),
        (lambda r: simulate("paper", "out", look_ahead_h="24"), "look_ahead_h is '24'"),
        (lambda r: check_result(r, "out"), "scenario is of type Result"),
        (lambda r: check_result("out", r.scenario), "folder is of type Scenario"),
        (lambda r: load_scenario(None), "give a path"),
        (lambda r: r.scenario.window("08:00", "12:00"), "step numbers from 0 to 24"),
        (lambda r: r.scenario.window(0, 25), "step numbers from 0 to 24"),
        (lambda r: r.scenario.horizon.time_at("8"), "hours is '8'"),
        (lambda r: r.save(None), "folder is None"),
        (lambda r: save_scenario("out", r.scenario), "scenario is 'out'"),
        (lambda r: save_scenario(r.scenario, 1), "folder is 1"),
        (lambda r: save_scenario(r.scenario, "out", parquet="no"), "parquet is 'no'"),
        (lambda r: write_report(r.scenario, "page.html"), "result is of type Scenario"),
        (lambda r: write_report(r, "street"), "street cannot be written"),
        (lambda r: ray_session(2).__enter__(), "address is 2"),
        (lambda r: ray_session(cpus="2").__enter__(), "cpus is '2'"),
        (lambda r: import_prices("prices.csv", r.scenario), "the path of its folder"),
        (lambda r: import_prices(r.bills, "street"), "file is of type DataFrame"),
        (lambda r: import_prices("prices.csv", "street", "price"), r"give a Reading\("),
        (lambda r: import_prices("prices.csv", "street", {"colum": "a"}), "did you mean 'column'"),
        (lambda r: import_prices("prices.csv", "street", zone="UTC"), r"set Reading\.zone"),
        (lambda r: import_prices("prices.csv", "street", factor="1.2"), "factor is '1.2'; give a number"),
        (lambda r: import_prices("prices.csv", "street", adder=float("nan")), "^adder is nan"),
        (lambda r: import_prices("prices.csv", "street", price="buy"), "^price is 'buy'"),
        (lambda r: import_prices("prices.csv", "street", Reading(step_minutes="30")), "minutes is '30'"),
        (lambda r: import_prices("prices.csv", "street", Reading(zone="Mars")), r"^Reading\.zone is 'Mars'"),
        (lambda r: import_meter("prices.csv", "street", "cat"), "give community NAME"),
        (lambda r: import_meter("prices.csv", "street", Reading()), "house is of type Reading"),
        (
            lambda r: import_sessions("sessions.csv", "street", fleet=SessionCars(chargers="1")),
            "whole number",
        ),
        (
            lambda r: import_sessions("sessions.csv", "street", fleet=SessionCars(charge_kw=0)),
            r"^SessionCars\.charge_kw",
        ),
    ],
)
def test_a_slip_is_named(result, street, slip, words):
    before = contents(street.parent), contents(street)
    with pytest.raises(InputError, match=words) as refused:
        slip(result)
    assert "--" not in str(refused.value)
    assert (contents(street.parent), contents(street)) == before


@pytest.mark.parametrize(
    ("group", "kind"), [("reading", Reading), ("fleet", SessionCars), ("columns", SessionColumns)]
)
def test_every_option_of_an_importer_is_checked(street, group, kind):
    for field in fields(kind):
        with pytest.raises(InputError, match=rf"^{kind.__name__}\.{field.name} is "):
            import_sessions("sessions.csv", street, **{group: kind(**{field.name: [1.5]})})


@pytest.mark.parametrize("where", ["area=S", ["area=S"], {"area": "S"}])
def test_natural_options_are_accepted(street, where):
    options = {"zone": ZoneInfo("Europe/Berlin"), "where": where, "step_minutes": timedelta(hours=1)}
    for reading in (options, Reading(**options)):
        imported = import_prices("prices.csv", street, reading)
        assert imported.scenario.prices.grid_import[0] == pytest.approx([0.7, 0.8])


def test_the_command_still_names_its_flags(command, street):
    assert "--zone is 'Mars'" in command("import", "prices", "prices.csv", street, "--zone", "Mars").err


def test_a_result_is_checked_as_it_is(result, tmp_path):
    assert check_result(result.scenario, result).claim == result.claim
    other = scenario_at(tmp_path / "other", result.scenario.horizon.time_at(0).isoformat(), 24)
    with pytest.raises((AuditError, InputError)):
        check_result(other, result)
    span = simulate(result.scenario, tmp_path / "out", look_ahead_h=timedelta(hours=6), progress=False)
    assert (check_result(result.scenario, span).objective, span.look_ahead_h) == (span.objective, 6)
