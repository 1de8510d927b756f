"""Every small case gives its worked answer, whichever way it is solved."""

import json
from pathlib import Path

import pytest

import admm_p2p

ANSWERS = {
    path.parent.name: json.loads(path.read_text())["objective"]
    for path in sorted((Path(__file__).parents[2] / "cases").glob("*/expected.json"))
}
WAYS = {
    "central": {"method": "central"},
    "kernel": {"local_solver": "kernel", "backend": "local"},
    "osqp": {"local_solver": "osqp", "backend": "local"},
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", [name for name, answer in ANSWERS.items() if answer is not None])
def test_case_gives_its_answer(cases, name, way, tmp_path):
    result = admm_p2p.solve(cases / name, **WAYS[way])
    assert result.objective == pytest.approx(ANSWERS[name], abs=1e-4 * result.scale)
    assert result.bound >= ANSWERS[name] - 1e-9
    assert admm_p2p.check_result(cases / name, result.save(tmp_path)).claim == result.claim


@pytest.mark.parametrize("way", WAYS)
def test_no_schedule_names_the_community_the_time_and_the_missing_power(cases, way):
    with pytest.raises(admm_p2p.InfeasibleError) as raised:
        admm_p2p.solve(cases / "limit-too-small", **WAYS[way])
    assert raised.match("north") and raised.match("09:00") and raised.match(r"\b1(\.0+)? kW")
