"""Joins constant and varying prices, and fills in the defaults."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ...model.limits import MAX_TARIFF_CELLS, product_problem
from ...model.scenario import Floats, Horizon, Prices
from ..problems import ANY_NUMBER, CONTROL, Problems, quoted, suggestion
from ..tables.coverage import on_horizon
from ..tables.timed import Timed
from .config import PRICES, TARIFF_PRICES, Config
from .plausible import odd_prices

UNSERVED_TIMES_IMPORT = 20
_WITHOUT_DEFAULT = ("import", "p2p")


def price_names(tariffs: Iterable[str]) -> list[str]:
    """Every column that `prices.csv` may have."""
    return [*PRICES, *(f"{tariff}.{name}" for tariff in tariffs if tariff for name in TARIFF_PRICES)]


def tariff_names(config: Config, timed: Timed | None) -> tuple[str, ...]:
    """The default tariff, "", then those that the settings or a column such as `night.import` declare."""
    columns = timed.table.names if timed else []
    return tuple(dict.fromkeys(["", *config.tariffs, *(name.rpartition(".")[0] for name in columns)]))


def check_price_names(config: Config, timed: Timed | None, problems: Problems) -> None:
    columns = timed.table.names if timed else []
    label = timed.table.label if timed else "prices.csv"

    def known_beside(name: str) -> list[str]:
        tariff = name.rpartition(".")[0]
        return [f"{tariff}.{own}" for own in TARIFF_PRICES] if tariff else list(PRICES)

    problems.add_each(
        label,
        [name for name in columns if name not in known_beside(name) or CONTROL.search(name)],
        lambda name: f": unknown column {quoted(name)}; {suggestion(name, known_beside(name))}",
    )
    problems.add_each(
        label,
        [name for name in columns if name in config.constants],
        lambda name: f": {quoted(name)} is also a constant in {config.label}; keep one of the two.",
    )
    given = {*columns, *config.constants}
    where = f"set it under [prices], or as a column of {label}"
    if "import" not in given:
        commands = "`admm-p2p import prices` and `admm-p2p import tariff` do so"
        problems.add(config.label, f"the import price is missing; {where}. {commands}.")
    if config.pricing == "given" and "p2p" not in given:
        problems.add(config.label, f"pricing is 'given', but the p2p price is missing; {where}.")


def parse_prices(
    config: Config, timed: Timed | None, horizon: Horizon | None, problems: Problems
) -> Prices | None:
    tariffs = tariff_names(config, timed)
    if horizon and (problem := product_problem(len(tariffs) - 1, "tariffs", horizon.steps, MAX_TARIFF_CELLS)):
        problems.add(config.label if config.tariffs or not timed else timed.table.label, problem)
        return None
    given: dict[str, Floats] = {}
    blank: dict[str, Floats] = {}
    if timed and (names := timed.table.names):
        ranges = [PRICES.get(name.rpartition(".")[2], ANY_NUMBER) for name in names]
        with_default = [name for name in names if name not in _WITHOUT_DEFAULT]
        if laid := on_horizon(timed, horizon, ranges, problems, with_default):
            given, blank = dict(zip(names, laid.values, strict=True)), laid.blank
    if horizon is None:
        return None
    given |= {name: np.full(horizon.steps, value) for name, value in config.constants.items()}
    for warning in odd_prices(given, horizon, config.currency):
        problems.warn(warning)
    return fill_prices(given, tariffs, horizon.steps, blank)


def fill_prices(
    given: dict[str, Floats], tariffs: tuple[str, ...], steps: int, blank: dict[str, Floats] | None = None
) -> Prices:
    """Prices from series named as the columns of `prices.csv`.

    `blank` has the share of each step for which a series was left empty, and takes its default.
    """

    def given_or(name: str, default: Floats) -> Floats:
        if name not in given:
            return default
        return given[name] + default * (blank or {}).get(name, 0.0)

    def shared(name: str, default: float = 0.0) -> Floats:
        return given_or(name, np.full(steps, default))

    def by_tariff(name: str) -> Floats:
        usual = shared(name)
        return np.array([given_or(f"{tariff}.{name}", usual) for tariff in tariffs])

    grid_import, grid_export = by_tariff("import"), by_tariff("export")
    peak = by_tariff("peak") if any(name.rpartition(".")[2] == "peak" for name in given) else None
    return Prices(
        tariffs=tariffs,
        grid_import=grid_import,
        grid_export=grid_export,
        welfare=by_tariff("welfare"),
        guest_charge=given_or("guest_charge", grid_import),
        guest_discharge=given_or("guest_discharge", grid_export),
        dr_incentive=shared("dr_incentive"),
        dr_penalty=shared("dr_penalty"),
        dr_standby=shared("dr_standby"),
        unserved=shared("unserved", UNSERVED_TIMES_IMPORT * np.abs(grid_import).max()),
        p2p_fee=shared("p2p_fee"),
        link_fee=shared("link_fee"),
        p2p=given.get("p2p"),
        peak=peak if peak is not None and peak.any() else None,
    )
