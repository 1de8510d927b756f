"""The one way that files are written into a user's folder: all together or not at all, even at a kill.

Files are drafted in a hidden workplace. A new folder then appears in one rename. In a folder that exists,
the renames are first listed in a journal, and deleting the journal makes them final. Whoever finds a
journal that its writer has left, by an error or by a kill, undoes them.
"""

from __future__ import annotations

import errno
import json
import logging
import os
import shutil
import sys
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..text import harmless

_WORKPLACE, _JOURNAL, _LOCK = ".admm-p2p-draft", "journal.json", "lock"

log = logging.getLogger("admm_p2p")


@dataclass
class Draft:
    """Each file below `path` takes the place of its namesake in `folder`. Names are relative, with `/`."""

    folder: Path
    path: Path
    removed: list[str] = field(default_factory=list)
    renamed: dict[str, str] = field(default_factory=dict)


class _Move(NamedTuple):
    source: str
    destination: str
    stamp: list[int] | None = None  # of a new file, to tell whether the user has edited it since


@contextmanager
def replacing(folder: str | os.PathLike[str], *, last: str = "") -> Iterator[Draft]:
    """A draft that is put into `folder`, or becomes it, if the block ends well. Writers take turns.

    The file `last` leaves first and arrives last, so other programs can tell by it that the rest is whole.
    """
    target = Path(os.path.realpath(folder))
    try:
        while True:
            recover(target)
            # A folder that exists is kept: it may hold the user's files, or be a mount or a shell's place.
            existing = target.is_dir()
            work = target / _WORKPLACE if existing else _beside(target)
            work.parent.mkdir(parents=True, exist_ok=True)
            if work.is_symlink():
                raise OSError(errno.ELOOP, f"{work.name} is a link")
            with suppress(FileExistsError):
                work.mkdir()
            with _holding(work, wait=True) as held:
                if held and existing == target.is_dir():
                    draft = Draft(target, work / "new" / target.name)
                    draft.path.mkdir(parents=True)
                    yield draft
                    if existing:
                        _install(draft, work, last)
                    else:
                        draft.path.rename(target)
                    return
    except OSError as error:
        raise unwritable(folder, error) from None


def recover(folder: str | os.PathLike[str]) -> None:
    """Undo and clear what a killed writer left. Call it before reading a folder that we may have written."""
    try:
        target = Path(os.path.realpath(folder))
    except (OSError, ValueError):  # no folder has that name, and the reader will say so
        return
    for work in (target / _WORKPLACE, _beside(target)):
        if not os.path.isdir(work) or os.path.islink(work):
            continue
        try:
            with _holding(work, wait=os.path.exists(work / _JOURNAL)):
                pass
        except OSError as error:
            if os.path.exists(work / _JOURNAL):
                raise InputError(
                    harmless(
                        f"{folder} was left half changed, and cannot be put back ({error.strerror}); "
                        "make it writable, and try again."
                    )
                ) from None


def check_writable(folder: Path) -> None:
    """Raises `OSError` unless the folder could be written or made."""
    nearest = next(path for path in (folder, *folder.parents) if path.exists())
    tempfile.TemporaryFile(prefix=_WORKPLACE, dir=nearest).close()


def names_in(folder: str | os.PathLike[str]) -> set[str]:
    """What a folder holds, apart from drafts."""
    return {name for name in os.listdir(folder) if not name.startswith(_WORKPLACE)}


def files_below(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if not path.is_dir())


def is_inside(folder: Path, name: str) -> bool:
    """Whether a relative name stays in the folder, with no `..` and no link on its way."""
    path = Path(os.path.realpath(folder), name)
    plain = not Path(name).anchor and ".." not in Path(name).parts and bool(Path(name).name)
    return plain and "\0" not in name and Path(os.path.realpath(path.parent)) == path.parent


def backup_name(path: Path) -> str:
    names = (f"{path.name}.bak{number or ''}" for number in count())
    return next(name for name in names if not os.path.lexists(path.with_name(name)))


def unwritable(folder: object, error: OSError) -> InputError:
    return InputError(
        harmless(f"{folder} cannot be written ({error.strerror or error}); choose another place.")
    )


def _beside(target: Path) -> Path:
    """The workplace of a folder that does not exist yet. Its own name might make this one too long."""
    return target.parent / f"{_WORKPLACE}-{zlib.crc32(os.fsencode(target.name)):08x}"


