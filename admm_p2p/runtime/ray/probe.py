"""The program that tries a cluster's address. It prints one word of `VERDICTS`.

Given a wrong address, Ray retries for minutes, writes to the terminal and cannot be interrupted.
In a process of its own it can do no harm.
"""

from __future__ import annotations

import os
import threading
from typing import NoReturn

from .ray_internals import cluster_node_ids, local_node_ids

PATIENCE_SECONDS = 5

VERDICTS = {
    "ready": "",
    "silent": "What listens at {address} does not answer as the head of a Ray cluster. "
    "Give the address that `ray start --head` printed, not that of the dashboard.",
    "refused": "The Ray cluster at {address} does not accept this machine's token, or there is none here. "
    "Set RAY_AUTH_TOKEN to what `ray get-auth-token` prints on the head. "
    "If the cluster runs with RAY_AUTH_MODE=disabled, set that here too.",
    "outside": "This machine is not a node of the Ray cluster at {address}. "
    "Run on one of its nodes, or join first with `ray start --address {address} --num-cpus 0`.",
}


def conclude(verdict: str) -> NoReturn:
    print(verdict, flush=True)
    os._exit(0)


def main(address: str) -> NoReturn:
    from ray.exceptions import AuthenticationError, RayError

    nodes_here = local_node_ids()
    threading.Timer(PATIENCE_SECONDS, conclude, ["silent"]).start()
    try:
        nodes = cluster_node_ids(address)
    except AuthenticationError:
        conclude("refused")
    except RayError:
        conclude("silent")
    conclude("ready" if nodes & nodes_here else "outside")
