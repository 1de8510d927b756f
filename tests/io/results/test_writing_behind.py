"""Tables that a thread writes are whole on leaving, and its errors are not lost."""

import numpy as np
import pytest

from admm_p2p.io.results.table_files import writing_behind

TABLE = {"kw": np.array([1.5, -2.0])}


def test_every_table_is_whole_on_leaving(tmp_path):
    with writing_behind() as write:
        for name in "abc":
            write(TABLE, tmp_path / f"{name}.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kw\n1.5\n-2\n"] * 3


def test_a_table_that_cannot_be_written_raises_on_leaving(tmp_path):
    with pytest.raises(FileNotFoundError), writing_behind() as write:
        write(TABLE, tmp_path / "no folder" / "a.csv")
        write(TABLE, tmp_path / "b.csv")
