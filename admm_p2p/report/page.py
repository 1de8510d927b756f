"""The page around a report's sections, with its styles, its scripts and Plotly inlined."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from ..errors import AdmmP2PError
from ..version import __version__
from .markup import Html, joined, tag

_ASSETS = Path(__file__).with_name("assets")
_SCRIPTS = ("clock.js", "charts.js", "finder.js")
# The policy has the browser itself refuse any request.
_HEAD = """<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; \
style-src 'unsafe-inline'; img-src data: blob:">
<link rel="icon" href="data:,">
"""


class Section(NamedTuple):
    """A heading and what stands under it. A section with nothing in it is left out."""

    title: str
    parts: Sequence[Html]


def write_page(
    path: Path, title: str, subtitle: str, lead: Sequence[Html], sections: Iterable[Section]
) -> None:
    """Write a whole report. `lead` is the answer, which comes before the list of sections."""
    shown = {section.title.lower().replace(" ", "-"): section for section in sections if any(section.parts)}
    body = tag(
        "main",
        tag("header", tag("h1", title), tag("p", subtitle, class_="subtitle"), *lead),
        tag("nav", *(tag("a", section.title, href=f"#{key}") for key, section in shown.items())),
        tag("noscript", "The charts need JavaScript. Their figures are in the tables beside this file."),
        *(tag("section", tag("h2", one.title), *one.parts, id=key) for key, one in shown.items()),
        tag("footer", f"Made by admm-p2p {__version__}. Charts by Plotly."),
    )
    with open(path, "wb") as file:
        file.write(_opening(title, body, "report.css").encode())
        for script in (_plotly_script(), *(_ASSETS / name for name in _SCRIPTS)):
            file.writelines([b"\n<script>", script.read_bytes(), b"</script>"])
        file.write(b"\n</body></html>\n")


def write_still_page(path: Path, title: str, parts: Sequence[Html]) -> None:
    """Write a small page with no scripts, which can be mailed."""
    body = tag("main", *parts, tag("footer", f"Made by admm-p2p {__version__}."))
    path.write_bytes(f"{_opening(title, body, 'report.css', 'still.css')}\n</body></html>\n".encode())


def _opening(title: str, body: Html, *sheets: str) -> str:
    style = Html("".join(map(_sheet, sheets)))
    return f"{_HEAD}{joined([tag('title', title), tag('style', style)])}</head><body>{body}"


@cache
def _sheet(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def _plotly_script() -> Path:
    """Found without importing the package."""
    package = find_spec("plotly")
    script = (
        Path(package.origin).parent / "package_data/plotly.min.js" if package and package.origin else None
    )
    if script is None or not script.is_file():
        raise AdmmP2PError("The report needs plotly.min.js from the plotly package; reinstall plotly.")
    return script
