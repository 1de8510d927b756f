"""One request to a worker, and what came of it."""

from __future__ import annotations

import pickle
from dataclasses import dataclass
from typing import Any

from ray.exceptions import RayTaskError

from ...errors import InputError
from ...version import __version__
from .placement import PlacedActor


@dataclass
class Task:
    """A request to whichever worker has `rank`. With no `request`, it is to build the held object."""

    rank: int
    request: bytes | None
    worker: PlacedActor
    future: Any
    losses: int = 0
    answer: bytes | None = None
    error: BaseException | None = None

    @property
    def done(self) -> bool:
        return self.answer is not None or self.error is not None

    def fail(self, wrapped: RayTaskError) -> None:
        """Keep the exception as the worker raised it, with the worker's traceback as its cause."""
        error = wrapped.cause
        if isinstance(error, ImportError):
            error = InputError(
                f"The Ray node {self.worker.node.host} cannot run admm-p2p {__version__}: {error}. "
                "Install the same version on every node."
            )
        error.__cause__ = wrapped
        self.error = error

    def result(self) -> Any:
        if self.error is not None:
            raise self.error
        assert self.answer is not None
        return pickle.loads(self.answer)
