"""The scenario that an importer changes. Changes are tried on a copy, and made all together or not at all."""

from __future__ import annotations

import os
import shutil
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...model.metering import Span
from ...model.scenario import Horizon, Scenario
from ..atomic import Draft, backup_name, names_in, recover, replacing
from ..problems import Problems, harmless
from ..scenario.assemble import Tables, assemble
from ..scenario.bundled import bundled_scenarios
from ..scenario.config import FORMAT, Config, parse_config
from ..scenario.folder import SETTINGS_FILE
from ..scenario.loading import read_config, read_tables, settings_path
from ..scenario.metering import parse_members, within_membership
from ..scenario.overview import overview
from ..scenario.save import write_csv
from ..scenario.series import find_horizon
from ..scenario.span import Reach, reaches, with_common_span
from ..tables.headers import bare
from ..tables.reader import files_of
from ..tables.text import decode, normalised, read_bytes
from ..tables.timed import Timed
from .new_series import NewSeries
from .next_steps import horizon_text, next_steps
from .settings_text import commented_out, flat, with_setting

_NEW_SETTINGS = f"""format = {FORMAT}

[time]
span = "common"  # the horizon is what all columns have in common, unless start or end is set here
"""


@dataclass(frozen=True)
class Imported:
    """The scenario as it now is, what was understood of the file, and what deserves a second look.

    `scenario` is None while it lacks meters or an import price. `readings` has what was understood of
    each kind of file, where there were several, and `overview` a line for each house that was imported.
    """

    scenario: Scenario | None
    facts: dict[str, str]
    warnings: tuple[str, ...]
    readings: tuple[dict[str, str], ...] = ()
    overview: tuple[str, ...] = ()


