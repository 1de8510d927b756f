"""The fast path for large CSV files gives Python's own numbers, or leaves the file to the full reader."""

import numpy as np
import pytest

from admm_p2p.io.tables.plain_csv import plain_series

HOUSES, STEPS = 5_000, 48  # several blocks


@pytest.fixture(scope="module")
def values():
    rng = np.random.default_rng(0)
    return rng.normal(size=(STEPS, HOUSES)) * 10.0 ** rng.integers(-8, 8, (STEPS, HOUSES))


@pytest.fixture(scope="module")
def text(values):
    rows = [["time", *(f"h{house}" for house in range(HOUSES))]]
    rows += [[f"2025-06-02T00:{step:02}", *map(repr, row)] for step, row in enumerate(values.tolist())]
    return "".join(",".join(row) + "\n" for row in rows)


@pytest.mark.parametrize("comma", [",", ", "])
def test_every_number_arrives_in_its_place_to_the_last_bit(values, text, comma):
    np.testing.assert_array_equal(plain_series("load.csv", text.replace(",", comma)).values, values.T)


@pytest.mark.parametrize("cell", [" ", "NA", "1 kW", "1 000"])
def test_an_odd_last_cell_is_left_to_the_full_reader(text, cell):
    assert plain_series("load.csv", f"{text.rpartition(',')[0]},{cell}\n") is None


def test_an_empty_cell_is_missing_wherever_it_is(values, text):
    expected = values.copy()
    for at in ((0, 0), (0, 1), (30, 77), (-1, -1)):
        text, expected[at] = text.replace(f",{values[at].item()!r}", ",", 1), np.nan
    np.testing.assert_array_equal(plain_series("load.csv", text).values, expected.T)
