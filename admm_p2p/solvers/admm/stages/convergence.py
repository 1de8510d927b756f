"""Iterate, repair and bound, until the problem as it is fixed has nothing more to give."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from ....model.scenario import Ints
from .. import tuning
from ..coordinator import Coordinator


class Goal(NamedTuple):
    """What a run of ADMM is for.

    A "schedule" ends when the fixing cannot beat the best by more than `gap`. "prices" go on even then, until
    they are fair. A "bound" also ends once it falls by little, as that of a relaxation with a duality gap
    does. A "glance" ends at its first certificate.
    """

    phase: str
    gap: float
    kind: Literal["schedule", "prices", "bound", "glance"] = "schedule"
    rounds: float = np.inf


def converge(coordinator: Coordinator, goal: Goal, proves: bool) -> Ints:
    """If the fixing `proves`, its bound is that of the whole problem. Returns the overloaded communities."""
    coordinator.new_fixing()
    clock, trade, allowed = coordinator.clock, coordinator.terms.trade, goal.gap * coordinator.scale
    census = coordinator.workers.census
    reached, rounds, thorough_due, mark, marked_at = -np.inf, 0, tuning.FIRST_THOROUGH_ROUND, np.inf, 0
    due = tuning.FIRST_CERTIFICATE if trade or not proves else 0  # without trade, the start may be the answer
    while True:
        rounds += coordinator.iterate(goal.phase, due)
        before, repaired = coordinator.fixed_bound, coordinator.repair(from_iterate=rounds > 0)
        latest, bound = coordinator.bound_fixing(), coordinator.fixed_bound
        hoped, actual = (
            bound - max(coordinator.objective_of(value, repaired.book), reached)
            for value in (repaired.hoped_value, repaired.value)
        )
        # Rounding leaves about the relaxation's gap over a community's houses; far finer is work for nothing.
        left = hoped * census.communities / census.houses
        little = min(max(allowed / 2, tuning.SETTLED_SHARE * left), tuning.SETTLED_GAP * coordinator.scale)
        settled = goal.kind == "bound" and before - bound < little
        if coordinator.terms.own_terms:  # a bound that has just risen again is swinging, as a peak's does
            settled &= latest - bound < tuning.SETTLED_SWING * max(hoped, allowed)
        held_up = hoped <= allowed < actual or (rounds >= thorough_due and actual > 2 * max(hoped, 0))
        if (held_up and goal.kind != "glance") or (clock.stop and coordinator.objective == -np.inf):
            repaired, thorough_due = coordinator.repair(True, rounds > 0), 2 * rounds
            if len(repaired.overloaded):
                return repaired.overloaded
        reached = max(reached, coordinator.objective_of(repaired.value, repaired.book))
        coordinator.tighten_bound(bound if proves else np.inf)
        if bound - reached < 0.9 * mark:
            mark, marked_at = bound - reached, rounds
        patience = max(tuning.PROOF_PATIENCE if proves else tuning.FIXING_PATIENCE, marked_at)
        stalled = rounds - marked_at > patience and reached > -np.inf
        beaten = bound - coordinator.objective <= allowed
        beaten &= goal.kind != "prices" or bound - reached <= 10 * allowed
        if goal.kind == "glance" or settled or beaten or stalled or rounds >= goal.rounds or clock.stop:
            return np.zeros(0, np.int64)
        if not trade:
            coordinator.workers.rest(0.9 * allowed)
        if goal.kind == "bound":
            due = max(tuning.FIRST_CERTIFICATE, rounds // 2)
        else:
            near = trade and bound - coordinator.objective < tuning.NEAR_GAP * allowed
            due = max(tuning.CERTIFICATE_EVERY, rounds // 12) * (1 if near else 2)
