"""An inverter's own use of power, which shows as PV a little below zero."""

from __future__ import annotations

import numpy as np

from ...model.scenario import Floats
from ..problems import counted

_STANDBY_KW = 0.05
_STANDBY_OF_PEAK = 0.005  # for a large plant


def without_standby(pv_kw: Floats) -> tuple[Floats, str]:
    """PV shaped (column, row) with such values as 0, and a note if there were any. Larger ones stay."""
    if not (below := pv_kw < 0).any():
        return pv_kw, ""
    peak_kw = np.where(np.isfinite(pv_kw), pv_kw, 0).max(axis=1, keepdims=True)
    standby = below & (pv_kw >= -np.maximum(_STANDBY_KW, _STANDBY_OF_PEAK * peak_kw))
    if not standby.any():
        return pv_kw, ""
    return np.where(standby, 0.0, pv_kw), (
        f"PV is below zero in {counted(int(standby.sum()), 'value')}, by {-1000 * pv_kw[standby].min():.3g}"
        " W at most. That is an inverter's standby, and is taken as 0."
    )
