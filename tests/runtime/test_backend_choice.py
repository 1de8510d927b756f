"""What `auto` chooses, and what becomes of a run where our Ray cannot."""

import logging
import pkgutil
import sys

import psutil
import pytest
from ray_support import finish, program

from admm_p2p import InputError
from admm_p2p.cluster import ray_session
from admm_p2p.runtime.pool import RAY_PAYS_FROM_S, choose_backend, open_pool
from admm_p2p.runtime.ray import ray_internals

pytest_plugins = ["ray_fixtures"]

LITTLE, MUCH = RAY_PAYS_FROM_S / 2, RAY_PAYS_FROM_S * 2


@pytest.mark.parametrize(
    ("asked", "address", "work_s", "backend"),
    [
        ("auto", None, LITTLE, "local"),
        ("auto", None, MUCH, "ray"),
        ("auto", "127.0.0.1:1", LITTLE, "ray"),
        ("local", None, MUCH, "local"),
        ("ray", None, LITTLE, "ray"),
    ],
)
def test_the_choice(asked, address, work_s, backend):
    assert choose_backend(asked, address, work_s) == backend


@pytest.mark.parametrize("words", ["Windows", "not installed"])
def test_without_ray_auto_stays_here_and_says_why(monkeypatch, caplog, words):
    with monkeypatch.context() as patch, caplog.at_level(logging.INFO, "admm_p2p"):
        if words == "Windows":
            patch.setattr(sys, "platform", "win32")
        else:
            patch.setitem(sys.modules, "ray", None)
        assert choose_backend("auto", None, MUCH) == "local"
        with pytest.raises(InputError, match=f"{words}.*local backend"), open_pool("ray", 1):
            pass
    assert words in caplog.text


@pytest.mark.parametrize("name", [name for name in ray_internals.PRIVATE_NAMES if "_raylet" not in name])
def test_a_missing_private_name_is_reported(monkeypatch, name):
    module, _, path = name.partition(":")
    owner, _, attribute = path.rpartition(".")
    monkeypatch.delattr(pkgutil.resolve_name(f"{module}:{owner}"), attribute)
    with pytest.raises(InputError, match=f"lacks {module}.{path}"):
        ray_internals.require_names()
    assert choose_backend("auto", None, MUCH) == "local"


def test_a_missing_parameter_is_reported(monkeypatch):
    monkeypatch.setattr("ray._private.parameter.RayParams", lambda num_cpus, **others: None)
    with pytest.raises(InputError, match=r"RayParams\(node_ip_address\)"):
        ray_internals.require_names()


def start_without_a_name():
    import ray

    del ray._private.node.Node.start_api_server
    for address in (None, "127.0.0.1:1"):
        with pytest.raises(InputError, match=r"lacks .*start_api_server"), ray_session(address):
            pass
    assert not ray.is_initialized()
    assert psutil.Process().children() == []


def test_a_missing_name_leaves_no_ray_running(sandbox):
    assert finish(sandbox.start(*program(start_without_a_name))) == ("", "")
    assert sandbox.leftovers() == []
