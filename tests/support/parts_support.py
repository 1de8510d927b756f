"""Scenarios in parts, and their results as whole tables."""

import json

import pandas as pd

from admm_p2p.io.scenario.split import split_scenario
from admm_p2p.io.synthetic.generate import generate


def split_generated(folder, parts=2, communities=4, houses=3, **options):
    scenario = generate(communities, houses, 60, **options)
    split_scenario(scenario, folder, parts)
    return scenario


def joined(result, table):
    """The parts' tables of that name as one, in the order of its first columns."""
    frames = [pd.read_csv(path) for path in sorted(result.glob(f"parts/*/{table}.csv"))]
    frame = pd.concat([own for own in frames if len(own)])
    keys = [name for name in ("house", "ev", "device", "time") if name in frame]
    return frame.sort_values(keys, ignore_index=True)


def summary_of(result):
    return json.loads((result / "summary.json").read_text())


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))


def edit_cell(path, row, column, change):
    frame = pd.read_csv(path, dtype=str, keep_default_na=False)
    frame.loc[row, column] = str(change(frame.loc[row, column]))
    frame.to_csv(path, index=False)
