"""Revise a large assignment at ADMM's limit prices, without losing any of its parking value.

Spots of one class are alike to every guest, so two of them can swap their whole schedules for free. A
community whose limit binds takes the schedule that suits it best: guests that discharge when it is short, or
that charge when it would curtail.
"""

from __future__ import annotations

import numpy as np

from ....model.scenario import Floats, Ints, Scenario
from ....model.storage import guest_cars
from .. import tuning
from .offers import Offers
from .placement import NO_SPOT


def swap_schedules(
    scenario: Scenario, offers: Offers, classes: Ints, spot: Ints, limit_price: Floats, room_kw: Floats
) -> Ints:
    """Each guest's new spot."""
    hosted = np.flatnonzero(spot != NO_SPOT)
    if len(hosted) == 0:
        return spot
    guests = guest_cars(scenario).take(hosted)
    plugged, power_kw = (
        guests.plugged(scenario.horizon),
        np.minimum(guests.charge_kw, offers.charger_kw[spot[hosted]]),
    )
    need = (guests.target_kwh - guests.start_kwh) / (
        guests.efficiency * (guests.departure_h - guests.arrival_h)
    )
    busy = np.minimum(need / np.maximum(power_kw, 1e-12), 1)  # the share of its stay that a guest must charge
    # By spot: how much its guests ease the import limit, and the export limit.
    ease: Floats = np.zeros((len(classes), 2, limit_price.shape[1]))
    np.add.at(ease[:, 0], spot[hosted], plugged * ((guests.discharge_kw > 0) * (1 - busy) - busy**2)[:, None])
    np.add.at(ease[:, 1], spot[hosted], plugged * np.minimum(3 * busy, 1)[:, None])
    ease = ease.reshape(len(classes), -1)

    pressure = np.hstack([np.maximum(limit_price, 0), np.maximum(-limit_price, 0)])
    pressed, least_room_kw = pressure.sum(axis=1)[offers.community], room_kw.min(axis=1)[offers.community]
    roomy = (pressed == 0) & (least_room_kw >= offers.charger_kw)
    donors = {k: np.flatnonzero(roomy & (classes == k)) for k in np.unique(classes[pressed > 0])}
    schedule = np.arange(len(classes))
    for s in np.argsort(-pressed, kind="stable")[: np.count_nonzero(pressed)]:
        c, others = offers.community[s], np.append(s, donors[classes[s]])
        other = others[np.argmax(ease[schedule[others]] @ pressure[c])]
        schedule[s], schedule[other] = schedule[other], schedule[s]
        pressure[c] *= 1 - (1 - tuning.STILL_PRESSED) * np.clip(ease[schedule[s]], 0, 1)
    return np.where(spot == NO_SPOT, NO_SPOT, np.argsort(schedule)[spot])
