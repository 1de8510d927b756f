"""Finding out within seconds whether a cluster is there."""

from __future__ import annotations

import os
import socket

from ...errors import InputError
from . import probe, program

CONNECT_SECONDS = 3


def split_address(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not (host and "/" not in host and port.isdecimal() and 0 < int(port) < 65536):
        raise InputError(
            f"The address {address!r} is not HOST:PORT. "
            "Give the one that `ray start --head` printed, such as 10.0.0.5:6379."
        )
    return host.strip("[]"), int(port)


def is_listening(host: str, port: int) -> bool:
    try:
        socket.create_connection((host, port), CONNECT_SECONDS).close()
    except (OSError, UnicodeError):
        return False
    return True


def same_place(first: str, second: str) -> bool:
    """Whether two addresses, by name or by number, lead to the same port."""

    def endpoints(address: str) -> set[object]:
        try:
            return {found[4] for found in socket.getaddrinfo(*split_address(address))}
        except (OSError, UnicodeError):
            return set()

    return first == second or bool(endpoints(first) & endpoints(second))


def check_cluster(address: str) -> None:
    """Raise an InputError unless a Ray cluster at `address` will have this process."""
    if not is_listening(*split_address(address)):
        raise InputError(
            f"Nothing answers at {address}. "
            "Check that the cluster is running, and give the address that `ray start --head` printed."
        )
    with program.start(probe.main, address, environment=os.environ) as trial:
        try:
            output, errors = trial.communicate()
        finally:
            trial.kill()  # on Ctrl-C, which it does not hear
    verdict = next((word for word in output.splitlines() if word in probe.VERDICTS), None)
    if verdict is None:
        reason = errors.strip().rpartition("\n")[2]
        raise InputError(f"Could not join the Ray cluster at {address}: {reason}")
    if verdict != "ready":
        raise InputError(probe.VERDICTS[verdict].format(address=address))
