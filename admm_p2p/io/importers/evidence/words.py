"""Finds the words of `words.toml` in a text."""

from __future__ import annotations

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

UTC_WORD = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z])", re.IGNORECASE)
_LOOKED_AT = 400  # characters of a text
_JOINT = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z]{2})(?=[A-Z]{2})")
# Databases write headers in one case, and a zone that goes unseen shifts every value.
_JOINED_ZONE = re.compile(
    r"(?<=[a-z]{2})utc(?![a-z])|(?<=date|time|hour|zeit)gmt|(?:utc|gmt)(?=date|time|hour|zeit|start|end)"
)
_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "ł": "l"})


def data_file(name: str) -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath(name).read_text(encoding="utf-8"))


@lru_cache(4096)
def plain(text: str) -> str:
    """`MålepunktsID` as `malepunkts id`."""
    folded = _JOINT.sub(" ", text[:_LOOKED_AT]).casefold().translate(_LETTERS)
    spaced = _JOINED_ZONE.sub(r" \g<0> ", folded)
    letters = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", letters))


@lru_cache(16384)
def said(meaning: str, text: str) -> str | None:
    """The first word of that meaning in the text."""
    words, patterns = _vocabulary()[meaning]
    found = patterns.search(text[:_LOOKED_AT]) or words.search(_without("neutral", plain(text)))
    return found[0] if found else None


def names_utc(text: str) -> bool:
    return bool(UTC_WORD.search(plain(text)))


def is_only(meaning: str, text: str) -> bool:
    """Whether the text is one word of that meaning, and nothing else."""
    return bool(_vocabulary()[meaning][0].fullmatch(plain(text)))


def without(text: str, *meanings: str) -> str:
    """The plain text that remains when the words of those meanings are taken out."""
    for meaning in meanings:
        text = _vocabulary()[meaning][1].sub(" ", text[:_LOOKED_AT])
    text = plain(text)
    for meaning in meanings:
        text = _without(meaning, text)
    return " ".join(text.split())


def _without(meaning: str, text: str) -> str:
    return _vocabulary()[meaning][0].sub(" ", text)


@cache
def _vocabulary() -> dict[str, tuple[re.Pattern[str], re.Pattern[str]]]:
    vocabulary = {}
    for meaning, languages in data_file("words.toml").items():
        patterns = languages.pop("patterns", ["(?!)"])
        words = sorted(", ".join(languages.values()).split(", "), key=len, reverse=True)
        either = "|".join(words).replace("*", "[a-z]*")
        scoped = (f"(?i:{own[4:]})" if own.startswith("(?i)") else own for own in patterns)
        vocabulary[meaning] = re.compile(f"(?<![a-z])(?:{either})(?![a-z])"), re.compile("|".join(scoped))
    return vocabulary
