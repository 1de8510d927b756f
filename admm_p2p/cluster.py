"""The public way to share one Ray among several solves."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from .model.checks import as_text, as_whole
from .runtime.ray.session import connected_to_ray

__all__ = ["ray_session"]


@contextmanager
def ray_session(address: str | None = None, cpus: int | None = None) -> Iterator[None]:
    """Keep Ray running for the length of a block, so that the solves in it share Ray and its actors.

    A Ray that is already connected is used and left running. Otherwise this joins the cluster at `address`
    or, with no address, starts a private Ray with `cpus` processes ready to become actors.
    """
    address = None if address is None else as_text("address", address)
    cpus = None if cpus is None else as_whole("cpus", cpus, 0)
    with connected_to_ray(address, cpus):
        yield
