"""What the tests on Ray share: an object for actors to hold, and watched child processes."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from admm_p2p import errors

TESTS = Path(__file__).parent
PATIENCE_SECONDS = 180  # only so that a hang fails


class Tally:
    """Its total depends on every call so far, and on their order."""

    def __init__(self, total):
        self.total = total

    def add(self, amount):
        self.total *= 2
        self.total += amount
        return self.total

    def add_and_raise(self, amount, name):
        self.add(amount)
        raise getattr(errors, name)("no good")

    def plus(self, amount):
        return self.total + amount

    def run(self, function):
        return function()

    def pid(self):
        return os.getpid()

    def node(self):
        import ray

        return ray.get_runtime_context().get_node_id()


def kill(pid):
    os.kill(pid, signal.SIGKILL)


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Sandbox:
    """Folders for a child process. Its descendants are known by their working folder, even as orphans."""

    def __init__(self, root):
        self.work, self.home, self.temp = (Path(root).resolve() / name for name in ("w", "h", "t"))
        for folder in (self.work, self.home, self.temp):
            folder.mkdir()
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
        self.environment |= {
            "HOME": str(self.home),
            "TMPDIR": str(self.temp),
            "PYTHONPATH": os.pathsep.join([str(TESTS), *sys.path]),
        }

    def start(self, *command, **environment):
        """Start a command as a terminal would, in a process group of its own."""
        return subprocess.Popen(
            command,
            cwd=self.work,
            env=self.environment | environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )

    def processes(self):
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.cwd() == str(self.work):
                    found.append(process)
        return found

    def leftovers(self):
        return [*self.processes(), *self.temp.iterdir(), *self.home.iterdir()]


@contextmanager
def open_sandbox():
    with tempfile.TemporaryDirectory(prefix="", dir="/tmp") as root:  # short enough for Ray's sockets
        box = Sandbox(root)
        try:
            yield box
        finally:
            for process in box.processes():
                with suppress(psutil.Error):
                    process.kill()


def program(function, *arguments):
    """The command that runs a function of a test module in a fresh Python."""
    module, name = function.__module__, function.__name__
    return sys.executable, "-c", f"import {module}; {module}.{name}(*{arguments!r})"


def finish(process, status=0):
    """Wait for a process, check its exit status, and return what it wrote to both streams."""
    output, messages = process.communicate(timeout=PATIENCE_SECONDS)
    assert process.returncode == status, output + messages
    return output, messages


def expect_line(process, line):
    heard = process.stdout.readline().strip()
    assert heard == line, heard or process.stderr.read()
