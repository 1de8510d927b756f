"""Kills a writer, by SIGKILL, at each of its changes to the disk in turn."""

import os
import shutil
import signal
import sys
import tempfile
import traceback
from contextlib import suppress
from itertools import count

CHANGES = {"os.rename", "os.mkdir", "os.remove", "os.rmdir", "os.chmod"}


def killed(action, step):
    """Whether a forked `action` came to its change of that number, and died there.

    A file that is opened for writing counts twice: before it is, and when it is there but empty.
    """
    if child := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, -signal.SIGKILL)
        return status != 0
    steps = count()

    def watch(event, arguments):
        writes = event == "open" and arguments[2] & os.O_CREAT and not isinstance(arguments[0], int)
        if (writes or event in CHANGES) and next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)
        if writes and next(steps) == step:
            with suppress(OSError):
                os.close(os.open(arguments[0], arguments[2]))
            os.kill(os.getpid(), signal.SIGKILL)

    try:
        sys.dont_write_bytecode = True
        sys.addaudithook(watch)
        action()
        os._exit(0)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)


def tree(root):
    return {
        path.relative_to(root).as_posix(): path.is_file() and path.read_bytes() for path in root.rglob("*")
    }


def after_each_kill(root, action):
    """Yields with `root` as each kill leaves it, and leaves it as `action` does."""
    start = shutil.copytree(root, tempfile.mkdtemp(dir=root.parent), dirs_exist_ok=True)
    for step in count():
        if not killed(action, step):
            break
        yield
        shutil.rmtree(root)
        shutil.copytree(start, root)
    assert step > 3
    shutil.rmtree(start)
