"""A scenario as the fast path holds it, and general stores with an LP of their own."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from admm_p2p.model.stores import StoreSpec
from admm_p2p.solvers.admm.census import Census
from admm_p2p.solvers.admm.subproblem.part import Part, Subproblems, part_of
from admm_p2p.solvers.admm.terms import Terms


def block_of(scenario, trade=True):
    terms = Terms.of(Census.of(scenario), trade)
    return Subproblems(Part(part_of(scenario, 0, len(scenario.communities))[0]), terms).empty


def random_store(rng, steps):
    """One store in which everything varies by step, with bounds around a path that it can take."""

    def series(low, high):
        return rng.uniform(low, high, (1, steps))

    keep = series(*[(1, 1), (0.95, 0.95), (0.3, 1), (0, 0.01)][rng.integers(4)])
    gain_in, gain_out, drift = series(0.5, 3), series(0.2, 0.33), series(-1, 1)
    charge_kw, discharge_kw = series(-1, 4).clip(0), series(-2, 3).clip(0)
    level, path = (start := rng.uniform(0, 20, 1))[0], np.empty((1, steps))
    for t, flow_kw in enumerate(rng.uniform(-discharge_kw[0], charge_kw[0])):
        level = (
            keep[0, t] * level
            + flow_kw * (gain_in[0, t] if flow_kw > 0 else 1 / gain_out[0, t])
            + drift[0, t]
        )
        path[0, t] = level
    low, high = path - series(-1, 4).clip(1e-3), path + series(-1, 4).clip(1e-3)
    return StoreSpec(start, low, high, charge_kw, gain_in, discharge_kw, gain_out, keep, drift, 0.0, -0.01)


def path_of(spec, flow_kw):
    level, path = spec.start[0], []
    for t, flow in enumerate(flow_kw):
        level = spec.keep[0, t] * level + spec.drift[0, t]
        level += spec.gain_in[0, t] * max(flow, 0) - max(-flow, 0) / spec.gain_out[0, t]
        path.append(level)
    return np.array(path)


def best_value(spec, base_kw, buy, sell, whole=True):
    """A meter with this store. Columns: charge, discharge, level, deficit, surplus, direction, role."""
    steps, big = len(base_kw), 20.0
    one, none = np.eye(steps), np.zeros((steps, steps))
    chain = one - np.diag(spec.keep[0, 1:], -1)
    given = spec.drift[0] + one[0] * spec.keep[0, 0] * spec.start[0]
    rules = [
        ([-one * spec.gain_in, one / spec.gain_out, chain, none, none, none, none], given, given),
        ([-one, one, none, one, -one, none, none], base_kw, base_kw),
        ([one, none, none, none, none, -big * one, none], -np.inf, 0),
        ([none, one, none, none, none, big * one, none], -np.inf, big),
        ([none, none, none, one, none, none, -big * one], -np.inf, 0),
        ([none, none, none, none, one, none, big * one], -np.inf, big),
    ]
    zero, full = np.zeros(steps), np.full(steps, big)
    found = milp(
        np.concatenate([zero, zero - spec.discharge_value, zero, buy, -sell, zero, zero]),
        integrality=np.repeat([0, 0, 0, 0, 0, whole, whole], steps),
        bounds=Bounds(
            np.concatenate([zero, zero, spec.low[0], zero, zero, zero, zero]),
            np.concatenate(
                [spec.charge_kw[0], spec.discharge_kw[0], spec.high[0], full, full, zero + 1, zero + 1]
            ),
        ),
        constraints=[LinearConstraint(np.hstack(blocks), low, high) for blocks, low, high in rules],
        options={"mip_rel_gap": 0},
    )
    return -found.fun
