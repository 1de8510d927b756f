"""The importers as Python calls them: with checked arguments, and with messages that name no flags."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, replace
from datetime import timedelta, tzinfo
from functools import partial, wraps
from io import IOBase
from numbers import Integral
from typing import Any, ParamSpec

from ...errors import InputError
from ...model.checks import as_instance, as_number, as_path, as_text, as_whole, refusal
from ..problems import quoted, suggestion
from ..tables.times import zone_name
from .reading import Reading
from .session_file import SessionColumns
from .sessions import SessionCars
from .target import Imported

Arguments = ParamSpec("Arguments")
_GROUPS: dict[str, Any] = {"reading": Reading, "fleet": SessionCars, "columns": SessionColumns}
# A flag. The user's own text is in quotes, and is passed over.
_FLAG = re.compile(r"""(?<!\w)'[^']*'|(?<!\S)--(?P<flag>[a-z][a-z-]*)""")


def for_python(importer: Callable[Arguments, Imported], as_flag: str) -> Callable[Arguments, Imported]:
    """`as_flag` is the argument that the command calls `--as`."""
    signature = inspect.signature(importer)
    grouped = {
        field.name + "_column" * (kind is SessionColumns): f"{kind.__name__}.{field.name}"
        for group, kind in _GROUPS.items()
        if group in signature.parameters
        for field in fields(kind)
    }
    terms = grouped | {name: name for name in signature.parameters} | {"as": as_flag}

    def reworded(text: str) -> str:
        return _FLAG.sub(lambda match: terms.get((match["flag"] or "").replace("-", "_"), match[0]), text)

    @wraps(importer)
    def checked(*positional: Arguments.args, **named: Arguments.kwargs) -> Imported:
        for name in named.keys() - signature.parameters.keys():
            remedy = f"set {grouped[name]}." if name in grouped else suggestion(name, signature.parameters)
            raise InputError(f"{importer.__name__} has no argument {quoted(name)}; {remedy}")
        call = signature.bind(*positional, **named)
        if "house" not in signature.parameters:  # only meters come in many files
            as_path("file", call.arguments["file"])
        for name, value in call.arguments.items():
            call.arguments[name] = _checked(name, name, value, signature.parameters[name].default)
        try:
            imported = importer(*call.args, **call.kwargs)
        except InputError as error:
            raise InputError(map(reworded, error.problems)).with_traceback(error.__traceback__) from None
        return replace(imported, warnings=tuple(map(reworded, imported.warnings)))

    return checked


def _checked(label: str, name: str, value: Any, default: Any) -> Any:
    if value is None and (default is None or name == "where"):
        return default
    if name in _GROUPS:
        return _group(name, value)
    return _CHECKS.get(name, as_text)(label, value)


def _group(name: str, value: Any) -> Any:
    kind = _GROUPS[name]
    defaults = {field.name: field.default for field in fields(kind)}
    if not isinstance(value, Mapping):
        value = vars(as_instance(name, value, kind, f"a {kind.__name__}(...), or a dict of its fields"))
    if unknown := [key for key in value if key not in defaults]:
        raise InputError(f"{name} has no field {quoted(key)}; {suggestion(key, defaults)}" for key in unknown)
    return kind(**{key: _checked(f"{kind.__name__}.{key}", key, value[key], defaults[key]) for key in value})


def _files(label: str, value: object) -> Any:
    is_many = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | IOBase)
    return [as_path(label, own) for own in value] if is_many else as_path(label, value)  # type: ignore[attr-defined]


def _name(label: str, value: object) -> str:
    """Houses often go by their meters' numbers."""
    is_number = isinstance(value, Integral) and not isinstance(value, bool)
    return str(value) if is_number else as_text(label, value)


def _zone(label: str, value: object) -> str:
    name = zone_name(value) if isinstance(value, tzinfo) else value
    if not isinstance(name, str):
        raise refusal(label, value, "a ZoneInfo, or a name such as 'Europe/Berlin'")
    return name


def _minutes(label: str, value: object) -> int:
    return as_whole(label, value.total_seconds() / 60 if isinstance(value, timedelta) else value)


def _conditions(label: str, value: object) -> tuple[str, ...]:
    if isinstance(value, Mapping):
        return tuple(f"{column}={wanted}" for column, wanted in value.items())
    listed = tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)
    if not all(isinstance(condition, str) for condition in listed):
        raise refusal(label, value, "'COLUMN=VALUE', a list of those, or a dict")
    return listed


# Every other argument and field is text.
_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "file": _files,
    "scenario": partial(as_path, wanted="the path of its folder, since an import changes its files"),
    **dict.fromkeys(("factor", "adder", "capacity_kwh", "charge_kw"), as_number),
    **dict.fromkeys(("house", "community"), _name),
    "chargers": as_whole,
    "step_minutes": _minutes,
    "zone": _zone,
    "where": _conditions,
    "from_day": lambda label, value: str(value),
}
