"""Park the guests, and solve the problem with its roles and directions relaxed."""

from __future__ import annotations

import numpy as np

from .. import tuning
from .convergence import Goal
from .master import Master


def park(master: Master) -> None:
    """Give each guest a spot, as if no limit binds."""
    planner, room_kw = master.planner, master.workers.room_kw
    master.start(planner.choose(room_kw, master.clock.seconds_left) if planner else master.host, {})


def relax(master: Master) -> None:
    """Without non-convex steps and guests, this is the whole solve."""
    _converge(master, "first", glance=master.planner is not None)


def repark(master: Master) -> None:
    """Move guests to where the limits' prices call for them, and work harder on a large assignment."""
    planner = master.planner
    if planner is None:
        return
    _move_guests(master)
    _converge(master, "parking")
    if not master.done and planner.gap > tuning.PARKING_WORTH_REFINING * master.allowance:
        if planner.refine(master.clock.seconds_left):
            _move_guests(master)
        _converge(master, "parking")


def _move_guests(master: Master) -> None:
    assert master.planner is not None
    host = master.planner.revise(master.workers.limit_price())
    if not np.array_equal(host, master.host):
        master.start(host, {})


def _converge(master: Master, phase: str, glance: bool = False) -> None:
    coordinator, tolerance = master.coordinator, master.tolerance
    # The part of the gap that the parking leaves, however well ADMM solves the rest.
    excess = master.planner.gap if master.planner else 0.0
    if master.planner and np.isfinite(coordinator.bound):
        excess = max(coordinator.bound - max(coordinator.fixed_bound, coordinator.objective), 0)
    excess /= coordinator.scale
    gap = max(tolerance - 1.1 * excess, tuning.CLOSE_GAP * tolerance, min(0.05 * excess, 1e-3))
    master.converge(Goal(phase, gap, "glance" if glance else "bound" if master.nonconvex else "schedule"))
    master.bound()
