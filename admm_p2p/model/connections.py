"""The limits of houses' and communities' connections, with constant and varying ones joined."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .homes import VaryingLimits
from .scenario import Communities, Houses, Scenario
from .table import Flags, Floats, compact


class Limits(NamedTuple):
    """Shaped (house, step) or (community, step), and infinite where there is none. Often views."""

    import_kw: Floats
    export_kw: Floats


def house_limits(scenario: Scenario) -> Limits:
    return _joined(scenario.houses, scenario.varying_house_limits, scenario.horizon.steps)


def community_limits(scenario: Scenario) -> Limits:
    return _joined(scenario.communities, scenario.varying_community_limits, scenario.horizon.steps)


def is_limited(limit_kw: Floats) -> Flags:
    """For each row of one of the `Limits`, whether it has a limit in any step."""
    return np.broadcast_to(np.isfinite(compact(limit_kw)).any(axis=1), len(limit_kw))


def _joined(table: Houses | Communities, varying: VaryingLimits, steps: int) -> Limits:
    def lower(constant_kw: Floats, varying_kw: Floats | None) -> Floats:
        if varying_kw is None:
            return np.broadcast_to(constant_kw[:, None], (len(table), steps))
        return np.minimum(constant_kw[:, None], varying_kw)

    return Limits(
        lower(table.import_limit_kw, varying.import_kw), lower(table.export_limit_kw, varying.export_kw)
    )
