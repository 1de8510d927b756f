"""A pool of actors on a running Ray."""

import itertools
import os
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
import threadpoolctl
from ray_support import Tally, is_gone, kill, wait_until

from admm_p2p import errors
from admm_p2p.runtime.pool import open_pool, usable_cores
from admm_p2p.runtime.ray.actor_pool import LOOK_AHEAD_PER_WORKER

pytest_plugins = ["ray_fixtures"]
pytestmark = pytest.mark.usefixtures("running_ray")


@pytest.fixture
def pool():
    with open_pool("ray", 2) as pool:
        pool.load(Tally, [(0,), (100,)])
        yield pool


def pid_after(seconds):
    time.sleep(seconds)
    return os.getpid()


def pid_once_there(path):
    wait_until(path.exists)
    return os.getpid()


def pid_after_touching(path):
    path.touch()
    return os.getpid()


def die_once(path):
    if not path.exists():
        path.touch()
        kill(os.getpid())
    return "survived"


def library_threads():
    import scipy.linalg  # noqa: F401

    return {library["num_threads"] for library in threadpoolctl.threadpool_info()}


def test_calls_keep_state_and_order(pool):
    assert pool.call("add", 1) == [1, 201]
    assert pool.call("add", 5) == [7, 407]
    assert len({os.getpid(), *pool.call("pid")}) == 3
    assert pool.events == []


def test_large_arrays_arrive_as_writable_copies(pool):
    large = np.arange(2_000_000.0)
    pool.load(Tally, [(large,), (large[::2],)])
    whole, half = pool.call("add", 1)
    assert np.array_equal(whole, 2 * large + 1)
    assert np.array_equal(half, 2 * large[::2] + 1)
    assert whole.flags.writeable


@pytest.mark.parametrize(("size", "most", "expected"), [(None, 99, None), (None, 1, 1), (3, 9, 3), (3, 2, 2)])
def test_size(size, most, expected):
    with open_pool("ray", size, most=most) as pool:
        assert pool.size == (expected or min(usable_cores(), most))
        if expected:
            pool.load(Tally, [(0,)] * pool.size)
            assert len(set(pool.call("pid"))) == expected


def test_actors_keep_to_one_thread(pool):
    assert pool.call("run", library_threads) == [{1}, {1}]


@pytest.mark.parametrize("name", ["InputError", "InfeasibleError", "SolverError"])
def test_an_error_keeps_its_type_and_words(pool, name):
    with pytest.raises(errors.AdmmP2PError) as caught:
        pool.call("add_and_raise", 1, name)
    assert type(caught.value) is getattr(errors, name)
    assert str(caught.value) == "no good"
    assert pool.call("plus", 0) == [1, 201]


def test_errors_come_from_load_and_map_too(pool):
    with pytest.raises(TypeError):
        list(pool.map("plus", [1, "two"]))
    with pytest.raises(ValueError, match="invalid literal"):
        pool.load(int, [("1",), ("two",)])


def test_map_streams_in_order(pool):
    pool.load(Tally, [(10,), (10,)])
    items = itertools.count()
    assert list(itertools.islice(pool.map("plus", items), 20)) == list(range(10, 30))
    assert next(items) <= 20 + LOOK_AHEAD_PER_WORKER * pool.size
    assert list(pool.map("plus", [])) == []


def test_map_works_around_a_slow_item(pool, tmp_path):
    """The first item ends only when the seventh has run, which taking turns would queue behind it."""
    flag = tmp_path / "flag"
    items = [partial(pid_once_there, flag), *[os.getpid] * 5, partial(pid_after_touching, flag)]
    pids = list(pool.map("run", items))
    assert pids[0] != pids[-1]


def test_a_killed_actor_is_replayed(pool, caplog):
    start, amount = np.zeros(2), np.ones(2)
    pool.load(Tally, [(start,), (start,)])
    pool.call("add", amount)
    with pytest.raises(errors.InputError):
        pool.call("add_and_raise", amount, "InputError")
    amount[:] = 99  # the replay must use what was sent
    kill(pool.call("pid")[1])
    assert np.array_equal(pool.call("add", 1), np.full((2, 2), 7))
    assert len(pool.events) == 1
    assert "Worker 2 of 2 was lost" in pool.events[0]
    assert [record.message for record in caplog.records if record.name == "admm_p2p"] == pool.events


def test_a_replacement_can_raise_and_be_replaced(pool):
    """It has no socket channel, so its calls go through Ray, as those to another machine do."""
    kill(pool.call("pid")[1])
    with pytest.raises(errors.InfeasibleError):
        pool.call("add_and_raise", 1, "InfeasibleError")
    kill(pool.call("pid")[1])
    assert pool.call("add", 1) == [3, 403]


def test_an_actor_may_die_in_the_middle_of_a_call(pool, tmp_path):
    pool.call("add", 1)
    assert pool.call("run", partial(die_once, tmp_path / "flag")) == ["survived"] * 2
    assert pool.call("add", 1) == [3, 403]


def test_map_and_load_survive_a_killed_actor(pool, tmp_path):
    items = [int, partial(die_once, tmp_path / "flag"), *[int] * 8]
    assert list(pool.map("run", items)) == [0, "survived", *[0] * 8]
    kill(pool.call("pid")[0])
    pool.load(Tally, [(1,), (2,)])
    assert pool.call("add", 0) == [2, 4]
    assert len(pool.events) == 2


def test_retries_are_bounded():
    with pytest.raises(errors.SolverError, match="lost 4 times"), open_pool("ray", 1) as pool:
        pool.load(os._exit, [(1,)])


def test_a_call_may_outlast_the_checks_on_the_head(pool):
    assert pool.call("run", partial(pid_after, 2.5)) == pool.call("pid")


def test_a_closed_pool_refuses_work():
    with open_pool("ray", 1) as pool:
        pool.load(Tally, [(0,)])
        answers = pool.map("plus", [1])
    with pytest.raises(errors.SolverError, match="closed"):
        next(answers)


def test_idle_actors_are_reused_and_then_retired(monkeypatch):
    import ray

    def pids():
        with open_pool("ray", 2) as pool:
            pool.load(Tally, [(0,), (0,)])
            return set(pool.call("pid"))

    first = pids()
    assert ray.available_resources()["CPU"] == ray.cluster_resources()["CPU"]
    monkeypatch.setattr("admm_p2p.runtime.ray.placement.IDLE_SECONDS", 0.1)
    assert pids() == first
    wait_until(lambda: all(map(is_gone, first)))


def test_pools_in_threads_do_not_share_actors():
    def count_from(start):
        with open_pool("ray", 1) as pool:
            pool.load(Tally, [(start,)])
            return [pool.call("add", 0)[0] for _ in range(40)][-1]

    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(count_from, [1, 2, 3])) == [2**40, 2 * 2**40, 3 * 2**40]


def test_another_address_is_refused_while_connected():
    with pytest.raises(errors.InputError, match="is connected to"), open_pool("ray", 1, "127.0.0.1:1"):
        pass
