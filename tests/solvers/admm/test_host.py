"""Parts are coordinated from sums, and build their own schedules."""

import pickle

import numpy as np
import pytest
from mixed_scenarios import mixed_scenario

from admm_p2p.io.synthetic.generate import generate
from admm_p2p.market.profits import objective_of
from admm_p2p.model.settings import Settings
from admm_p2p.runtime.pool import ThreadPool
from admm_p2p.solvers.admm.host import Host
from admm_p2p.solvers.admm.method import solve_admm, solve_parts
from admm_p2p.solvers.admm.subproblem.part import split


class Tapped(ThreadPool):
    """Keeps what the hosts answer, as it would travel."""

    def __init__(self, hosts):
        super().__init__(len(hosts))
        self.answers = []
        self.load(lambda host: host, [(host,) for host in hosts])

    def call(self, method, *arguments):
        answers = super().call(method, *arguments)
        self.answers.append((arguments[0] if method == "each" else method, pickle.dumps(answers)))
        return answers


def in_three_parts(scenario, settings, trade=True):
    parts = split(scenario, 3)
    hosts = [Host({0: parts[0][0], 2: parts[2][0]}), Host({1: parts[1][0]})]
    pool = Tapped(hosts)
    proof = solve_parts(pool, settings, trade=trade)
    return parts, [hosts[number % 2].schedule(number, trade) for number in range(3)], proof, pool.answers


@pytest.mark.parametrize("trade", [True, False])
def test_parts_give_the_schedule_of_the_whole(trade):
    scenario, settings = mixed_scenario(houses=9, communities=3), Settings(backend="local")
    whole = solve_admm(scenario, settings, trade=trade)
    parts, schedules, proof, _ = in_three_parts(scenario, settings, trade)
    assert proof.bound == pytest.approx(whole.bound, rel=1e-9)
    assert list(proof.hosted) == list(whole.schedule.host >= 0)
    objective = sum(objective_of(own, schedule) for (own, _), schedule in zip(parts, schedules, strict=True))
    assert objective == pytest.approx(objective_of(scenario, whole.schedule), rel=1e-9)
    for (_, rows), schedule in zip(parts, schedules, strict=True):
        assert schedule.buy_kw == pytest.approx(whole.schedule.buy_kw[rows], abs=1e-9)


def test_an_answer_is_as_long_for_many_houses_as_for_few():
    def longest(communities):
        answers = in_three_parts(generate(communities, 6), Settings(backend="local"))[3]
        return {call: len(answer) for call, answer in answers}

    assert longest(300) == pytest.approx(longest(6), abs=20)


def test_no_series_of_a_house_is_among_the_answers():
    scenario = mixed_scenario(houses=12, communities=3)
    _, schedules, _, answers = in_three_parts(scenario, Settings(backend="local", tolerance=1e-9))
    assert "solve" in dict(answers)
    travelled = b"".join(answer for _, answer in answers)
    planned = np.concatenate([schedule.batteries.energy_kwh for schedule in schedules])
    for series in (
        *scenario.load_kw,
        *scenario.pv_kw[scenario.pv_kw.any(axis=1)],
        *planned[planned.any(axis=1)],
    ):
        assert series[:3].tobytes() not in travelled
