"""The scenario that an importer changes. Changes are tried on a copy, and made all together or not at all."""

from __future__ import annotations

import os
import shutil
from contextlib import suppress
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from ...errors import InputError
from ...model.scenario import Horizon, Scenario
from ..atomic import Draft, backup_name, names_in, replacing
from ..problems import Problems, harmless
from ..scenario.assemble import Tables
from ..scenario.bundled import bundled_scenarios
from ..scenario.config import Config
from ..scenario.loading import load_scenario, read_config, read_tables, settings_path
from ..scenario.save import write_csv
from ..scenario.series import find_horizon
from ..tables.reader import files_of
from ..tables.text import decode, read_bytes
from ..tables.timed import Timed
from .settings_text import commented_out


@dataclass(frozen=True)
class Imported:
    """The scenario as it now is, what was understood of the file, and what deserves a second look."""

    scenario: Scenario
    facts: dict[str, str]
    warnings: tuple[str, ...]


@dataclass
class Target:
    """A scenario that may be incomplete, since the import may be what completes it."""

    settings: Path
    config: Config
    tables: Tables
    timed: dict[str, Timed]
    as_read: dict[str, int]  # when each file had last changed
    new_tables: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    dropped_settings: list[tuple[str, ...]] = field(default_factory=list)

    @classmethod
    def open(cls, scenario: str | PathLike[str]) -> Target:
        path, problems = settings_path(scenario), Problems()
        if path.parent.resolve() in (folder.resolve() for folder in bundled_scenarios().values()):
            raise InputError(
                f"{path.parent.name} is bundled and stays as it is; "
                f"`admm-p2p init DIR --from {path.parent.name}` makes a copy to import into."
            )
        as_read = _change_times(path.parent)
        config = read_config(path, problems)
        tables = read_tables(path.parent, config, problems, required=())
        timed = tables.over_time(config, problems)
        problems.raise_any()
        return cls(path, config, tables, timed, as_read)

    def houses(self) -> list[str]:
        if not (table := self.tables.records.get("houses")) or not table.row_numbers:
            raise InputError("houses.csv: there are no houses; add them first.")
        return table.text("house")

    def horizon(self, first_load: Timed | None = None) -> Horizon:
        """`first_load` stands in for the load table of a scenario that has none yet."""
        if not (load := self.timed.get("load", first_load)):
            raise InputError("load.csv: the file is missing; add it first, as with `admm-p2p import meter`.")
        horizon = find_horizon(load, self.config, len(load.table.names))
        assert horizon
        return horizon

    def drop_setting(self, *key: str) -> None:
        self.dropped_settings.append(key)

    def commit(self, facts: dict[str, str], problems: Problems) -> Imported:
        problems.raise_any()
        with replacing(self.settings.parent, last=self.settings.name) as draft:
            changed = self._write_draft(draft.path)
            try:
                scenario = load_scenario(draft.path / self.settings.name)
            except InputError as error:
                raise InputError(
                    ["Nothing was imported, as the scenario would not load:", *error.problems]
                ) from None
            self._keep_only(changed, draft)
        retired = [f"{backup} (was {name})" for name, backup in draft.renamed.items()]
        facts = facts | {"Wrote": ", ".join([*changed, *retired])}
        warnings = dict.fromkeys([*problems.warnings, *scenario.warnings])
        return Imported(
            scenario, {harmless(label): harmless(text) for label, text in facts.items()}, tuple(warnings)
        )

    def _files(self, table: str) -> list[Path]:
        return [self.settings.with_name(name) for name in files_of(table, os.listdir(self.settings.parent))]

    def _write_draft(self, draft: Path) -> list[str]:
        """A whole scenario. Returns the names of its files that are new or changed."""
        for table in self.tables.given - set(self.new_tables):
            for path in self._files(table):
                shutil.copyfile(path, draft / path.name)
        for table, columns in self.new_tables.items():
            write_csv(draft / f"{table}.csv", columns)
        changed = [f"{table}.csv" for table in self.new_tables]
        data = read_bytes(self.settings)
        if self.dropped_settings:
            text, codec = decode(self.settings.name, data)
            for key in self.dropped_settings:
                text = commented_out(self.settings.name, text, key)
            data = text.encode(codec)
            changed.append(self.settings.name)
        (draft / self.settings.name).write_bytes(data)
        return changed

    def _keep_only(self, changed: list[str], draft: Draft) -> None:
        """Cut the whole scenario down to its changes."""
        now = _change_times(draft.folder)
        if stale := [name for name in changed if now.get(name) != self.as_read.get(name)]:
            raise InputError(f"Nothing was imported, as {stale[0]} changed meanwhile; import again.")
        for path in list(draft.path.iterdir()):
            if path.name not in changed:
                path.unlink()
            elif (old := draft.folder / path.name).is_file():
                shutil.copymode(old, path)
        # A workbook may hold formulas and other sheets, so it is kept.
        replaced = (path for table in self.new_tables for path in self._files(table))
        draft.renamed = {path.name: backup_name(path) for path in replaced if path.suffix != ".csv"}


def _change_times(folder: Path) -> dict[str, int]:
    times = {}
    with suppress(OSError):  # reading the tables reports an unreadable folder
        for name in names_in(folder):
            with suppress(OSError):
                times[name] = (folder / name).stat().st_mtime_ns
    return times
