"""Small scenarios of meter readings, and what a statement's page shows."""

import re
from html import unescape

import numpy as np
import pandas as pd

import admm_p2p

PRICES = {"import": 0.30, "export": 0.10}


def metered(
    load, pv, *, first="2025-06-02T12:00", minutes=60, zone="UTC", prices=PRICES, houses=None, **settings
):
    """`load` and `pv` have kW by house: one value, or one a step. `houses` has more columns for them."""
    load, pv = ({house: np.array(kw, float, ndmin=1) for house, kw in table.items()} for table in (load, pv))
    steps = len(next(iter(load.values())))
    times = pd.date_range(first, periods=steps, freq=f"{minutes}min", tz=zone)
    return admm_p2p.build_scenario(
        houses=pd.DataFrame({"house": list(load), "community": "street"} | (houses or {})),
        load=pd.DataFrame(load, times),
        pv=pd.DataFrame(pv, times),
        prices=prices,
        step_minutes=minutes,
        **settings,
    )


def column(result, name):
    return result.statements[name].tolist()


def month_tables(page):
    """For each month of a statement, its rows' cells by their label."""
    sections = re.findall(r"<section><h2>(.*?)</h2>.*?<tbody>(.*?)</tbody>", page.read_text(encoding="utf-8"))
    return {
        month: {
            label: figures
            for row in body.split("</tr>")[:-1]
            for label, *figures in [list(map(unescape, re.findall(r"<td[^>]*>(.*?)</td>", row)))]
        }
        for month, body in sections
    }


def cents(text):
    return int(re.sub("[.,]", "", text).replace("−", "-"))
