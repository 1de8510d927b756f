"""A table that a thread writes is whole on leaving, and its error is not lost."""

import numpy as np
import pytest

from admm_p2p.io.results.table_files import writing_meanwhile

TABLE = {"kw": np.array([1.5, -2.0])}


def test_the_table_is_whole_on_leaving(tmp_path):
    with writing_meanwhile(TABLE, tmp_path / "t.csv"):
        pass
    assert (tmp_path / "t.csv").read_text() == "kw\n1.5\n-2\n"


def test_a_table_that_cannot_be_written_raises_on_leaving(tmp_path):
    with pytest.raises(FileNotFoundError), writing_meanwhile(TABLE, tmp_path / "no folder" / "t.csv"):
        pass
