"""The largest inputs that are accepted. Each is checked before the memory for it is taken."""

from __future__ import annotations

MIN_STEP_MINUTES = 5
MAX_STEP_MINUTES = 60
MAX_HOUSES = 500_000
MAX_PARTS = 10_000
MAX_HOUSES_IN_PARTS = 20_000_000  # in all; the other limits hold for each part
MAX_STEPS = 250_000
MAX_SOLVE_DAYS = 14  # each stay of a car has a series over the whole horizon, so work grows as its square
MAX_CELLS = 50_000_000  # houses × steps, and rows × columns of any one table
MAX_TARIFF_CELLS = 36_000_000  # tariffs × steps: one for each of 1,000 houses, in a year of quarter hours
MAX_ROWS = 1_000_000
MAX_COLUMNS = 600_000
MAX_NAME_CHARS = 1_000
MAX_LISTED_COMMUNITIES = 10_000_000  # by all guests together
MAX_TEXT_CHARS = 128_000_000  # in a workbook or a frame's column, where many cells can share one text
MAX_PARQUET_BYTES = 2**30  # unpacked
MAX_WORKBOOK_CELLS = 10_000_000
MAX_STYLE_ELEMENTS = 500_000
MAX_SHEET_COLUMNS = 16_384  # as in Excel
MAX_CELL_CHARS = 32_767  # as in Excel
MAX_FILE_BYTES = 512 * 2**20
MAX_SETTINGS_BYTES = 16 * 2**20
MAX_SETTINGS_ENTRIES = 400_000
MAX_KEY_PARTS = 16
MAX_SUMMARY_BYTES = 128 * 2**20
MAX_DRAWS = 100_000
MAX_REPRESENTATIVES = 1_000
MAX_MAGNITUDE = 1e12


def size_problem(houses: int, steps: int) -> str | None:
    """Why a scenario of that size is refused, if it is."""
    if houses > MAX_HOUSES:
        return f"{houses:,} houses are over the limit of {MAX_HOUSES:,}; split the scenario."
    if steps > MAX_STEPS:
        return f"{steps:,} steps are over the limit of {MAX_STEPS:,}; shorten the horizon."
    return product_problem(houses, "houses", steps)


def product_problem(count: int, things: str, steps: int, limit: int = MAX_CELLS) -> str | None:
    """Why so many things are refused, if they are, when each has a series over the steps."""
    if count * steps <= limit:
        return None
    return (
        f"{count:,} {things} × {steps:,} steps are over the limit of {limit:,}; "
        f"use fewer {things}, longer steps or a shorter horizon."
    )
