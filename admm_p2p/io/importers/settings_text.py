"""Sets a key in the text of `scenario.toml`, or takes it out, and leaves every other character as it is."""

from __future__ import annotations

import json
import re
import tomllib
from collections.abc import Iterable, Iterator
from typing import Any

from ...errors import InputError
from ..tables.text import normalised


def commented_out(label: str, text: str, key: tuple[str, ...]) -> str:
    """Each likely edit is parsed, and the one that removes just that key is taken."""
    wanted = flat(text)
    del wanted[key]
    return _edit_that_gives(wanted, _edits(text, key[-1]), f"{label}: {'.'.join(key)} could not be taken out")


def with_setting(label: str, text: str, key: tuple[str, ...], value: str | float) -> str:
    wanted, written = flat(text) | {key: value}, json.dumps(value, ensure_ascii=False)
    return _edit_that_gives(
        wanted, _additions(text, key, written), f"{label}: {'.'.join(key)} could not be set"
    )


def _edit_that_gives(wanted: dict[tuple[str, ...], Any], edits: Iterable[str], failure: str) -> str:
    for edited in edits:
        try:
            if flat(edited) == wanted:
                return edited
        except tomllib.TOMLDecodeError:
            continue
    raise InputError(f"{failure}; edit the file, then import again.")


def _additions(text: str, key: tuple[str, ...], written: str) -> Iterator[str]:
    """In place of the old value, under its section's header, in braces, or in a new section."""
    end = "\r\n" if "\r\n" in text else "\n"
    for old in re.finditer(rf"""{key[-1]}["']?\s*=\s*("[^"\r\n]*"|[^\s,}}#]+)""", text):
        yield text[: old.start(1)] + written + text[old.end(1) :]
    line, section = f"{key[-1]} = {written}{end}", ".".join(key[:-1])
    ended = text if text.endswith("\n") or not text else text + end
    for header in re.finditer(r"(?m)^(?:\s*\[|format\b).*\n", ended):
        yield ended[: header.end()] + line + ended[header.end() :]
    for brace in re.finditer(r"\{", text):
        yield f"{text[: brace.end()]} {line.strip()},{text[brace.end() :]}"
    yield f"{ended}{end}[{section}]{end}{line}"
    yield f"{section}{'.' * bool(section)}{line}{text}"


def _edits(text: str, name: str) -> Iterator[str]:
    for line in re.finditer(rf"(?<![^\r\n])[ \t]*(?=[^\r\n#]*{name})", text):
        yield f"{text[: line.end()]}# {text[line.end() :]}"
    # Within braces there is no room for a comment.
    pair = rf"""[\w."'-]*{name}["']?\s*=\s*[^,}}\r\n]+"""
    for pattern in (rf"{pair},[ \t]*", rf",\s*{pair}", pair):
        for match in re.finditer(pattern, text):
            yield text[: match.start()] + text[match.end() :]


def flat(text: str) -> dict[tuple[str, ...], Any]:
    def leaves(table: dict[str, Any], path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
        for name, value in table.items():
            yield from leaves(value, (*path, name)) if isinstance(value, dict) else [((*path, name), value)]

    return dict(leaves(tomllib.loads(normalised(text)), ()))
