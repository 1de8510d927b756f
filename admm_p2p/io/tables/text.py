"""From the bytes of a file to its text."""

from __future__ import annotations

import codecs
import re
import unicodedata
from pathlib import Path

from ...errors import InputError
from ...model.limits import MAX_CELLS, MAX_COLUMNS, MAX_FILE_BYTES, MAX_ROWS
from ..problems import Problems, quoted
from .dialect import Dialect
from .raw import check_size

DELIMITERS = (",", ";", "\t", "|")
# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WESTERN = "cp1252"
_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1259), 874, 932, 949, 950)] + ["gbk"]
_SAMPLE_BYTES = 4096


def read_text(path: Path, dialect: Dialect, problems: Problems) -> str:
    """The text of a table."""
    text, codec = decode(path.name, read_bytes(path), dialect.encoding)
    if not codec.startswith("utf") and not dialect.encoding:
        # A code page cannot be known for certain, so the user is shown what came of it.
        word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
        problems.warn(
            f"{path.name} is not UTF-8 and was read as {codec}, which gives {quoted(word and word[0])}; "
            f"{dialect.how_to_set('encoding', codec)} to confirm it, or name another."
        )
    text = normalised(text)
    _check_extent(path.name, text)
    return text


def _check_extent(label: str, text: str) -> None:
    """Counts delimiters, so that no line is split before it is known to fit."""
    if len(text) <= MAX_COLUMNS:
        return
    start = 0
    while start + MAX_COLUMNS < len(text):
        if (end := text.rfind("\n", start, start + MAX_COLUMNS)) < 0:
            end = text.find("\n", start) % (len(text) + 1)
            check_size(label, 1, 1 + max(text.count(mark, start, end) for mark in DELIMITERS))
        start = end + 1
    # The slack is for a header and for delimiters that end the rows.
    most = MAX_CELLS + MAX_COLUMNS + MAX_ROWS
    if len(text) > most and max(map(text.count, DELIMITERS)) > most:
        raise InputError(f"{label}: the table is over the limit of {MAX_CELLS:,} cells; cut it down.")


def normalised(text: str) -> str:
    """With plain line ends, and each accent joined to its letter."""
    text = unicodedata.normalize("NFC", text)
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def read_bytes(path: Path, max_bytes: int = MAX_FILE_BYTES) -> bytes:
    check_file(path, max_bytes)
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path.name}: cannot be read ({error.strerror}); check its permissions.") from None


def check_file(path: Path, max_bytes: int = MAX_FILE_BYTES) -> None:
    try:
        size = path.stat().st_size if path.is_file() else None
    except OSError:
        size = None
    if size is None:
        raise InputError(f"{path}: there is no such file; check the path.")
    if size > max_bytes:
        raise InputError(
            f"{path.name}: {size / 2**20:,.0f} MB is over the limit of {max_bytes // 2**20} MB; cut it down."
        )


def decode(label: str, data: bytes, code_page: str | None = None) -> tuple[str, str]:
    """The text and its codec. Unicode is known by its bytes; `code_page` is for all else."""
    codec = _unicode_codec(data)
    try:
        try:
            text = data.decode(codec)
        except UnicodeDecodeError:
            if codec != "utf-8" or (not code_page and _is_mostly_utf8(data)):
                raise
            codec = code_page or _likely_code_page(data)
            text = data.decode(codec)
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{label}, row {row}: this is not {codec} text; save the file as UTF-8.") from None
    # Old Windows programs end a file with Ctrl-Z, and joined files repeat the byte-order mark.
    text = text.rstrip("\x1a").replace("\ufeff", "")
    if "\0" in text:
        raise InputError(f"{label}: this is not text; unpack it, or save it as CSV or .xlsx.")
    return text, codec


def is_encoding(name: str) -> bool:
    try:
        b"time".decode(name, "replace")
    except (LookupError, ValueError):
        return False
    return True


def _unicode_codec(data: bytes) -> str:
    if marked := next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None):
        return marked
    # With no mark, UTF-16 shows as a zero beside each digit and comma.
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _is_mostly_utf8(data: bytes) -> bool:
    """A code page would garble all of such a file, to mend a stray byte."""
    text = data.decode("utf-8", "replace")
    return len(text) - len(text.encode("ascii", "ignore")) > 3 * text.count("\ufffd")


def _likely_code_page(data: bytes) -> str:
    """Detection is poor on a few accents, so it is kept for text that Western Europe would not write."""
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", data):
        return _WESTERN
    from charset_normalizer import from_bytes

    words = re.findall(rb"[A-Za-z]{0,30}[\x80-\xff][^,;\t\r\n]*", data[: _SAMPLE_BYTES << 8])
    best = from_bytes(b" ".join(words)[:_SAMPLE_BYTES], cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else _WESTERN
