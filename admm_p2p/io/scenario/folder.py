"""Writes a new scenario folder, and only where it can overwrite nothing."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...errors import InputError
from ..atomic import names_in, recover, replacing, unwritable
from ..problems import harmless

SETTINGS_FILE = "scenario.toml"


def check_free(folder: str | os.PathLike[str]) -> None:
    """Refuse a place that holds anything, so that no file of the user's is overwritten."""
    recover(folder)
    try:
        taken = os.path.lexists(folder) and (not os.path.isdir(folder) or bool(names_in(folder)))
    except OSError as error:
        raise unwritable(folder, error) from None
    if taken:
        raise InputError(f"{harmless(folder)} already exists and is not an empty folder; choose a new name.")


@contextmanager
def new_folder(folder: str | os.PathLike[str]) -> Iterator[Path]:
    """A hidden draft to write into, which becomes `folder` if nothing goes wrong."""
    place = folder or os.getcwd()
    check_free(place)
    with replacing(place, last=SETTINGS_FILE) as draft:
        yield draft.path
        check_free(place)  # another command may have come first
