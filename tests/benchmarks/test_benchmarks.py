"""The benchmark's rivals solve the problem that we solve. No time is asserted."""

import json
import subprocess
import sys
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

import admm_p2p
from admm_p2p.io.synthetic.generate import generate

ROOT = Path(__file__).parents[2]
needs_extra = pytest.mark.skipif(
    not all(map(find_spec, ("matplotlib", "pypsa", "simbench"))), reason="needs the benchmark extra"
)


@pytest.fixture(
    scope="module", params=[{}, {"p2p_fee": 0.01, "car_share": 0.3}], ids=["plain", "fee and cars"]
)
def optimum(request):
    scenario = generate(3, 4, 60, **request.param)
    return admm_p2p.solve(scenario, method="central", tolerance=1e-6)


@pytest.mark.parametrize("form", [{}, {"boxed": True}, {"charge_columns": False}], ids=str)
def test_the_pooled_lp_has_the_optimum_of_the_milp(optimum, form):
    from benchmarks.lp_solvers import Goal, run_clarabel, run_highs
    from benchmarks.pooled import pooled_lp

    lp, goal = pooled_lp(optimum.scenario, **form), Goal(1e-6 * optimum.scale, optimum.objective, 60)
    for attempt in (run_clarabel(lp, goal, {}), run_highs(lp, goal, {"solver": "simplex"})):
        assert attempt.objective == pytest.approx(optimum.objective, abs=1e-5 * optimum.scale)


def test_the_mixed_case_mixes_tariffs_in_communities_and_half_its_cars_discharge():
    from benchmarks.cases import MIXED, Case

    day = Case(12, MIXED).scenario()
    assert len(set(day.cars.house)) == 24
    assert len(set(day.cars.house[day.cars.discharge_kw > 0])) == 12
    assert all(len(set(own)) > 1 for own in day.houses.tariff.reshape(12, 6))
    assert day.prices.p2p_fee.all()
    assert day.prices.link_fee.all()


def test_the_rivals_lp_has_no_cuts():
    """A cut or a shared rating is an inequality; with no limits, the plain relaxation has none."""
    from benchmarks.cases import MIXED, Case
    from benchmarks.pooled import pooled_lp

    day = Case(2, MIXED, steps=24).scenario()
    none = np.full(2, np.inf)
    lp = pooled_lp(
        replace(day, communities=replace(day.communities, import_limit_kw=none, export_limit_kw=none))
    )
    assert np.isfinite(lp.row_low).all()
    assert np.isfinite(lp.row_high).all()


def test_the_milp_answers_each_scenario_once(tmp_path):
    from benchmarks.optima import optimum

    first, again, other = (optimum(generate(1, 2, 60, seed=seed), tmp_path) for seed in (0, 0, 1))
    assert first == again  # even the seconds
    assert first.objective != other.objective


def test_every_hard_case_has_a_digest_of_its_own():
    from benchmarks.hard_cases import KINDS, hard_case
    from benchmarks.optima import digest

    assert len({digest(hard_case(kind, seed)) for kind in KINDS for seed in (0, 0, 1)}) == 2 * len(KINDS)


def test_a_solver_out_of_time_gives_no_objective(optimum):
    from benchmarks.lp_solvers import Goal, run_clarabel, run_highs
    from benchmarks.pooled import pooled_lp

    lp, goal = pooled_lp(optimum.scenario), Goal(1e-6, optimum.objective, limit_s=1e-9)
    for attempt in (run_clarabel(lp, goal, {}), run_highs(lp, goal, {"solver": "simplex"})):
        assert (attempt.objective, attempt.failure) == (None, "")


@pytest.mark.parametrize(
    ("objective", "exact", "outcome"),
    [
        (50.05, True, "solved"),
        (49.8, True, "disagrees"),
        (50.3, True, "disagrees"),
        (50.3, False, "relaxation"),
        (49.8, False, "disagrees"),
        (None, True, "over the limit"),
    ],
)
def test_a_time_is_quoted_only_for_an_answer_that_fits_our_certificate(objective, exact, outcome):
    from benchmarks.lp_solvers import Attempt
    from benchmarks.ours import Solves
    from benchmarks.rivals import judge

    ours = Solves(1.0, (1.0,), "optimal", objective=50.0, bound=50.1, scale=1000.0, gaps=())
    finish = judge("rival", Attempt(2.0, objective), 10.0, ours, exact)
    assert finish.outcome == outcome
    assert (finish.solve_s is not None) == (outcome in ("solved", "relaxation"))


@needs_extra
def test_every_rival_agrees_in_a_quick_run(tmp_path):
    command = [sys.executable, "-m", "benchmarks", "generated", "--all", "--quick", "--out", tmp_path]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    rivals = json.loads((tmp_path / "figures.json").read_text())["rivals"]
    assert [rival["outcome"] for rival in rivals] == ["solved"] * 5
    assert all((tmp_path / name).stat().st_size for name in ("figures.md", "scaling.png", "convergence.png"))
