"""Whole solves on Ray: the same answer as in this process, through faults and interrupts."""

import json
import os
import signal
import sys
from contextlib import suppress

import numpy as np
import pandas as pd
import psutil
import pytest
from cluster_support import open_cluster
from ray_support import finish, kill, program

import admm_p2p
from admm_p2p.io.scenario.save import save_scenario
from admm_p2p.io.synthetic.generate import generate
from admm_p2p.runtime.ray.head import kill_session

pytest_plugins = ["ray_fixtures"]

RUN = (sys.executable, "-c", "from admm_p2p.cli.main import main; main()", "run")


def assert_same_plan(result, expected):
    assert (result.status, result.iterations) == (expected.status, expected.iterations)
    assert result.objective == pytest.approx(expected.objective, rel=1e-9)
    assert result.bound == pytest.approx(expected.bound, rel=1e-9)
    assert np.allclose(*(one.schedule.select_dtypes("number") for one in (result, expected)), atol=1e-9)


def at_round(iteration, action):
    return lambda round_: action() if round_.iteration == iteration else None


@pytest.mark.parametrize(
    ("local_solver", "workers", "extras"),
    [("kernel", 2, {}), ("kernel", 3, {"guests": 4, "car_share": 0.3, "p2p_fee": 0.01}), ("osqp", 2, {})],
)
def test_ray_equals_in_process(running_ray, local_solver, workers, extras):
    scenario = generate(5, 3, step_minutes=60, **extras)
    on_ray, here = (
        admm_p2p.solve(scenario, backend=backend, workers=workers, local_solver=local_solver)
        for backend in ("ray", "local")
    )
    assert (on_ray.summary["backend"], on_ray.summary["workers"]) == ("ray", workers)
    assert_same_plan(on_ray, here)


def test_a_killed_actor_does_not_change_the_answer(running_ray):
    def kill_the_actors():
        for process in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                if process.cmdline()[:1] == ["ray::Actor"]:
                    kill(process.pid)

    scenario = generate(12, 4)
    result = admm_p2p.solve(scenario, backend="ray", workers=2, progress=at_round(5, kill_the_actors))
    assert result.status == "optimal"
    assert any("was lost" in warning for warning in result.warnings)
    assert_same_plan(result, admm_p2p.solve(scenario, backend="local", workers=2))


def solve_and_lose_a_node(address, node_session):
    scenario = generate(12, 4)
    result = admm_p2p.solve(
        scenario, address=address, progress=at_round(5, lambda: kill_session(node_session))
    )
    assert (result.status, result.summary["workers"]) == ("optimal", 2)
    assert any("was lost with its node" in warning for warning in result.warnings)
    assert_same_plan(result, admm_p2p.solve(scenario, backend="local", workers=2))


def test_a_killed_node_does_not_change_the_answer(sandbox):
    with open_cluster() as cluster:
        command = program(solve_and_lose_a_node, cluster.address, cluster.add_node())
        assert finish(sandbox.start(*command, RAY_AUTH_TOKEN=cluster.token)) == ("", "")


def test_ctrl_c_writes_the_best_schedule(sandbox):
    save_scenario(generate(200, 6), sandbox.work / "town")
    process = sandbox.start(*RUN, "town", "--backend=ray", "--workers=2", "--tolerance=1e-12", "--out=out")
    assert any(line.startswith("round") for line in process.stderr)
    os.killpg(process.pid, signal.SIGINT)
    finish(process)
    summary = json.loads((sandbox.work / "out" / "summary.json").read_text())
    assert summary["status"] == "feasible"
    assert "interrupt" in summary["reason"].lower()
    assert not any("was lost" in warning for warning in summary["warnings"])
    assert sandbox.leftovers() == []


def test_two_runs_at_once(sandbox):
    save_scenario(generate(6, 3), sandbox.work / "town")
    runs = [
        sandbox.start(*RUN, "town", "--backend=ray", "--workers=1", "--json", "--quiet", f"--out={out}")
        for out in ("first", "second")
    ]
    first, second = (json.loads(finish(process)[0]) for process in runs)
    assert first["status"] == second["status"] == "optimal"
    assert first["objective"] == second["objective"]
    assert sandbox.leftovers() == []


@pytest.mark.parametrize("extras", [False, True], ids=["as imported", "with batteries and guests"])
def test_ausgrid_homes_end_optimal_and_agree_with_the_milp(
    download_folder, running_ray, command, tmp_path, extras
):
    homes = download_folder / "ausgrid/53-homes-2013-01.csv"
    assert command("import", "ausgrid", homes, "homes", "--date=2013-01-08", "--communities=5").status == 0
    if extras:
        houses = pd.read_csv("homes/houses.csv", dtype=str)
        row = houses.index
        houses = houses.assign(battery_kwh=10 * (row % 9 == 0), charger_kw=7 * (row % 20 == 0), parking_fee=1)
        houses.to_csv("homes/houses.csv", index=False)
        stays = [f"g{n},2013-01-08 {7 + n:02}:20,2013-01-08 {12 + 2 * n}:00,0.4" for n in range(5)]
        (tmp_path / "homes/guests.csv").write_text("\n".join(["ev,arrival,departure,soc_arrival", *stays]))
    outcome = command("run", "homes", "--backend=ray", "--local-solver=kernel", "--validate", "--json")
    assert outcome.status == 0, outcome.err
    assert json.loads(outcome.out)["status"] == "optimal"
