"""Small scenario folders for the tests of reading."""

import pytest

from admm_p2p.errors import InputError
from admm_p2p.io.scenario.loading import load_scenario

SETTINGS = "format = 1\n[prices]\nimport = 0.25\n"
HOUSES = "house,community\nann,north\nbob,south\n"
LOAD = "time,ann,bob\n2025-06-02T08:00,1,2\n2025-06-02T09:00,3,4\n"


def write_folder(folder, settings=SETTINGS, **tables):
    """Two houses over two hours, with the given tables added, replaced or (if None) left out."""
    folder.mkdir(exist_ok=True)
    (folder / "scenario.toml").write_text(settings, encoding="utf-8")
    for name, text in ({"houses": HOUSES, "load": LOAD} | tables).items():
        if text is not None:
            (folder / f"{name}.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def load(folder, **files):
    return load_scenario(write_folder(folder, **files))


def problems(folder, **files):
    with pytest.raises(InputError) as caught:
        load(folder, **files)
    return caught.value.problems
