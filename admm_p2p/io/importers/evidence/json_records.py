"""JSON as a table: a row for each record in a list, with what the objects around it say."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from itertools import compress
from typing import Any, TypeAlias

import numpy as np

from ....errors import InputError
from ....model.limits import MAX_CELLS
from ...tables.raw import check_size
from ...tables.stamps import parse_stamp
from .spelling import is_counted_time, is_stamp
from .table import Column, TextTable
from .words import plain, said

Record: TypeAlias = dict[str, str]
_LIST = "list"  # the column that names the list that a row is from
_LEAST_VALUES = 23  # for a list on its own to be a series
_STEP = re.compile(r"(?:PT)?(\d{1,4})(?: ?([smh])[a-z]*)?", re.IGNORECASE)
_DOTNET_DATE = re.compile(r"/Date\((\d+)(?:[+-]\d{4})?\)/")


def read_json(label: str, text: str) -> TextTable:
    try:
        records = list(_records(_parsed(text), {}, ""))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{label}: this is not JSON ({error}); download it again.") from None
    timed = [_has_time(record) for _, record in records]
    found = list(compress(records, timed)) or [own for own in records if _has_time(own[0])]
    if not found:
        raise InputError(f"{label}: the JSON holds no list of values with times; download it again.")
    around, inside = (list(dict.fromkeys(key for own in found for key in own[n])) for n in (0, 1))
    if len(found) * (len(around) + len(inside)) > MAX_CELLS:
        check_size(label, len(found), len(around) + len(inside) + 1)
    columns = [Column.of(key, (record.get(key, "") for _, record in found)) for key in inside]
    asides = [own for own, is_timed in zip(records, timed, strict=True) if not is_timed] if any(timed) else []
    notes = [f"{context.get(_LIST)}: {' '.join(record.values())}" for context, record in asides[:10]]
    for key in around:
        column = Column.of(key, (context.get(key, "") for context, _ in found))
        if len(column.texts) > 1 or (is_stamp(column.texts[0]) and not _has_time(found[0][1])):
            columns.append(replace(column, describes=True))
        else:
            notes.append(f"{key}: {column.texts[0]}")
    return TextTable(label, ",", columns, np.arange(1, len(found) + 1), notes, "JSON")


def _parsed(text: str) -> Any:
    """Numbers stay as they were written. A file may have a document on each line."""
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    try:
        return decoder.decode(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        return [decoder.decode(line) for line in text.splitlines() if line.strip()]


def _has_time(record: Record) -> bool:
    return any(
        len(text) > 7 and (_is_usual(text) or is_stamp(text) or is_counted_time(text))
        for text in record.values()
    )


def _is_usual(text: str) -> bool:
    return text[:4].isdecimal() and text[4] == text[7] == "-"


def _records(node: Any, context: Record, path: str) -> Iterator[tuple[Record, Record]]:
    """Each innermost record, after what is said around it."""
    if isinstance(node, list):
        around = context | {_LIST: path} if path else context
        for item in node:
            if isinstance(item, list) and not any(isinstance(own, list | dict) for own in item):
                yield around, {f"column {n}": _text(own) for n, own in enumerate(item, 1)}
            elif isinstance(item, dict) and not any(map(_holds_series, item.values())):
                yield around, _scalars(item)
            elif isinstance(item, list | dict):
                yield from _records(item, context, path)
    elif _is_keyed_by_time(node):
        for time, value in node.items():
            own = _scalars(value) if isinstance(value, dict) else {"value": _text(value)}
            yield context | {_LIST: path}, {"time": time} | own
    elif isinstance(node, dict):
        context = context | _scalars(node)
        lists = {key: own for key, own in node.items() if _is_of_scalars(own)}
        longest = max(map(len, lists.values()), default=0)
        lists = {key: own for key, own in lists.items() if len(own) == longest}
        if lists and not _has_time({key: _text(own[0]) for key, own in lists.items()}):
            lists = _times_of_list(context, longest) | lists
        if len(lists) > 1:
            for cells in zip(*lists.values(), strict=True):
                yield context, dict(zip(lists, map(_text, cells), strict=True))
        for key, child in node.items():
            if _holds_series(child):
                yield from _records(child, context, f"{path} {key}".strip())


def _times_of_list(context: Record, count: int) -> dict[str, list[str]]:
    """A list of bare values runs from a start by a step, or through the day that is named beside it."""
    keys = [key for key, text in context.items() if _has_time({key: text}) and not said("aside", key)]
    starts = [key for key in keys if said("start", key)]
    start = parse_stamp(context[starts[-1]]) if starts else None
    step_s = next(filter(None, (_step_s(*item) for item in reversed(context.items()))), None)
    if start and step_s:
        return {"start": [(start + timedelta(seconds=n * step_s)).isoformat() for n in range(count)]}
    if len(keys) == 1 and ":" not in context[keys[0]] and is_stamp(context[keys[0]]):
        return {"date": [context[keys[0]]] * count, "position": [str(n + 1) for n in range(count)]}
    return {}


def _step_s(key: str, text: str) -> int | None:
    """That of `PT15M` or `15 min`. A bare number is of minutes up to 60, unless its key says seconds."""
    found = _STEP.fullmatch(text)
    if not found or not said("step", key):
        return None
    number, unit = int(found[1]), (found[2] or "").lower()
    unit = unit or next((word[0] for word in plain(key).split() if word in ("s", "seconds", "hours")), "")
    return number * {"s": 1, "m": 60, "h": 3600}[unit or ("m" if number <= 60 else "s")]


def _is_of_scalars(node: Any) -> bool:
    return isinstance(node, list) and len(node) > 1 and not isinstance(node[0], list | dict)


def _is_keyed_by_time(node: Any) -> bool:
    return isinstance(node, dict) and len(node) > 1 and _has_time({"": next(iter(node))})


def _holds_series(node: Any) -> bool:
    if isinstance(node, dict):
        are_lists = sum(map(_is_of_scalars, node.values())) > 1
        return are_lists or _is_keyed_by_time(node) or any(map(_holds_series, node.values()))
    return (
        isinstance(node, list)
        and bool(node)
        and (isinstance(node[0], list | dict) or len(node) >= _LEAST_VALUES)
    )


def _scalars(node: dict[str, Any], prefix: str = "") -> Record:
    record: Record = {}
    for key, value in node.items():
        if isinstance(value, dict) and not _holds_series(value):
            record |= _scalars(value, f"{prefix}{key}.")
        elif not isinstance(value, list | dict):
            record[prefix + key] = _text(value)
    return record


def _text(value: Any) -> str:
    text = "" if value is None else str(value).strip()
    return found[1] if text[:1] == "/" and (found := _DOTNET_DATE.fullmatch(text)) else text
