"""Opening a pool of Ray actors. Ray is imported late, so that a private one starts meanwhile."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ...errors import InfeasibleError, InputError
from ..cores import usable_cores
from ..places import Place
from .session import connected_to_ray, is_private

if TYPE_CHECKING:
    from .actor_pool import ActorPool


@contextmanager
def open_actor_pool(
    size: int | None, address: str | None, most: int, places: Sequence[Place] = ()
) -> Iterator[ActorPool]:
    """Actors on the caller's Ray, on the cluster at `address`, or else on a private Ray.

    With no `size` there is one a CPU of the cluster, and never more than `most`.
    """
    size_here = min(size or usable_cores(), most)
    with connected_to_ray(address, cpus=size_here):
        from .actor_pool import ActorPool

        pool = ActorPool(size_here if is_private() else size, most, places)
        try:
            yield pool
        except BaseException as error:
            # After any other error the actors may be busy or broken.
            pool.close(keep_actors=isinstance(error, InputError | InfeasibleError))
            raise
        pool.close(keep_actors=True)
