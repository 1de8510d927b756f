"""Opening a team of Ray actors. Ray is imported late, so that a private one starts meanwhile."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from .cluster.session import is_private, ray_session
from .errors import InfeasibleError, InputError
from .team import Team, usable_cores


@contextmanager
def ray_team(size: int | None = None, address: str | None = None, most: int = 1 << 30) -> Iterator[Team]:
    """Actors on the caller's Ray, on the cluster at `address`, or else on a private Ray.

    With no `size` there is one a CPU of the cluster, and never more than `most`.
    """
    size_here = min(size or usable_cores(), most)
    with ray_session(address, cpus=size_here):
        from .cluster.actor_team import ActorTeam

        team = ActorTeam(size_here if is_private() else size, most)
        try:
            yield team
        except BaseException as error:
            # After any other error the actors may be busy or broken.
            team.close(keep_actors=isinstance(error, InputError | InfeasibleError))
            raise
        team.close(keep_actors=True)
