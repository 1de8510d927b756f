"""The largest inputs that are accepted. Each is checked before the memory for it is taken."""

from __future__ import annotations

MIN_STEP_MINUTES = 5
MAX_STEP_MINUTES = 60
MAX_HOUSES = 500_000
MAX_STEPS = 250_000
MAX_SOLVE_DAYS = 14  # each stay of a car has a series over the whole horizon, so work grows as its square
MAX_CELLS = 50_000_000  # houses × steps, and rows × columns of any one table
MAX_ROWS = 1_000_000
MAX_FILE_BYTES = 512 * 2**20
MAX_SETTINGS_BYTES = 16 * 2**20
MAX_DRAWS = 100_000
MAX_REPRESENTATIVES = 1_000
MAX_MAGNITUDE = 1e12


def size_problem(houses: int, steps: int) -> str | None:
    """Why a scenario of that size is refused, if it is."""
    if houses > MAX_HOUSES:
        return f"{houses:,} houses are over the limit of {MAX_HOUSES:,}; split the scenario."
    if steps > MAX_STEPS:
        return f"{steps:,} steps are over the limit of {MAX_STEPS:,}; shorten the horizon."
    if houses * steps > MAX_CELLS:
        return (
            f"{houses:,} houses × {steps:,} steps are over the limit of {MAX_CELLS:,}; "
            "use fewer houses, longer steps or a shorter horizon."
        )
    return None
