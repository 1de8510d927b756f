"""How to solve, as opposed to what."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Integral, Real

from ..errors import InputError

CHOICES = {
    "method": ("admm", "central"),
    "local_solver": ("auto", "kernel", "osqp"),
    "backend": ("auto", "ray", "local"),
}
PRICING_RULES = ("mid-market", "supply-demand", "marginal", "given", "fair")


@dataclass(frozen=True)
class Settings:
    """The options of a solve. `time_limit` is in seconds."""

    method: str = "admm"
    local_solver: str = "auto"
    backend: str = "auto"
    workers: int | None = None
    address: str | None = None
    tolerance: float = 1e-4
    time_limit: float | None = None
    max_iterations: int | None = None
    exhaustive: bool = False

    def __post_init__(self) -> None:
        problems = [
            f"{name} is {getattr(self, name)!r}; use one of {', '.join(choices)}."
            for name, choices in CHOICES.items()
            if not isinstance(getattr(self, name), str) or getattr(self, name) not in choices
        ]
        for name in ("workers", "max_iterations"):
            value = getattr(self, name)
            if value is not None and not (_is(value, Integral) and int(value) >= 1):
                problems.append(f"{name} is {value!r}; give a whole number of 1 or more.")
        for name in ("tolerance", "time_limit"):
            value = getattr(self, name)
            absent = value is None and name == "time_limit"
            if not absent and not (_is(value, Real) and 0 < value < math.inf):
                problems.append(f"{name} is {value!r}; give a number above 0.")
        if not isinstance(self.exhaustive, bool):
            problems.append(f"exhaustive is {self.exhaustive!r}; give True or False.")
        if not isinstance(self.address, str | None):
            problems.append(f"address is {self.address!r}; give a str such as '10.0.0.5:6379'.")
        if self.address is not None and self.backend == "local":
            problems.append("An address names a Ray cluster, but the backend is local; drop one of the two.")
        if problems:
            raise InputError(problems)


def _is(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)
