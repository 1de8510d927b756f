"""Takes a key out of the text of `scenario.toml`, and leaves every other character as it is."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterator
from typing import Any

from ...errors import InputError
from ..tables.text import normalised


def commented_out(label: str, text: str, key: tuple[str, ...]) -> str:
    """Each likely edit is parsed, and the one that removes just that key is taken."""
    wanted = _flat(text)
    del wanted[key]
    for edited in _edits(text, key[-1]):
        try:
            if _flat(edited) == wanted:
                return edited
        except tomllib.TOMLDecodeError:
            continue
    raise InputError(f"{label}: {'.'.join(key)} could not be taken out; delete it, then import again.")


def _edits(text: str, name: str) -> Iterator[str]:
    for line in re.finditer(rf"(?<![^\r\n])[ \t]*(?=[^\r\n#]*{name})", text):
        yield f"{text[: line.end()]}# {text[line.end() :]}"
    # Within braces there is no room for a comment.
    pair = rf"""[\w."'-]*{name}["']?\s*=\s*[^,}}\r\n]+"""
    for pattern in (rf"{pair},[ \t]*", rf",\s*{pair}", pair):
        for match in re.finditer(pattern, text):
            yield text[: match.start()] + text[match.end() :]


def _flat(text: str) -> dict[tuple[str, ...], Any]:
    def leaves(table: dict[str, Any], path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
        for name, value in table.items():
            yield from leaves(value, (*path, name)) if isinstance(value, dict) else [((*path, name), value)]

    return dict(leaves(tomllib.loads(normalised(text)), ()))
