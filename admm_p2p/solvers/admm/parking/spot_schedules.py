"""Every pair of a guest and a spot, priced exactly, for problems small enough to hold them all."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....model.devices import guest_stores
from ....model.scenario import Floats, Ints, Scenario
from ....model.storage import guest_cars
from ....runtime.jit.loop import as_bool, compiled
from ..exact import meter
from ..exact.meter import solve_meter, workspace
from ..subproblem.point import BUY, SELL
from ..subproblem.stores import Stores, normalised
from .offers import OVERLAP, Offers, guest_caps, value_table


class Pairs(NamedTuple):
    """By spot, and on a spot in order of departure."""

    guest: Ints
    spot: Ints
    community: Ints
    fee: Floats
    clear_of: Ints  # the spot's pairs before this one have left when this guest comes
    stores: Stores
    max_guests: Floats  # (community,)


def list_pairs(scenario: Scenario, offers: Offers) -> Pairs:
    leaving = np.argsort(offers.departure, kind="stable")
    spot, rank = np.nonzero(np.isfinite(value_table(offers, np.arange(len(offers.house))))[:, leaving])
    guest, span = leaving[rank], scenario.horizon.steps + 1
    table = guest_cars(scenario).take(guest)
    table = type(table)(**{**vars(table), "house": offers.house[spot]})
    left = np.searchsorted(
        spot * span + offers.departure[guest], spot * span + offers.arrival[guest] + OVERLAP, side="right"
    )
    return Pairs(
        guest=guest,
        spot=spot,
        community=offers.community[spot],
        fee=(table.plugged(scenario.horizon) * scenario.parking_fee[table.house]).sum(axis=1),
        clear_of=np.minimum(left, np.arange(len(guest))),
        stores=normalised(guest_stores(scenario, table))[0],
        max_guests=guest_caps(offers),
    )


@compiled
def fill_spots(
    pairs: Pairs, limit_price: Floats, guest_price: Floats, entry_price: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Let every spot take the guests that pay it best at these prices.

    Returns by community what that earns, the guests taken and their power, and how often each guest is taken.
    """
    count, steps = len(pairs.guest), limit_price.shape[1]
    task, work = workspace(steps)
    so_far, flow_kw, worth = np.zeros(count + 1), np.empty((count, steps)), np.empty(count)
    for p in range(count):
        c = pairs.community[p]
        for t in range(steps):
            task[BUY, t] = task[SELL, t] = limit_price[c, t]
        worth[p] = solve_meter(task, 0.0, pairs.stores, p, work, as_bool(True))
        worth[p] += pairs.fee[p] - guest_price[pairs.guest[p]] - entry_price[c]
        for t in range(steps):
            flow_kw[p, t] = task[meter.FLOW, t]
        so_far[p + 1] = max(so_far[p], so_far[pairs.clear_of[p]] + worth[p])
    earned, entries = np.zeros(len(entry_price)), np.zeros(len(entry_price))
    drawn_kw, taken = np.zeros_like(limit_price), np.zeros(len(guest_price))
    p = count - 1
    while p >= 0:
        if so_far[p + 1] > so_far[p]:
            c = pairs.community[p]
            earned[c] += worth[p]
            entries[c] += 1
            taken[pairs.guest[p]] += 1
            for t in range(steps):
                drawn_kw[c, t] += flow_kw[p, t]
            p = pairs.clear_of[p]
        p -= 1
    return earned, entries, drawn_kw, taken
