"""The private Ray: where it connects, what it leaves, and how it takes signals.

Each test runs the function above it in a fresh Python.
"""

import ipaddress
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from functools import partial

import psutil
import pytest
from ray_support import Tally, expect_line, finish, kill, program, wait_until

from admm_p2p.cluster import ray_session
from admm_p2p.errors import InputError, SolverError
from admm_p2p.runtime.pool import open_pool

pytest_plugins = ["ray_fixtures"]


def is_loopback(host):
    address = ipaddress.ip_address(host)
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def can_trace():
    return shutil.which("strace") and subprocess.run(["strace", "true"], capture_output=True).returncode == 0


def look_at_the_private_ray():
    import ray  # before us, so that it has read the environment

    from admm_p2p.runtime.ray.address import check_cluster

    environment = dict(os.environ)
    with open_pool("ray", 1) as pool:
        pool.load(Tally, [(1,)])
        assert pool.call("run", partial(os.getenv, "HOME")) == [environment["HOME"]]
        family = [psutil.Process(), *psutil.Process().children(recursive=True)]
        sockets = [found for process in family for found in process.net_connections()]
        assert len(sockets) > 5
        assert all(is_loopback(end.ip) for found in sockets for end in (found.laddr, found.raddr) if end)
        assert dict(os.environ) == environment
        os.environ["RAY_AUTH_MODE"] = "token"
        with pytest.raises(InputError, match="token"):
            check_cluster(ray.get_runtime_context().gcs_address)
    assert not ray.is_initialized()
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_it_keeps_to_loopback_and_leaves_nothing(sandbox, tmp_path):
    trace = tmp_path / "trace"
    tracer = ["strace", "-f", "--seccomp-bpf", "-e", "trace=bind,connect,sendto", "-o", trace]
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        process = sandbox.start(
            *(tracer if can_trace() else []),
            *program(look_at_the_private_ray),
            RAY_ADDRESS=f"127.0.0.1:{closed.getsockname()[1]}",
            RAY_AUTH_MODE="disabled",
        )
        assert finish(process) == ("", "")
    assert sandbox.leftovers() == []
    if not trace.exists():
        pytest.skip("the open sockets are on loopback; following every connection needs strace")
    hosts = set(re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', trace.read_text()))
    assert hosts
    assert [host for host in hosts if not is_loopback(host)] == []


def run_twice():
    def fail_in_a_thread():
        with pytest.raises(ZeroDivisionError), open_pool("ray", 1) as pool:
            pool.load(divmod, [(1, 0)])

    environment = dict(os.environ)
    thread = threading.Thread(target=fail_in_a_thread)
    thread.start()
    thread.join()
    assert psutil.Process().children() == []
    with ray_session(cpus=1), open_pool("ray", 1) as pool:
        pool.load(Tally, [(1,)])
        assert pool.call("add", 1) == [3]
    assert dict(os.environ) == environment


def test_it_starts_again_after_an_error_with_a_long_temp_folder(sandbox):
    long = sandbox.work / ("long" * 30)
    long.mkdir()
    assert finish(sandbox.start(*program(run_twice), TMPDIR=str(long))) == ("", "")
    assert [*sandbox.leftovers(), *long.iterdir()] == []


def note_interrupts():
    interrupts = []
    signal.signal(signal.SIGINT, lambda *_: interrupts.append(True))
    print("ready", flush=True)
    with open_pool("ray", 2) as pool:
        pool.load(Tally, [(0,), (1,)])
        during_start = len(interrupts)
        pool.call("run", partial(time.sleep, 1))
        assert pool.call("add", 1) == [1, 3]
        assert pool.events == []
        assert 0 < during_start < len(interrupts)
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def test_a_caller_that_handles_ctrl_c_keeps_its_actors(sandbox):
    process = sandbox.start(*program(note_interrupts))
    expect_line(process, "ready")
    while process.poll() is None:
        os.killpg(process.pid, signal.SIGINT)
        time.sleep(0.05)
    assert finish(process) == ("", "")
    assert sandbox.leftovers() == []


def work_for_ever():
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with open_pool("ray", 1) as pool:
            pool.load(Tally, [(0,)])
            print("ready", flush=True)
            pool.call("run", partial(time.sleep, 3600))
    except KeyboardInterrupt:
        sys.exit(130)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda n: n.name)
def test_a_signal_leaves_nothing(sandbox, number):
    process = sandbox.start(*program(work_for_ever))
    expect_line(process, "ready")
    time.sleep(0.2)
    os.killpg(process.pid, number)
    if number == signal.SIGKILL:
        finish(process, -number)
        wait_until(lambda: not sandbox.leftovers())
    else:
        assert finish(process, 130 if number == signal.SIGINT else -number) == ("", "")
        assert sandbox.leftovers() == []


def test_ctrl_c_during_the_start_leaves_nothing(sandbox):
    process = sandbox.start(*program(work_for_ever))
    wait_until(lambda: len(sandbox.processes()) >= 4)
    os.killpg(process.pid, signal.SIGINT)
    finish(process, 130)
    assert sandbox.leftovers() == []


def lose(name):
    with pytest.raises(SolverError, match=r"head|no node"), open_pool("ray", 1) as pool:
        pool.load(Tally, [(0,)])
        (keeper,) = psutil.Process().children()
        kill(next(process.pid for process in [*keeper.children(), keeper] if process.name().startswith(name)))
        while True:
            pool.call("pid")


@pytest.mark.parametrize("name", ["gcs_server", "python"])
def test_losing_the_head_is_an_error(sandbox, name):
    finish(sandbox.start(*program(lose, name)))
    assert sandbox.leftovers() == []
