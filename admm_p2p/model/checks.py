"""Checks of what a caller in Python hands us. Each returns the value in its plain form, or refuses it."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable
from decimal import Decimal
from numbers import Real
from typing import Any, TypeVar

from ..errors import InputError
from ..text import harmless, quoted

Kind = TypeVar("Kind")


def refusal(name: str, value: object, wanted: str) -> InputError:
    plain = value is None or isinstance(value, str | bytes | Real)
    shown = quoted(value) if plain else f"of type {harmless(type(value).__name__)}"
    return InputError(f"{name} is {shown}; give {wanted}.")


def as_instance(name: str, value: object, kind: type[Kind], wanted: str) -> Kind:
    if not isinstance(value, kind):
        raise refusal(name, value, wanted)
    return value


def as_text(name: str, value: object) -> str:
    return str(as_instance(name, value, str, "a str"))


def as_path(name: str, value: object, wanted: str = "a path, as a str or a Path") -> str:
    path = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(path, str) or "\0" in path:
        raise refusal(name, path, wanted)
    return path


def as_number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise refusal(name, value, "a number")
    try:
        return float(value)
    except OverflowError:
        raise InputError(f"{name} is too large; give an ordinary number.") from None


def as_whole(name: str, value: Any, least: int | None = None) -> int:
    whole = isinstance(value, Real) and not isinstance(value, bool) and as_number(name, value).is_integer()
    if not whole or (least is not None and value < least):
        raise refusal(name, value, "a whole number" + ("" if least is None else f" of {least} or more"))
    return int(value)


def as_progress(value: Any, *parameters: str) -> Callable[..., None] | None:
    """A function of those parameters. One that is not would fail only when the work is under way."""
    if value is None or value is False:
        return None
    try:
        inspect.signature(value).bind(*parameters)
    except ValueError:  # some built-in functions do not say what they take
        pass
    except TypeError:
        wanted = f"a function to be called as progress({', '.join(parameters)}), such as print"
        raise refusal("progress", value, wanted) from None
    function: Callable[..., None] = value
    return function
