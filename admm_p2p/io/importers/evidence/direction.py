"""Which direction? Says by its words whether a series is drawn, sent out, used or made."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import PurePath

from ...problems import quoted
from .publishers import Publisher
from .table import Finding
from .unit import Place
from .words import is_only, plain, said, without

# The table of the scenario that each direction goes to.
TABLES = {"consumption": "load", "import": "load", "net": "load", "generation": "pv", "export": "pv"}
DIRECTION_WORDS = ("export", "import", "generation", "consumption", "solar", "house", "either_way")
_HINTS = {"solar": "generation", "house": "consumption", "either_way": "either_way"}


def direction_in(text: str, *, hints: bool = True) -> tuple[str, str] | None:
    """A direction, and the word that gives it."""
    sent, drawn = said("export", text), said("import", text)
    if sent and drawn and said("import", without(text, "export") or text):
        return "net", f"{drawn}' and '{sent}"
    if sent or drawn:
        return ("export", sent) if sent else ("import", str(drawn))
    own = [(kind, word) for kind in ("generation", "consumption") if (word := said(kind, text))]
    if [kind for kind, _ in own] == ["consumption"] and (word := said("either_way", text)):
        return "either_way", word  # as in `Usage received`
    if own:
        return min(own, key=lambda found: plain(text).find(found[1]))
    hinted = ((kind, said(meaning, text)) for meaning, kind in _HINTS.items() if hints)
    return next(((kind, word) for kind, word in hinted if word), None)


def find_direction(near: Sequence[Place]) -> Finding[str] | None:
    """The nearest word counts, and a plain word before a hint."""
    for hints in (False, True):
        for where, text in near:
            if found := direction_in(text, hints=hints):
                return Finding(found[0], f"'{found[1]}' in {where} {quoted(text)}")
    return None


def far_direction(notes: Sequence[str], label: str, publisher: Publisher) -> Finding[str] | None:
    """For values with no word beside them: the publisher, the notes if they agree, or the file's name."""
    if publisher.direction:
        return Finding(publisher.direction, publisher.reason)
    for where, texts in (("the note", notes), ("the file's name", [PurePath(label).stem])):
        for hints in (False, True):
            found = {
                own.value in ("consumption", "import", "net"): own
                for text in texts
                if (own := _far(where, text, hints))
            }
            if len(found) == 1:
                return found.popitem()[1]
    return None


def _far(where: str, text: str, hints: bool) -> Finding[str] | None:
    """Away from the values, `export` may be that of the file, and `solar` a part of a firm's name.

    Such a word is only `hinted`, for the daily shape to confirm.
    """
    key, _, value = text.partition(":")
    found = None if said("personal", key) else direction_in(text, hints=hints)
    if not found or found[0] == "either_way":
        return None
    is_weak = hints or (is_only("vague", found[1]) and plain(value) != found[1])
    if is_weak and not hints:
        return _far(where, plain(text).replace(found[1], ""), hints) if found[1] in plain(text) else None
    if is_weak and TABLES[found[0]] == "load":
        return None
    return Finding("hinted" if is_weak else found[0], f"'{found[1]}' in {where} {quoted(text)}")
