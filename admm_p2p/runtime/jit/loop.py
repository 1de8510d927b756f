"""How this package's loops run: as machine code, or as plain Python while a case is too small to repay that.

A loop whose machine code is on disk always uses it. Without it, a loop is interpreted as long as that gives
the very same numbers and the process has done only a little work. After that every loop is compiled.
"""

from __future__ import annotations

import functools
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numpy as np

from .cache import LoopCache
from .progress import watch_compiler
from .source import Source, source_of

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER_OPTIONS: dict[str, Any] = {**_OPTIONS, "_nrt": False}

# The paper's case passes a loop up to 4,000 numbers, and takes under a tenth of a second in all of them.
_SMALL_NUMBERS, _INTERPRETING_S = 20_000, 0.5
# numba widens narrower types where numpy does not.
_WIDE_TYPES = tuple(map(np.dtype, (np.float64, np.int64, np.bool_)))

# numba compiles a function anew for each literal that it is called with. These make a literal a plain value.
as_int = cast(Callable[[int], int], np.int64)
as_bool = cast(Callable[[bool], bool], np.bool_)


def compiled(function: Function) -> Function:
    """Compile when that pays, and keep the code on disk. It then runs without the interpreter's lock."""
    return cast(Function, Loop(function, _OPTIONS))


def compiled_inner(function: Function) -> Function:
    """As `compiled`, for a function that makes no array. It skips the reference counts, which are slow."""
    return cast(Function, Loop(function, _INNER_OPTIONS))


def inlined(function: Function) -> Function:
    """As `compiled_inner`, for a few lines that are to be part of their caller's loop."""
    return cast(Function, Loop(function, {**_INNER_OPTIONS, "forceinline": True}))


def stop_interpreting() -> None:
    """Compile every loop from now on, and those that were interpreted so far, for the next run's sake."""
    with _Interpreter.lock:
        _Interpreter.seconds_left = 0.0
        for loop in list(_Interpreter.calls):
            loop.use_machine_code()


class _Interpreter:
    """What the loops of a process share."""

    lock = threading.RLock()
    thread: int | None = None  # the one that is inside an interpreted loop
    seconds_left = _INTERPRETING_S
    calls: dict[Loop, dict[Any, tuple[Any, ...]]] = {}  # noqa: RUF012  # a call of each signature


class Loop:
    """A function that numba can compile. Call it with positional arguments."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        functools.update_wrapper(self, function)
        self.function, self.options = function, options
        self._machine_code: Any = None

    def __call__(self, *arguments: Any) -> Any:
        if _Interpreter.thread == threading.get_ident():
            return self.function(*arguments)
        if self._machine_code is None:
            with _Interpreter.lock:
                if self._may_interpret(arguments):
                    try:
                        return self._interpret(arguments)
                    except (ArithmeticError, IndexError, TypeError, ValueError):
                        pass  # Python refuses some things that machine code does, such as 1.0 / 0.0
                self.use_machine_code()
        return self._machine_code(*arguments)

    def use_machine_code(self) -> None:
        dispatcher = self._dispatcher
        for arguments in _Interpreter.calls.pop(self, {}).values():
            dispatcher.compile(tuple(map(dispatcher.typeof_pyval, arguments)))
        self._machine_code = dispatcher

    @property
    def _numba_type_(self) -> Any:
        """Lets one compiled loop call another."""
        return self._dispatcher._numba_type_

    @functools.cached_property
    def source(self) -> Source:
        return source_of(self, Loop)

    @functools.cached_property
    def _cache(self) -> LoopCache:
        return LoopCache(self.function, self.source.digest)

    @functools.cached_property
    def _dispatcher(self) -> Any:
        import numba

        watch_compiler()
        dispatcher = numba.njit(**self.options)(self.function)
        dispatcher._cache = self._cache
        return vars(self).setdefault("_dispatcher", dispatcher)  # of two threads the first one wins

    def _may_interpret(self, arguments: tuple[Any, ...]) -> bool:
        if self._machine_code is not None or self._cache.was_filled:
            return False
        arrays = [np.asarray(value) for value in _leaves(arguments)]
        if _Interpreter.seconds_left <= 0 or sum(array.size for array in arrays) > _SMALL_NUMBERS:
            stop_interpreting()
            return False
        return self.source.same_in_python and all(array.dtype in _WIDE_TYPES for array in arrays)

    def _interpret(self, arguments: tuple[Any, ...]) -> Any:
        """If this raises, the arguments are as they were."""
        leaves = list(_leaves(arguments))
        before = [(a, a.copy()) for a in leaves if isinstance(a, np.ndarray) and a.flags.writeable]
        started = time.thread_time()
        try:
            _Interpreter.thread = threading.get_ident()
            with np.errstate(all="ignore"):
                answer = self.function(*arguments)
        except Exception:
            for array, values in before:
                array[...] = values
            raise
        finally:
            _Interpreter.thread = None
            _Interpreter.seconds_left -= time.thread_time() - started
        _Interpreter.calls.setdefault(self, {})[tuple(map(_kind, leaves))] = arguments
        return _unboxed(answer)


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, tuple):
        for item in value:
            yield from _leaves(item)
    else:
        yield value


def _kind(value: Any) -> Any:
    """What numba tells arguments apart by."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.c_contiguous, value.flags.writeable
    return type(value)


def _unboxed(answer: Any) -> Any:
    """Machine code returns Python's numbers, not numpy's."""
    if type(answer) is tuple:
        return tuple(map(_unboxed, answer))
    return answer.item() if isinstance(answer, np.generic) else answer
