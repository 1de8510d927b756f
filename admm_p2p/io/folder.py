"""Writes a new folder whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError
from .problems import harmless


def check_free(folder: str | os.PathLike[str]) -> None:
    """Refuse a place that holds anything, so that no file of the user's is overwritten."""
    try:
        taken = os.path.lexists(folder) and (not os.path.isdir(folder) or bool(os.listdir(folder)))
    except OSError as error:
        raise _unwritable(folder, error) from None
    if taken:
        raise InputError(f"{harmless(folder)} already exists and is not an empty folder; choose a new name.")


@contextmanager
def new_folder(folder: str | os.PathLike[str]) -> Iterator[Path]:
    """A hidden draft to write into, which becomes `folder` if nothing goes wrong."""
    target = Path(os.path.realpath(folder))
    check_free(folder or target)
    # An empty folder is filled, not replaced: it may be a shell's working directory or a mount.
    existing = target.is_dir()
    draft = (target if existing else target.parent) / f".draft-{secrets.token_hex(6)}"
    try:
        draft.mkdir(parents=True)
        yield draft
        if existing:
            # The settings go last, since it is they that make a folder a scenario.
            for path in sorted(draft.iterdir(), key=lambda path: path.suffix == ".toml"):
                path.rename(target / path.name)
        else:
            draft.rename(target)
    except OSError as error:
        raise _unwritable(folder, error) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _unwritable(folder: object, error: OSError) -> InputError:
    return InputError(harmless(f"{folder} cannot be written ({error.strerror}); choose another place."))
