"""One run of the benchmark: it writes each scenario once, measures on demand, and keeps every figure."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

from admm_p2p.io.scenario.save import save_scenario

from .cases import Case, Sizes
from .ours import Job, Solves, compile_loops, median_seconds, run_command, time_solves
from .processes import ROOT, in_child
from .rivals import STRONGEST, Finish, Rival, race

Pool = tuple[str, int]  # backend and workers
TWO_ON_RAY, ONE_ON_RAY, ONE_CORE = ("ray", 2), ("ray", 1), ("local", 1)
OPTIMA = ROOT / "results" / "optima"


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


class Run(NamedTuple):
    """The wall time of a whole command, and what its summary says."""

    seconds: float
    status: str
    gap: float


@dataclass
class Bench:
    sizes: Sizes
    scratch: Path
    optima: Path = OPTIMA
    rivals: tuple[Rival, ...] = STRONGEST  # of the plain headline cases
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
            job = Job(self.folder(case), *pool, case.tolerance)
            (self.solves[case, pool],) = self.time([job], self.sizes.repeats)
        return self.solves[case, pool]

    def time(self, jobs: list[Job], repeats: int) -> list[Solves]:
        if not self.solves:  # so that no first solve includes compiling, which happens once an install
            in_child(compile_loops)
        return in_child(time_solves, jobs, repeats)

    def commands(self, cases: list[Case], *options: str, repeats: int | None = None) -> list[Run]:
        """`admm-p2p run` on each case in turn. The median leaves out a first run that has to compile."""
        note(f"admm-p2p run: {'; '.join(case.name for case in cases)}")
        outs = [self.scratch / f"result {number}" for number in range(len(cases))]
        commands = [
            run_command(self.folder(case), out, "--tolerance", str(case.tolerance), *options)
            for case, out in zip(cases, outs, strict=True)
        ]
        seconds = median_seconds(commands, repeats or self.sizes.repeats, warm_up=False)
        summaries = [json.loads((out / "summary.json").read_bytes()) for out in outs]
        return [Run(s, found["status"], found["gap"]) for s, found in zip(seconds, summaries, strict=True)]

    def race(self, case: Case, rivals: Iterable[Rival]) -> list[Finish]:
        """The rivals' finishes. One that has run on this case before does not run again."""
        rivals, known = list(rivals), self.finishes.setdefault(case, {})
        if new := [rival for rival in rivals if rival.name not in known]:
            ours = self.ours(case)
            note(f"{case.name}: {'; '.join(rival.name for rival in new)}")
            known |= {f.rival: f for f in race(new, case, self.folder(case), ours)}
        return [known[rival.name] for rival in rivals]


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
