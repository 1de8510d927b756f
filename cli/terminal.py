"""Standard error: notes, warnings and live progress. Text is never read as markup."""

from __future__ import annotations

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, ClassVar

if TYPE_CHECKING:
    from admm_p2p.model.solution import Round

_CLEAR_LINE = "\r\x1b[K"
_REDRAW_S = 0.1
_LOG_LINE_S = 2.0


def say(text: object, *, err: bool = False) -> None:
    """Print lines with their control characters spelt out, in whatever encoding the stream has."""
    from admm_p2p.text import harmless

    stream = sys.stderr if err else sys.stdout
    lines = "\n".join(map(harmless, str(text).split("\n")))
    encoding = stream.encoding or "utf-8"
    start = _CLEAR_LINE if stream.isatty() and (err or sys.stderr.isatty()) else ""
    print(start + lines.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def aligned(rows: list[list[str]]) -> Iterator[str]:
    """A table's lines, with its labels to the left and its figures to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for label, *figures in rows:
        yield "   ".join([label.ljust(widths[0]), *map(str.rjust, figures, widths[1:])]).rstrip()


class _Notes(logging.Handler):
    """Says each thing once: what is logged as it happens is also among the result's warnings."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()
        self._progress = ProgressLine()

    def emit(self, record: logging.LogRecord) -> None:
        note = ("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage()
        if getattr(record, "progress", False):
            self._progress.draw(note)
        elif note not in self._said:
            self._said.add(note)
            ProgressLine.settle_all()
            say(note, err=True)


@contextmanager
def showing_log(*, quiet: bool) -> Iterator[None]:
    """Show the library's log from INFO up, or only its warnings."""
    logger, handler = logging.getLogger("admm_p2p"), _Notes()
    level, propagate = logger.level, logger.propagate
    logger.setLevel(logging.WARNING if quiet else logging.INFO)
    logger.propagate = False
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        logger.propagate = propagate


class ProgressLine:
    """Round and gap: one line redrawn on a terminal, and a line now and then in a log."""

    _open: ClassVar[list[ProgressLine]] = []

    def __init__(self) -> None:
        self._live = sys.stderr.isatty()
        self._shown_at = -float("inf")
        self._gap = "not known yet"
        self._line = self._shown = ""

    def __call__(self, round_: Round) -> None:
        if round_.gap is not None:
            self._gap = f"{round_.gap:.2e}"
        self.draw(f"round {round_.iteration}  gap {self._gap}  {round_.seconds:.1f} s")

    def count(self, stage: str, done: int, total: int) -> None:
        """The progress of a study."""
        self.draw(f"{stage}: {done:,} of {total:,}")

    def draw(self, line: str) -> None:
        self._line = line
        if time.monotonic() - self._shown_at >= (_REDRAW_S if self._live else _LOG_LINE_S):
            self._shown_at, self._shown = time.monotonic(), self._line
            if self._live:
                print(_CLEAR_LINE + self._line, end="", file=sys.stderr, flush=True)
            else:
                say(self._line, err=True)

    def settle(self) -> None:
        """Leave the latest line standing."""
        if self._line and (self._live or self._line != self._shown):
            say(self._line, err=True)
        self._line = ""

    @classmethod
    def settle_all(cls) -> None:
        """Before a note, so that it does not come ahead of the progress that led to it."""
        for line in cls._open:
            line.settle()

    def __enter__(self) -> ProgressLine:
        self._open.append(self)
        return self

    def __exit__(self, *_: object) -> None:
        self._open.remove(self)
        self.settle()
