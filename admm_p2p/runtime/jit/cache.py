"""Machine code on disk: a file for each loop and signature, named after all that it was compiled from.

It stands in for numba's own cache, which looks at a loop's own file alone, and whose index and data can
fall out of step when processes write at once or are killed. numba's private names are used here, and
`_cache` where a dispatcher is made or told apart.
"""

from __future__ import annotations

import functools
import hashlib
import os
import pickle
import sys
import tempfile
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from .source import digest

_CODE, _DRAFT = ".nbc", ".draft"
_ABANDONED_S = 600.0


class LoopCache:
    """The files of one loop, as a numba dispatcher asks for them."""

    def __init__(self, function: Callable[..., Any], source_digest: str) -> None:
        self.package = function.__module__.partition(".")[0]
        self._loop = f"{function.__module__}.{function.__name__}"
        self._prefix = f"{self._loop}-{digest(source_digest, _compiler_versions())}-"
        self._folders, self.cache_path = folders(self.package)
        self.was_filled = any(name.startswith(self._prefix) for name in saved_code(self.package))

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Unlike numba, leave the compiler's tables unloaded, which take longer than all the loops.

        Only code that hashes text would need them.
        """
        from numba.core.runtime import rtsys

        name = self._name(signature, context.codegen())
        for folder in self._folders:
            try:
                check, _, data = (folder / name).read_bytes().partition(b"\n")
            except OSError:
                continue
            if check == _checksum(data):
                rtsys.initialize(context)
                return _rebuilt(context, *pickle.loads(data))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        from numba.core.serialize import dumps

        if self.cache_path is None or result.library.has_dynamic_globals:
            return
        data, draft = dumps(result._reduce()), self.cache_path / f"{uuid.uuid4().hex}{_DRAFT}"
        with suppress(OSError):  # on a full disk the code still serves this run
            for path in self.cache_path.iterdir():
                with suppress(OSError):
                    if self._is_stale(path):
                        path.unlink()
            draft.write_bytes(_checksum(data) + b"\n" + data)
            draft.replace(self.cache_path / self._name(signature, result.codegen))

    def _name(self, signature: Any, codegen: Any) -> str:
        from numba import config

        switches = [str(getattr(config, name)) for name in ("BOUNDSCHECK", "OPT")]
        return self._prefix + digest(list(map(_spelt, signature)), codegen.magic_tuple(), switches) + _CODE

    def _is_stale(self, path: Path) -> bool:
        """Whether the file holds other source of this loop, a loop that is gone, or a killed run's draft."""
        if path.suffix != _CODE:
            return path.suffix == _DRAFT and time.time() - path.stat().st_mtime > _ABANDONED_S
        loop = path.name.partition("-")[0]
        if loop == self._loop:
            return not path.name.startswith(self._prefix)
        module, _, name = loop.rpartition(".")
        stem = _home(self.package).joinpath(*module.split(".")[1:])
        files = stem.with_suffix(".py"), stem / "__init__.py"
        return not any(file.is_file() and f"def {name}(".encode() in file.read_bytes() for file in files)


def _rebuilt(context: Any, library: Any, function: Any, *rest: Any) -> Any:
    """A saved loop. Parsing its bitcode is half of the work, and waits until a new caller must link it."""
    from llvmlite.binding import parse_assembly, parse_bitcode
    from numba.core.compiler import CompileResult

    name, kind, (machine_code, bitcode) = library
    # All that numba reads from the bitcode on loading is which entry points exist.
    entries = function.llvm_func_name, function.llvm_cpython_wrapper_name
    outline = parse_assembly("".join(f'define void @"{entry}"() {{ ret void }}\n' for entry in entries))
    result = CompileResult._rebuild(
        context, (name, kind, (machine_code, outline.as_bitcode())), function, *rest
    )
    result.library._get_module_for_linking = functools.cache(lambda: parse_bitcode(bitcode))
    return result


@functools.cache
def folders(package: str) -> tuple[list[Path], Path | None]:
    """The folders to read, and the last of them if it can be written."""
    home, tag = _home(package), sys.implementation.cache_tag
    own, named = f"{package}-{digest(str(home))}-{tag}", os.environ.get("NUMBA_CACHE_DIR")
    places = [Path(named, own).absolute()] if named else []
    places.append(home / "__pycache__" / f"loops-{tag}")
    if (user_cache := _user_cache()).is_absolute():
        places.append(user_cache / "numba" / own)
    for count, place in enumerate(places, 1):
        with suppress(OSError):
            place.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=place).close()
            return places[:count], place
    return places, None


def saved_code(package: str) -> set[str]:
    """The names of the package's files of machine code."""
    names: set[str] = set()
    for folder in folders(package)[0]:
        with suppress(OSError):
            names.update(name for name in os.listdir(folder) if name.endswith(_CODE))
    return names


def _home(package: str) -> Path:
    return Path(sys.modules[package].__path__[0])


def _user_cache() -> Path:
    named = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(named or os.path.expanduser("~/Library/Caches" if sys.platform == "darwin" else "~/.cache"))


@functools.cache
def _compiler_versions() -> list[str]:
    return [version(library) for library in ("numba", "llvmlite", "numpy")]


def _checksum(data: bytes) -> bytes:
    """Damaged machine code would crash the process rather than raise."""
    return hashlib.sha256(data).hexdigest().encode()


def _spelt(kind: Any) -> object:
    """An argument's type with the fields of its named tuples, which numba's own name for it leaves out."""
    named = getattr(kind, "instance_class", None)
    members = [_spelt(member) for member in getattr(kind, "types", ())]
    return str(kind), getattr(named, "__module__", None), getattr(kind, "fields", None), members
