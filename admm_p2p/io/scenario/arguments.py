"""The arguments of `build_scenario`, as the settings and the table of prices that a folder would hold."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, is_dataclass
from datetime import timedelta, tzinfo
from typing import TYPE_CHECKING, Any

import numpy as np

from ...errors import InputError
from ..problems import Problems, quoted
from ..tables.frames import indexed_by_time
from ..tables.times import zone_name

if TYPE_CHECKING:
    import pandas as pd

LABEL = "settings"


def merged_settings(parts: list[Mapping[str, Any]], problems: Problems) -> dict[str, Any]:
    """One dict of them all. A setting may be given twice only with the same value."""
    merged: dict[str, Any] = {}

    def merge(into: dict[str, Any], part: Mapping[str, Any], path: str) -> None:
        for key, given in part.items():
            if (value := _plain(key, given)) is None:
                continue
            if isinstance(value, Mapping) and isinstance(into.setdefault(key, {}), dict):
                merge(into[key], value, f"{path}{key}.")
            elif isinstance(value, Mapping) and not any(own is not None for own in value.values()):
                continue
            elif key in into and not np.array_equal(into[key], value):
                twice = f"as {quoted(into[key])} and as {quoted(value)}"
                problems.add(LABEL, f"{path}{key} is given twice, {twice}; keep one of the two.")
            else:
                into[key] = value

    for part in parts:
        merge(merged, part, "")
    return merged


def _plain(key: str, value: Any) -> Any:
    """Python's own types for a setting, as TOML would hold them."""
    if isinstance(value, tzinfo):
        return zone_name(value) or repr(value)
    if isinstance(value, timedelta | np.timedelta64) and key == "step_minutes":
        return value / (timedelta(minutes=1) if isinstance(value, timedelta) else np.timedelta64(1, "m"))
    if key in ("guest_sampling", "uncertainty") and is_dataclass(value) and not isinstance(value, type):
        return asdict(value)
    return value


def split_prices(prices: object) -> tuple[list[Mapping[str, Any]], pd.DataFrame | None]:
    """The constants as settings, and one frame of all that varies."""
    import pandas as pd

    constants: list[Mapping[str, Any]] = []
    frames = []
    for part in prices if isinstance(prices, list | tuple) else [prices]:
        if isinstance(part, pd.DataFrame):
            frames.append(indexed_by_time("prices", part))
            continue
        if not isinstance(part, Mapping):
            raise InputError(f"prices: this is a {type(part).__name__}; give a DataFrame, a dict, or both.")
        for name, value in part.items():
            tariff, _, price = str(name).rpartition(".")
            if isinstance(value, pd.Series):
                frames.append(value.to_frame(name))
            elif value is None:
                raise InputError(f"prices: {quoted(name)} is None; give a number or a Series.")
            else:
                constants.append(
                    {"tariffs": {tariff: {price: value}}} if tariff else {"prices": {name: value}}
                )
    if not all(frame.index.equals(frames[0].index) for frame in frames):
        raise InputError("prices: the series have different times; give them one index.")
    return constants, pd.concat(frames, axis=1) if frames else None
