"""Opens downloads for a scenario, and settles whose zone `--zone` is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...errors import InputError
from ..problems import Problems
from ..tables.stamps import parse_stamp
from ..tables.times import zone_named
from .evidence.shape import SeveralSheets
from .evidence.source import SeriesFile
from .reading import Reading, check_reading
from .target import Target


class Opener:
    """A scenario that imports are still building takes `--zone` as its own, if it has none.

    The option then only stands in for what a file does not say, and so do all options for many files.
    Until there is a zone, times with none are kept as they are written, and cannot be mixed with others.
    """

    def __init__(
        self,
        target: Target,
        reading: Reading,
        *,
        of_prices: bool = False,
        files: int = 1,
        is_named: bool = True,
    ) -> None:
        check_reading(reading, of_prices=of_prices)
        self.target, self.reading, self.of_prices = target, reading, of_prices
        self.fallbacks: Sequence[str] = ("unit", "stamps") if files > 1 else ()
        if reading.zone and target.lacks_zone:
            target.set_setting(("time", "zone"), reading.zone)
        is_own = reading.zone and zone_named(reading.zone) == target.config.zone
        if files > 1 or (is_own and (target.grows or not is_named) and not reading.from_day):
            self.fallbacks = (*self.fallbacks, "zone")
        self._naive = {
            not (moment := parse_stamp(own.table.times[0])) or not moment.tzinfo
            for own in target.timed.values()
        }

    def open_sheets(self, file: Path, problems: Problems) -> list[SeriesFile]:
        """A workbook may have a sheet for each meter, direction or month."""
        try:
            return [self.open(file, problems)]
        except SeveralSheets as several:
            return [self.open(file, problems, title) for title in several.titles]

    def open(self, file: Path, problems: Problems, sheet: str | None = None) -> SeriesFile:
        reading, zone = replace(self.reading, sheet=sheet or self.reading.sheet), self.target.config.zone
        source = SeriesFile(file, reading, zone, problems, of_prices=self.of_prices, fallbacks=self.fallbacks)
        if self.target.lacks_zone:
            self._naive.add(source.is_naive)
            if len(self._naive) > 1:
                raise InputError(
                    f"{source.label}: the scenario has no zone, and would mix local and absolute times; "
                    "give --zone, such as Europe/Vienna."
                )
            self.target.keeps_naive = source.is_naive
        return source
