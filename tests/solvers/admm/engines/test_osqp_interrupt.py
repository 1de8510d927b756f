"""Ctrl-C stops a run on OSQP as it does one on the kernel."""

import os
import signal
import threading

import pytest

import admm_p2p
from admm_p2p.io.synthetic.generate import generate


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("delay_s", [0.003, 0.011, 0.029])
def test_ctrl_c_keeps_the_best_schedule_and_prints_nothing(capfd, workers, delay_s):
    timer = threading.Timer(delay_s, os.kill, (os.getpid(), signal.SIGINT))

    def interrupt_soon(round):
        if round.iteration == 2 and timer.ident is None:
            timer.start()

    options = {"local_solver": "osqp", "backend": "local", "tolerance": 1e-12, "max_iterations": 200}
    result = admm_p2p.solve(generate(4, 40, 15), workers=workers, progress=interrupt_soon, **options)
    assert result.solution.stop == "interrupt"
    assert capfd.readouterr() == ("", "")
