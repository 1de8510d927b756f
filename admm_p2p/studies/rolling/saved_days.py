"""The finished days of a rolling run, kept on disk until the result is written."""

from __future__ import annotations

import hashlib
import json
import os
import re
import zipfile
from dataclasses import astuple, fields, is_dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from ...io.atomic import recover, replacing
from ...io.results.columns import HOUSE_COLUMNS
from ...io.results.folder import FORMATS
from ...model.solution import HeaterFlows, JobFlows, Round, Schedule, StorageFlows
from .day_summary import DayPlan
from .day_tables import STREAMED

_FLOWS = dict.fromkeys(("batteries", "cars", "guests"), StorageFlows) | {
    "heaters": HeaterFlows,
    "jobs": JobFlows,
}
_DAY_FILE = re.compile(r"(?P<run>[0-9a-f]{20})-(?P<day>\d+)-(?P<kind>trade|alone)\.npz(\.\d+)?")
_KINDS = {True: "trade", False: "alone"}


def fingerprint(*inputs: Any) -> str:
    """A name that changes with any number or text in these dataclasses, arrays and plain values."""
    digest = hashlib.sha256()

    def feed(value: Any) -> None:
        if is_dataclass(value):
            for field in fields(value):
                feed(getattr(value, field.name))
        elif isinstance(value, np.ndarray):
            digest.update(repr(value.shape).encode())
            for row in np.atleast_2d(value):  # a whole series may be too large to copy
                digest.update(np.ascontiguousarray(row, float).data)
        else:
            digest.update(f"{value!r}\n".encode(errors="backslashreplace"))

    for value in inputs:
        feed(value)
    return digest.hexdigest()[:20]


class SavedDays:
    """A file a day, named after the run's fingerprint, so that no run can take up another's days."""

    def __init__(self, folder: Path, run: str) -> None:
        self.folder, self._run = folder, run
        recover(folder)

    def runs(self) -> set[str]:
        """The fingerprints of the runs that have left days here."""
        return {match["run"] for match in self._files()}

    def save(self, number: int, plan: DayPlan, *, trade: bool, forget_later: bool) -> None:
        """`forget_later` drops this run's later days, which followed from another plan of this one."""
        schedule, path = plan.schedule, self._path(number, trade)
        notes = [plan.gap, plan.seconds, list(map(astuple, plan.rounds)), plan.warnings, plan.solved_by]
        arrays: dict[str, Any] = {
            "houses": [getattr(schedule, name) for name in HOUSE_COLUMNS],
            **{kind: list(vars(getattr(schedule, kind)).values()) for kind in _FLOWS},
            "host": schedule.host,
            "price": plan.marginal_price,
            "notes": np.frombuffer(json.dumps(notes, default=float).encode(), np.uint8),
        }
        with replacing(self.folder) as draft:
            np.savez(draft.path / path.name, **arrays)
            draft.removed += [
                match[0]
                for match in (self._files() if forget_later else ())
                if (match["run"], match["kind"]) == (self._run, _KINDS[trade]) and int(match["day"]) > number
            ]

    def load(self, number: int, *, trade: bool) -> DayPlan | None:
        """None if the day is not there, or fails its checksums, as it may after a power cut."""
        try:
            with open(self._path(number, trade), "rb") as file, np.load(file) as arrays:
                gap, seconds, rounds, warnings, solved_by = json.loads(arrays["notes"].tobytes())
                parts: dict[str, Any] = dict(zip(HOUSE_COLUMNS, arrays["houses"], strict=True))
                parts |= {kind: flows(*arrays[kind]) for kind, flows in _FLOWS.items()}
                schedule = Schedule(**parts, host=arrays["host"])
                history = tuple(Round(*round_) for round_ in rounds)
                return DayPlan(schedule, arrays["price"], gap, seconds, history, tuple(warnings), solved_by)
        except (OSError, EOFError, KeyError, TypeError, ValueError, NotImplementedError, zipfile.BadZipFile):
            return None

    def names(self) -> list[str]:
        """Our files in the folder: the days of every run, and their tables."""
        tables = [f"{table}.{format}" for table, format in product((*STREAMED, "devices"), FORMATS)]
        names = [*(match[0] for match in self._files()), *tables]
        return [name for name in names if (self.folder / name).is_file()]

    def _files(self) -> list[re.Match[str]]:
        names = os.listdir(self.folder) if self.folder.is_dir() else []
        return [match for name in names if (match := _DAY_FILE.fullmatch(name))]

    def _path(self, number: int, trade: bool) -> Path:
        return self.folder / f"{self._run}-{number:05}-{_KINDS[trade]}.npz"
