"""Reads the low-voltage part of the tables that come with the `simbench` package.

The package's own reader builds a pandapower net with a year of profiles, of which little is needed here.
"""

from __future__ import annotations

import io
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from ...errors import InputError
from ..problems import quoted, suggestion

_LOW_VOLTAGE, _FEEDS_LOW_VOLTAGE = 7, 6  # values of the column voltLvl
_EXAMPLES = "1-LV-rural1--2-sw is one low-voltage grid, and 1-complete_data-mixed-all-2-sw all of them"
_ELEMENTS = {
    "Load": ["profile", "pLoad"],
    "RES": ["profile", "pRES"],
    "Storage": ["sR", "eStore", "etaStore", "chargeLevel"],
}


@dataclass(frozen=True, eq=False)
class Grids:
    """SimBench's rows, in its own columns and in MW and MWh. `subnet` names a row's grid."""

    folder: Path
    loads: pd.DataFrame
    generators: pd.DataFrame
    storages: pd.DataFrame
    transformer_mva: pd.Series  # by grid


def read_grids(code: str) -> Grids:
    folder, wanted = _locate(code)
    loads, generators, storages = (
        _elements(folder / f"{table}.csv", columns, wanted) for table, columns in _ELEMENTS.items()
    )
    if loads.empty:
        raise InputError(f"{quoted(code)} has no low-voltage grid; choose a code with one: {_EXAMPLES}.")
    return Grids(folder, loads, generators, storages, _transformer_mva(folder))


def read_profiles(path: Path, day: date) -> pd.DataFrame:
    """The day's rows, in order. They are stamped in German clock time, so a day has 92, 96 or 100."""
    stamp = day.strftime("%d.%m.%Y").encode()
    with path.open("rb") as file:
        lines = [next(file), *(line for line in file if line.startswith(stamp))]
    return pd.read_csv(io.BytesIO(b"".join(lines)), sep=";", index_col="time")


def _locate(code: str) -> tuple[Path, set[str] | None]:
    """The folder of the code's tables, and the names of its grids, or None for all."""
    try:
        import simbench
    except ImportError as error:
        raise InputError(
            f"The simbench package is needed ({error}); install it with: pip install 'admm-p2p[simbench]'"
        ) from error

    if code not in (known := simbench.collect_all_simbench_codes()):
        raise InputError(f"{quoted(code)} is not a SimBench code; {suggestion(code, known, f'{_EXAMPLES}.')}")
    _, (version, *_, scenario, _) = simbench.get_simbench_code_and_parameters(code)
    folder = simbench.complete_data_path(scenario, version)
    upper, lower = simbench.get_relevant_subnets(code, folder)
    if upper == "complete_data":
        return Path(folder), None
    return Path(folder), {*([upper] if isinstance(upper, str) else upper), *lower}


def _elements(path: Path, columns: list[str], grids: set[str] | None) -> pd.DataFrame:
    columns = ["node", "subnet", "voltLvl", *columns]
    if path.stem == "Storage" and not path.exists():  # scenario 0 has none
        return pd.DataFrame(columns=columns, dtype=float)
    rows = pd.read_csv(path, sep=";", usecols=columns)
    rows = rows[rows["voltLvl"] == _LOW_VOLTAGE]
    return rows if grids is None else rows[rows["subnet"].isin(grids)]


def _transformer_mva(folder: Path) -> pd.Series:
    rating_mva = pd.read_csv(folder / "TransformerType.csv", sep=";", index_col="id")["sR"]
    rows = pd.read_csv(folder / "Transformer.csv", sep=";")
    rows = rows[rows["voltLvl"] == _FEEDS_LOW_VOLTAGE]
    return (rows["type"].map(rating_mva) * rows["loadingMax"] / 100).groupby(rows["subnet"]).sum()
