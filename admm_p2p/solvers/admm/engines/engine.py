"""What the method asks of a local solver."""

from __future__ import annotations

from typing import Protocol

from ....model.scenario import Flags, Floats
from ..subproblem.model import Iterate, LocalModel
from ..terms import Terms


class Engine(Protocol):
    """Holds the iterates of a block's communities between rounds."""

    def __init__(self, model: LocalModel, terms: Terms, weight_kw: Floats, start: Iterate) -> None: ...

    def restrict(self, model: LocalModel) -> None:
        """Take over the bounds of the same model with other binaries."""

    def step(self, price: Floats, target_kw: Floats, penalty: Floats, awake: Flags) -> Floats:
        """One round towards the targets. Returns each community's net sale."""

    def iterate(self) -> Iterate: ...


def engine_type(name: str) -> type[Engine]:
    if name == "osqp":
        from .osqp_solver import OsqpSolver

        return OsqpSolver
    from .kernel import Kernel

    return Kernel
