"""Moves that pay only when houses of several communities make them together, as in a thin market."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .. import tuning
from ..heuristics.best_response import Revision
from .convergence import Goal
from .master import Master


def perturb(master: Master, trials: int, after_trial: Callable[[], None] = lambda: None) -> float:
    """Let some sites answer noisy prices near the bound's, keeping what ADMM improves. Returns the gain."""
    rng, idle, total = np.random.default_rng(master.clock.rounds), 0, 0.0
    goal = Goal("shake", tuning.TRIAL_GAP * master.tolerance)
    for trial in range(trials):
        if not master.nonconvex or master.done or idle > tuning.IDLE_TRIALS:
            break
        noise = rng.normal(0, tuning.PRICE_NOISE * master.terms.unit_price, len(master.bound_price))
        share = rng.choice([0.25, 0.5, 1]) if trial else 1.0
        master.revise(Revision("best", tuning.TRIAL_PENALTY * rng.lognormal(), share, 1.0, noise))
        gain = master.converge(goal)
        master.revise(Revision("latest", tuning.SETTLING_PENALTY, 0.5))
        gain += master.converge(goal)
        idle, total = 0 if gain > 0.1 * master.tolerance else idle + 1, total + gain
        after_trial()
    return total
