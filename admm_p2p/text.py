"""Users' text and counts, as messages and pages show them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice

# Characters that move a terminal's cursor, change its colours or reverse its text.
CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def harmless(text: object) -> str:
    """The text with its control characters spelt out."""
    return CONTROL.sub(lambda match: repr(match[0])[1:-1], str(text))


def quoted(value: object) -> str:
    """A user's value as it appears in a message."""
    text = repr(value) if isinstance(value, str) else harmless(value)
    return text if len(text) <= 70 else f"{text[:60]}..."


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def suggestion(name: object, known: Iterable[str], otherwise: str = "") -> str:
    """The remedy for an unknown name: the nearest known one, or else a list of them."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    folded = str(name).casefold()[:100]
    # difflib takes seconds on the names of a large scenario.
    nearest = [folded] if folded in by_folded else get_close_matches(folded, islice(by_folded, 3000), 1)
    if nearest:
        return f"did you mean {quoted(by_folded[nearest[0]])}?"
    return otherwise or f"use one of {', '.join(by_folded.values())}."