@dataclass
class Target:
    """A scenario that may be incomplete or not there at all, since the import may be what makes it."""

    settings: Path
    text: str  # of the settings, as they are to be
    config: Config
    tables: Tables
    timed: dict[str, Timed]
    as_read: dict[str, int]  # when each file had last changed
    new_tables: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    new_series: dict[str, NewSeries] = field(default_factory=dict)
    cut: set[str] = field(default_factory=set)  # the tables that lost a column
    keeps_naive: bool = False

    @classmethod
    def open(cls, scenario: str | PathLike[str], *, grows: bool | None = None) -> Target:
        """With `grows` given, the folder may be new. If true, one with no load takes the common span."""
        folder, problems = Path(scenario), Problems()
        recover(folder)
        is_free = not os.path.lexists(folder) or (folder.is_dir() and not _change_times(folder))
        if (
            grows is not None
            and is_free
            and str(scenario) not in bundled_scenarios()
            and folder.suffix != ".toml"
        ):
            config = parse_config(SETTINGS_FILE, tomllib.loads(_NEW_SETTINGS), problems)
            if folder.suffix.lower() in (".csv", ".xlsx", ".json"):
                raise InputError(f"{harmless(folder)} looks like a file; give the scenario's folder last.")
            return cls(folder / SETTINGS_FILE, _NEW_SETTINGS, config, Tables(), {}, {})
        path = settings_path(scenario)
        if path.parent.resolve() in (own.resolve() for own in bundled_scenarios().values()):
            raise InputError(
                f"{path.parent.name} is bundled and stays as it is; "
                f"`admm-p2p init DIR --from {path.parent.name}` makes a copy to import into."
            )
        as_read = _change_times(path.parent)
        config = read_config(path, problems)
        tables = read_tables(path.parent, config, problems, required=())
        timed = tables.over_time(config, problems)
        problems.raise_any()
        target = cls(path, decode(path.name, read_bytes(path))[0], config, tables, timed, as_read)
        if grows and "load" not in timed and config.start_s is config.end_s is None and not target.grows:
            target.set_setting(("time", "span"), "common")
        return target

    @property
    def grows(self) -> bool:
        """Whether the horizon follows the imports."""
        return self.config.span == "common"

    @property
    def lacks_zone(self) -> bool:
        return self.grows and not self.setting("time", "zone")

    def setting(self, *key: str) -> Any:
        return flat(self.text).get(key)

    def set_setting(self, key: tuple[str, ...], value: str | float) -> None:
        self.text, problems = with_setting(self.settings.name, self.text, key, value), Problems()
        self.config = parse_config(self.settings.name, tomllib.loads(normalised(self.text)), problems)
        if key == ("time", "zone"):
            self.timed = self.tables.over_time(self.config, problems)
        problems.raise_any()

    def drop_setting(self, *key: str) -> None:
        self.text = commented_out(self.settings.name, self.text, key)

    def drop_column(self, table: str, name: str) -> bool:
        if not (own := self.timed.get(table)) or name not in own.table.names:
            return False
        kept = [at for at, other in enumerate(own.table.names) if other != name]
        self.timed[table] = replace(own, table=own.table.take(kept, range(len(own.table.times))))
        self.cut.add(table)
        return True

    def names_in_load(self) -> list[str]:
        return self.timed["load"].table.names if "load" in self.timed else []

    def members_s(self) -> dict[str, Span]:
        return parse_members(self.tables.records.get("houses"), self.config, Problems())

    def reaches(self) -> list[Reach]:
        return reaches(self.timed)

    def houses(self) -> list[str]:
        if not (table := self.tables.records.get("houses")) or not table.row_numbers:
            raise InputError("houses.csv: there are no houses; add them first.")
        return table.text("house")

    def horizon(self) -> Horizon:
        if not (load := self.timed.get("load")):
            raise InputError("load.csv: the file is missing; add it first, as with `admm-p2p import meter`.")
        timed = {name: within_membership(own, self.members_s()) for name, own in self.timed.items()}
        horizon = find_horizon(load, with_common_span(self.config, timed, Problems()), len(load.table.names))
        assert horizon
        return horizon

    def commit(self, facts: dict[str, str], problems: Problems, houses: Sequence[str] = ()) -> Imported:
        """`houses` are those to show."""
        problems.raise_any()
        with replacing(self.settings.parent, last=self.settings.name) as draft:
            changed = self._write_draft(draft.path)
            try:
                scenario, is_priced = _tried(draft.path / self.settings.name)
            except InputError as error:
                raise InputError(
                    ["Nothing was imported, as the scenario would not load:", *error.problems]
                ) from None
            self._keep_only(changed, draft)
        if self.lacks_zone and scenario:
            problems.warn(
                "The scenario has no zone, so its days are UTC's; any import's --zone gives it one."
            )
        retired = [f"{backup} (was {name})" for name, backup in draft.renamed.items()]
        if scenario and self.grows:
            facts = facts | {"Horizon": horizon_text(scenario.horizon)}
        facts = facts | {"Wrote": ", ".join([*changed, *retired])}
        facts |= next_steps(self.settings.parent, scenario, is_priced)
        warnings = dict.fromkeys([*problems.warnings, *(scenario.warnings if scenario else ())])
        return Imported(
            scenario if is_priced else None,
            {harmless(label): harmless(text) for label, text in facts.items()},
            tuple(warnings),
            overview=tuple(overview(scenario, houses)) if scenario and houses else (),
        )

    def _files(self, table: str) -> list[Path]:
        return [self.settings.with_name(name) for name in files_of(table, self.as_read)]

    def _write_draft(self, draft: Path) -> list[str]:
        """A whole scenario. Returns the names of its files that are new or changed."""
        for table in self.tables.given - {*self.new_tables, *self.new_series}:
            for path in self._files(table):
                shutil.copyfile(path, draft / path.name)
        for table, columns in self.new_tables.items():
            write_csv(draft / f"{table}.csv", columns)
        written = [table for table, series in self.new_series.items() if series.names]
        for table in written:
            self.new_series[table].write(draft / table, self.config.zone, with_offsets=not self.keeps_naive)
        changed = [f"{table}.csv" for table in (*self.new_tables, *written)]
        data = read_bytes(self.settings) if self.settings.name in self.as_read else b""
        text, codec = decode(self.settings.name, data)
        if text != self.text:
            data = self.text.encode(codec, "replace")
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
        replaced = (path for table in (*self.new_tables, *self.new_series) for path in self._files(table))
        draft.renamed = {path.name: backup_name(path) for path in replaced if path.name not in changed}


def _tried(settings: Path) -> tuple[Scenario | None, bool]:
    """The scenario if it has meters, with a stand-in for a missing import price; and whether it has one."""
    problems = Problems()
    config = read_config(settings, problems)
    tables = read_tables(settings.parent, config, problems, required=())
    prices = tables.series.get("prices")
    is_priced = "import" in config.constants or bool(prices and "import" in map(bare, prices.names))
    if not {"houses", "load"} <= tables.given:
        problems.raise_any()
        return None, is_priced
    if not is_priced:
        config = replace(config, constants=config.constants | {"import": 0.0})
    return assemble(config, tables, problems), is_priced


def _change_times(folder: Path) -> dict[str, int]:
    times = {}
    with suppress(OSError):  # reading the tables reports an unreadable folder
        for name in names_in(folder):
            with suppress(OSError):
                times[name] = (folder / name).stat().st_mtime_ns
    return times
