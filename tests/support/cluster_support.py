"""A real Ray cluster on loopback, made with `ray start`."""

import secrets
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from ray_support import open_sandbox, wait_until

from admm_p2p.runtime.ray.head import kill_session
from admm_p2p.runtime.ray.ray_internals import LOOPBACK_ONLY

# `ray start` takes a second node only if nodes may have outward addresses; this one gets loopback as its own.
# As in the private Ray, the dashboard's process is left out, because it contacts outside addresses.
RAY_COMMAND = """
from ray._private import node, ray_constants, services
from ray.scripts.scripts import main
ray_constants.ENABLE_RAY_CLUSTER = True
services.node_ip_address_from_perspective = lambda *_: "127.0.0.1"
node.Node.start_api_server = lambda *_, **__: None
main()
"""


class Cluster:
    def __init__(self, box):
        self.box = box
        self.token = secrets.token_hex(32)
        self.nodes = []
        with socket.socket() as free:
            free.bind(("127.0.0.1", 0))
            self.port = free.getsockname()[1]
        self.address = f"127.0.0.1:{self.port}"
        # Should that process start anyway, this keeps it from cloud metadata addresses.
        (box.home / "ray_bootstrap_config.yaml").write_text("{}")

    def start_head(self):
        self._start("--head", f"--port={self.port}", "--no-monitor", f"--temp-dir={self.box.temp}")

    def add_node(self, **environment):
        """Start a node with one CPU, and return the id of the session that holds its processes."""
        return self._start(f"--address={self.address}", **environment)

    def add_node_with_own(self, folder):
        """Start a node that has an empty disk of its own at `folder`. Returns its session, and a way in."""
        mounted = 'mount -t tmpfs none "$0" && exec "$@"'
        session = self._start(
            f"--address={self.address}", under=["unshare", "-m", "sh", "-c", mounted, folder]
        )
        return session, Path(f"/proc/{session}/root{folder}")

    def _start(self, *options, under=(), **environment):
        log = self.box.work / f"node{len(self.nodes)}.log"
        any_ports = ["--min-worker-port=0", "--max-worker-port=0", "--dashboard-agent-listen-port=0"]
        small = ["--num-cpus=1", "--object-store-memory=200000000", "--include-log-monitor=false"]
        start = [sys.executable, "-u", "-c", RAY_COMMAND, "start", "--block"]
        with log.open("w") as output:
            node = subprocess.Popen(
                [*under, *start, *options, *any_ports, *small],
                cwd=self.box.work,
                env=self.box.environment | LOOPBACK_ONLY | {"RAY_AUTH_TOKEN": self.token} | environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        self.nodes.append(node)
        wait_until(lambda: "Ray runtime started" in log.read_text() or node.poll() is not None)
        assert node.poll() is None, log.read_text()
        return node.pid


@contextmanager
def open_cluster():
    """A head with one CPU."""
    with open_sandbox() as box:
        cluster = Cluster(box)
        try:
            cluster.start_head()
            yield cluster
        finally:
            for node in cluster.nodes:
                kill_session(node.pid)
                node.wait()