def _install(draft: Draft, work: Path, last: str) -> None:
    folder, new = draft.folder, files_below(draft.path)
    for name in (*new, *draft.removed):
        if not is_inside(folder, name) or (folder / name).is_dir():
            raise OSError(errno.EEXIST, f"a folder or a link is in the way of {name}")
    old = sorted(name for name in {*new, *draft.removed} if os.path.lexists(folder / name))
    drafted = draft.path.relative_to(folder).as_posix()
    moves = [_Move(name, f"{work.name}/old/{name}") for name in sorted(old, key=last.__ne__)]
    moves += [_Move(*names) for names in draft.renamed.items()]
    moves += [
        _Move(f"{drafted}/{name}", name, _stamp(draft.path / name)) for name in sorted(new, key=last.__eq__)
    ]
    (work / "listing").write_text(json.dumps(moves), encoding="utf-8")
    (work / "listing").rename(work / _JOURNAL)
    for move in moves:
        _rename(folder / move.source, folder / move.destination)
    _prune(folder, old)
    (work / _JOURNAL).unlink()


def _undo(work: Path) -> None:
    """May itself be killed and repeated: a move is undone only while its source is vacant."""
    folder, moves = work.parent, _read_journal(work)
    for move in reversed(moves):
        source, destination = folder / move.source, folder / move.destination
        if not (is_inside(folder, move.source) and is_inside(folder, move.destination)):
            raise _damaged(work)
        if os.path.lexists(source) or not os.path.lexists(destination):
            continue
        if move.stamp and move.stamp != _stamp(destination):
            kept = destination.with_name(backup_name(destination))
            shutil.copy2(destination, kept, follow_symlinks=False)
            log.warning(harmless(f"{destination} was half installed; your edit of it is in {kept.name}."))
        _rename(destination, source)
    _prune(folder, (move.destination for move in moves if move.stamp))
    (work / _JOURNAL).unlink()


def _read_journal(work: Path) -> list[_Move]:
    try:
        moves = [_Move(*move) for move in json.loads((work / _JOURNAL).read_bytes())]
    except (ValueError, TypeError, RecursionError):
        raise _damaged(work) from None
    if not all(isinstance(name, str) for move in moves for name in move[:2]):
        raise _damaged(work)
    return moves


def _damaged(work: Path) -> InputError:
    return InputError(
        harmless(f"{work / _JOURNAL} is damaged; take what you need from {work}, and delete that folder.")
    )


def _stamp(path: Path) -> list[int]:
    status = path.lstat()
    return [status.st_size, status.st_mtime_ns]


def _rename(source: Path, destination: Path) -> None:
    if not destination.parent.is_dir():
        destination.parent.mkdir(parents=True)
    source.rename(destination)


def _prune(folder: Path, names: Iterable[str]) -> None:
    """Remove the sub-folders that these files have left empty."""
    for parent in sorted({parent for name in names for parent in Path(name).parents[:-1]}, reverse=True):
        with suppress(OSError):
            (folder / parent).rmdir()


@contextmanager
def _holding(work: Path, *, wait: bool) -> Iterator[bool]:
    """Whether the workplace is ours. If so, it is found empty, and is gone afterwards."""
    lock = work / _LOCK
    try:
        descriptor = os.open(lock, os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0), 0o666)
    except FileNotFoundError:  # its holder has just finished
        descriptor = None
    if descriptor is None:
        yield False
        return
    try:
        held = False
        with suppress(FileNotFoundError):
            held = _take(descriptor, wait) and os.path.samestat(os.fstat(descriptor), lock.stat())
        if not held:
            yield False
            return
        _clear(work)
        try:
            yield True
        finally:
            _clear(work)
            with suppress(OSError):  # Windows keeps an open file, which does no harm
                lock.unlink()
                work.rmdir()
    finally:
        os.close(descriptor)


def _clear(work: Path) -> None:
    if (work / _JOURNAL).exists():
        _undo(work)
    (work / "listing").unlink(missing_ok=True)
    for part in ("old", "new"):
        shutil.rmtree(work / part, ignore_errors=True)


def _take(descriptor: int, wait: bool) -> bool:
    """The system frees this lock when its process dies, which tells a killed writer from one at work."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_LOCK if wait else msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except OSError as error:
        # Any other error is of a file system without locks, where we must trust that we are alone.
        return error.errno not in (errno.EAGAIN, errno.EACCES, errno.EDEADLK)
    return True
