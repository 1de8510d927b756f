"""One run of the benchmark: it writes each scenario once, measures on demand, and keeps every figure."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from admm_p2p.io.scenario.save import save_scenario

from .cases import Case, Sizes
from .ours import Job, Solves, compile_loops, time_solves
from .processes import in_child
from .rivals import Finish, Rival, race

Pool = tuple[str, int]  # backend and workers
TWO_ON_RAY, ONE_ON_RAY, ONE_CORE = ("ray", 2), ("ray", 1), ("local", 1)


@dataclass(frozen=True)
class Figure:
    """A row of the summary. `basis` gives the measurements behind it; without them there is no `value`."""

    measure: str
    value: float | None
    basis: str
    target: tuple[Literal["at least", "at most"], float] | None = None
    unit: str = "×"

    @property
    def met(self) -> bool | None:
        if self.target is None or self.value is None:
            return None
        side, edge = self.target
        return self.value >= edge if side == "at least" else self.value <= edge


@dataclass
class Bench:
    sizes: Sizes
    scratch: Path
    figures: list[Figure] = field(default_factory=list)
    solves: dict[tuple[Case, Pool], Solves] = field(default_factory=dict)
    finishes: dict[Case, dict[str, Finish]] = field(default_factory=dict)
    others: dict[str, dict[str, Any]] = field(default_factory=dict)  # by section
    errors: dict[str, str] = field(default_factory=dict)  # by section

    @property
    def out(self) -> Path:
        """Where commands write their result."""
        return self.scratch / "result"

    @property
    def sound(self) -> bool:
        """Whether everything ran and agreed. A missed target is a finding, not a fault."""
        outcomes = {finish.outcome for field in self.finishes.values() for finish in field.values()}
        return not self.errors and not outcomes & {"disagrees", "failed"}

    def folder(self, case: Case) -> Path:
        folder = self.scratch / case.name
        return folder if folder.exists() else save_scenario(case.scenario(), folder)

    def ours(self, case: Case, pool: Pool = TWO_ON_RAY) -> Solves:
        if (case, pool) not in self.solves:
            note(f"{case.name}: admm-p2p, {pool[1]} on {pool[0]}")
            (self.solves[case, pool],) = self.time([Job(self.folder(case), *pool)], self.sizes.repeats)
        return self.solves[case, pool]

    def time(self, jobs: list[Job], repeats: int) -> list[Solves]:
        if not self.solves:  # so that no first solve includes compiling, which happens once an install
            in_child(compile_loops)
        return in_child(time_solves, jobs, repeats)

    def race(self, case: Case, rivals: Iterable[Rival]) -> list[Finish]:
        """The rivals' finishes. One that has run on this case before does not run again."""
        rivals, known = list(rivals), self.finishes.setdefault(case, {})
        if new := [rival for rival in rivals if rival.name not in known]:
            ours = self.ours(case)
            note(f"{case.name}: {'; '.join(rival.name for rival in new)}")
            known |= {f.rival: f for f in race(new, self.folder(case), ours, case.lp_is_exact)}
        return [known[rival.name] for rival in rivals]


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
