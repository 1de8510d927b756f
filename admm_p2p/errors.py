"""The exceptions that the library raises."""

from __future__ import annotations

from collections.abc import Iterable


class AdmmP2PError(Exception):
    """The base of every error of this package."""


class InputError(AdmmP2PError):
    """Bad input or usage. Each of `problems` names a place and a remedy."""

    def __init__(self, problems: str | Iterable[str]) -> None:
        self.problems = [problems] if isinstance(problems, str) else list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(self.problems)


class InfeasibleError(AdmmP2PError):
    """No schedule exists. The message names the community, the time and the missing kW."""


class SolverError(AdmmP2PError):
    """A solver or a worker failed, and no schedule came of the run."""


class AuditError(AdmmP2PError):
    """A schedule breaks the model, or the two methods disagree."""
