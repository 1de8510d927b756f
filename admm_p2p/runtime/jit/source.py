"""All that a loop is compiled from: its own code, the loops that it calls, and the constants that they read.

This reads the objects in memory, so a process that outlives an upgrade never files old code as new.
"""

from __future__ import annotations

import dis
import functools
import hashlib
import inspect
import sys
from collections.abc import Iterator
from types import CodeType, ModuleType
from typing import Any, NamedTuple

import numpy as np

# The functions and array methods that numpy and numba work out alike, to the last bit. They differ in the
# order of a sum, in the order of a sort's ties and in the rounding of exp and log.
_ALIKE = frozenset(
    {"empty", "zeros", "ones", "full", "empty_like", "zeros_like", "ones_like", "full_like", "arange"}
    | {"shape", "size", "ndim", "T", "copy", "fill", "reshape", "ravel", "float64", "int64", "bool"}
    | {"min", "max", "minimum", "maximum", "argmin", "argmax", "any", "all", "searchsorted", "cumsum"}
    | {"absolute", "sign", "sqrt", "floor", "ceil", "rint", "isnan", "isinf", "isfinite", "where"}
)
_UNLIKE_METHODS = frozenset(dir(np.ndarray)) - _ALIKE
_PLAIN = (bool, int, float, complex, str, bytes, type(None), type(...), slice, np.generic, np.dtype)


class Source(NamedTuple):
    digest: str
    same_in_python: bool  # whether the interpreter gets the very numbers that machine code gets


def source_of(loop: Any, loop_type: type) -> Source:
    reader = _SourceWalk(loop.__module__.partition(".")[0], loop_type)
    return Source(digest(*reader.facts(loop)), reader.same_in_python)


def digest(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:20]


class _SourceWalk:
    def __init__(self, package: str, loop_type: type) -> None:
        self._package, self._loop_type = package, loop_type
        self._seen: set[int] = set()
        self.same_in_python = True

    def facts(self, value: Any) -> Iterator[object]:
        """What compiled code takes from the value."""
        if isinstance(value, _PLAIN):
            yield value
        elif isinstance(value, np.ndarray):
            yield value.dtype, value.shape, value.tobytes()
        elif isinstance(value, frozenset):
            yield sorted(map(repr, value))
        elif isinstance(value, tuple):
            yield len(value), getattr(value, "_fields", None)
            for item in value:
                yield from self.facts(item)
        elif isinstance(value, CodeType):
            yield value.co_code, value.co_names, value.co_argcount, value.co_exceptiontable
            yield from self.facts(value.co_consts)
        elif isinstance(value, ModuleType):
            yield value.__name__
        elif isinstance(value, self._loop_type):
            yield from self._loop_facts(value)
        else:
            yield from self._other_facts(value)

    def _loop_facts(self, loop: Any) -> Iterator[object]:
        function = loop.function
        yield function.__module__, function.__qualname__, loop.options
        if id(loop) in self._seen:
            return
        self._seen.add(id(loop))
        cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
        yield from self.facts((function.__code__, function.__defaults__, cells))
        for first, *attributes in dict.fromkeys(map(tuple, _names(function.__code__))):
            value = function.__globals__.get(first)
            while attributes and isinstance(value, ModuleType):
                value = getattr(value, attributes.pop(0))
            self.same_in_python &= first != "sum" and _UNLIKE_METHODS.isdisjoint(attributes)
            yield from self.facts(value)

    def _other_facts(self, value: Any) -> Iterator[object]:
        """A library's function, a class, or an extension of numba, for which its whole module counts."""
        home, name = getattr(value, "__module__", None) or "", getattr(value, "__name__", "")
        fields = getattr(value, "_fields", None)
        yield home, name, fields, getattr(value, "_field_defaults", None)
        if fields is not None:
            return
        ours = home.partition(".")[0] == self._package
        self.same_in_python &= name in _ALIKE and not ours
        if ours and id(module := sys.modules[home]) not in self._seen:
            self._seen.add(id(module))
            yield inspect.getsource(module)
            for key, member in vars(module).items():
                if not key.startswith("__"):
                    yield from self.facts(member)


@functools.cache
def _names(code: CodeType) -> list[list[str]]:
    """The dotted names that the code reads. Where one starts from no global, its first part is empty.

    `dis.get_instructions` would take a tenth of a second of every run.
    """
    names: list[list[str]] = []
    high, chained = 0, False
    for operation, low in zip(code.co_code[::2], code.co_code[1::2], strict=True):
        kind, number = dis.opname[operation], high + low
        high = number << 8 if kind == "EXTENDED_ARG" else 0
        if kind == "LOAD_GLOBAL":
            names.append([code.co_names[number >> 1]])
            chained = True
        elif kind in ("LOAD_ATTR", "LOAD_METHOD"):
            if not chained:
                names.append([""])
            names[-1].append(code.co_names[number >> (sys.version_info >= (3, 12))])
        elif kind not in ("CACHE", "EXTENDED_ARG"):
            chained = False
    return names + [name for inner in code.co_consts if isinstance(inner, CodeType) for name in _names(inner)]
