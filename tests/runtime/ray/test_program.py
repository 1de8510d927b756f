"""Programs that we start do not hear the terminal, even in the instant before they leave its group."""

import os
import signal
import time

from ray_support import expect_line, finish, program

from admm_p2p.runtime.ray.program import start

pytest_plugins = ["ray_fixtures"]


def start_many():
    signal.signal(signal.SIGINT, lambda *_: None)
    print("ready", flush=True)
    for _ in range(40):
        with start(os._exit, 7, environment=os.environ) as child:
            assert child.wait() == 7
    assert signal.pthread_sigmask(signal.SIG_BLOCK, []) == set()
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def test_a_program_starts_under_a_stream_of_ctrl_c(sandbox):
    process = sandbox.start(*program(start_many))
    expect_line(process, "ready")
    while process.poll() is None:
        os.killpg(process.pid, signal.SIGINT)
        time.sleep(0.0001)
    assert finish(process) == ("", "")
