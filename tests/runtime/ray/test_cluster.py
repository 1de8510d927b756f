"""Joining a cluster by its address. Each test runs the function above it in a fresh Python."""

import os
import socket

import psutil
import pytest
from cluster_support import open_cluster
from ray_support import Tally, finish, kill, program

from admm_p2p.errors import InputError, SolverError
from admm_p2p.runtime.pool import open_pool
from admm_p2p.runtime.ray.address import check_cluster
from admm_p2p.runtime.ray.head import kill_session
from admm_p2p.runtime.ray.ray_internals import LOOPBACK_ONLY

pytest_plugins = ["ray_fixtures"]


@pytest.fixture(scope="module")
def cluster():
    with open_cluster() as cluster:
        yield cluster


def run(sandbox, cluster, function, *arguments, **environment):
    environment = {"RAY_AUTH_TOKEN": cluster.token} | environment
    return finish(sandbox.start(*program(function, cluster.address, *arguments), **environment))


@pytest.mark.parametrize("address", ["", "head", "127.0.0.1", "127.0.0.1:99999", "ray://127.0.0.1:10001"])
def test_a_malformed_address(address):
    with pytest.raises(InputError, match="is not HOST:PORT"):
        check_cluster(address)


def be_refused(address, words):
    with pytest.raises(InputError, match=words), open_pool("ray", 1, address):
        pass
    assert psutil.Process().children() == []


@pytest.mark.parametrize(("listens", "words"), [(False, "Nothing answers"), (True, "does not answer as")])
def test_a_wrong_address(sandbox, listens, words):
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listens:
            port.listen()
        command = program(be_refused, f"127.0.0.1:{port.getsockname()[1]}", words)
        assert finish(sandbox.start(*command, RAY_AUTH_TOKEN="any")) == ("", "")
    assert sandbox.leftovers() == []


@pytest.mark.parametrize("token", ["wrong", ""])
def test_a_wrong_or_missing_token(sandbox, cluster, token):
    assert run(sandbox, cluster, be_refused, "Set RAY_AUTH_TOKEN", RAY_AUTH_TOKEN=token) == ("", "")


def use_the_callers_ray(address):
    import ray

    def pid():
        with open_pool("ray", None) as pool:
            pool.load(Tally, [(0,)])
            (pid,) = pool.call("pid")
            assert pool.events == []
        assert ray.is_initialized()
        return pid

    ray.init(address)
    first = pid()
    assert pid() == first
    ray.shutdown()
    ray.init(address)
    assert pid() != first
    with pytest.raises(SolverError, match="shut down"), open_pool("ray", 1, address) as pool:
        ray.shutdown()
        pool.load(Tally, [(0,)])
    assert not ray.is_initialized()


def test_the_callers_ray_is_used_and_left_running(sandbox, cluster):
    run(sandbox, cluster, use_the_callers_ray, **LOOPBACK_ONLY)


def lose_an_actor_and_a_node(address, node_session):
    with open_pool("ray", None, address) as pool:
        pool.load(Tally, [(1,), (2,)])
        assert len(set(pool.call("node"))) == pool.size == 2
        assert pool.call("add", 1) == [3, 5]
        kill(next(pid for pid in pool.call("pid") if os.getsid(pid) == node_session))
        assert pool.call("add", 1) == [7, 11]
        assert len(set(pool.call("node"))) == 2
        kill_session(node_session)
        assert pool.call("add", 1) == [15, 23]
        assert len(set(pool.call("node"))) == 1
        assert ["with its node" in event for event in pool.events] == [False, True]


def test_losing_an_actor_and_then_its_node(sandbox, cluster):
    assert run(sandbox, cluster, lose_an_actor_and_a_node, cluster.add_node()) == ("", "")


def meet_another_version(address):
    with pytest.raises(InputError, match=r"it has version 0\.0\.1"), open_pool("ray", None, address) as pool:
        pool.load(dict, [()] * pool.size)


def test_a_node_with_another_version(sandbox, cluster, tmp_path):
    (tmp_path / "admm_p2p.py").write_text("__version__ = '0.0.1'")
    node_session = cluster.add_node(PYTHONPATH=str(tmp_path))
    run(sandbox, cluster, meet_another_version)
    kill_session(node_session)
