"""Pool a community's houses into as few balances as stay exact.

A *site* is one balance with a tariff, a flex curve and storages. With one tariff and no fee, trade at
home is free and a whole community is one site. Otherwise a house that can change sides is a site of its
own, as is one with terms of its own, and the others are pooled, step by step, with their tariff's sellers or
buyers.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....market.profits import sum_by
from ....model.connections import community_limits
from ....model.scenario import Flags, Floats, Ints, Scenario
from ....runtime.jit.loop import compiled, compiled_inner
from ..house_terms import LEAST, MOST, ON_PV, PEAKED, STAYS_HOME, HouseTerms
from ..terms import FAR_DOWN, FAR_UP, NEAR_DOWN, NEAR_UP, Tariffs, Terms
from .flex import Homes, curve
from .stores import Stores

NETTED, METER, SELLERS, BUYERS, GUESTS = range(5)


class Sites(NamedTuple):
    """Sites in the order of their communities, whose last site is that of their guests."""

    first: Ints  # community c holds the sites first[c]:first[c + 1]
    kind: Ints
    tariff: Ints
    base_kw: Floats  # (site, step): the natural net consumption
    flex_kw: Floats  # (site, stretch, step): zero where a stretch can never pay
    first_store: Ints  # site s holds the stores first_store[s]:first_store[s + 1]
    # (community, step): what sites and guests together may draw; infinite where the limit cannot bind.
    least_kw: Floats
    most_kw: Floats
    # As in `HouseTerms`, by site. The series have no steps unless some house of the scenario has such terms.
    has: Flags
    own_kw: Floats


BY_SITE = ("kind", "tariff", "base_kw", "flex_kw", "has", "own_kw")


class Pooling(NamedTuple):
    sites: Sites  # with no stores yet
    site_of: Ints  # (house, 2): the house's site when it sells and when it buys
    fixed_value: Floats  # of each community at its natural consumption, before any exchange
    weight_kw: Floats  # each community's mean load, and a little for its storage


def pool(scenario: Scenario, homes: Homes, stores: Stores, store_house: Ints, terms: Terms) -> Pooling:
    """The sites of a scenario whose houses are in the order of their communities."""
    houses, communities, prices = scenario.houses, scenario.communities, scenario.prices
    count, owner = len(communities), houses.community[store_house]
    charger_kw = np.bincount(houses.community, houses.charger_kw, count)[:, None]
    most = sum_by(owner, count, stores.charge_kw) + charger_kw * terms.guests_charge
    least = -sum_by(owner, count, stores.discharge_kw) - charger_kw * terms.guests_discharge
    idle = np.zeros((2, *least.shape))
    direct_kw, fixed_value, weight_kw = _survey(
        homes, terms.tariffs, np.array(prices.dr_penalty), least, most, idle
    )
    standby = np.bincount(houses.community, houses.demand_response, count) * prices.dr_standby.sum()
    limits, own = community_limits(scenario), HouseTerms.of(scenario)
    least_kw, most_kw = (
        np.subtract(kw, direct_kw, order="C") for kw in (-limits.export_kw, limits.import_kw)
    )
    # One limit frees flex that no price calls on, and that may then reach the other limit.
    freed = np.isin(np.arange(count), houses.community[own.house])[:, None]
    lowest = least - idle[0] * (freed | (most > most_kw))
    highest = most + idle[1] * (freed | (least < least_kw))
    most_kw[highest <= most_kw], least_kw[lowest >= least_kw] = np.inf, -np.inf

    own_site = np.zeros(len(houses), bool)
    if not terms.netted:
        own_site[store_house] = own_site[own.house] = True
        _mark_either_side(homes, terms.tariffs, least_kw, most_kw, own_site)
    site_of, community, kind, tariff = _number_sites(scenario, own_site, terms.netted)
    base_kw, flex_kw = _add_up(homes, terms.tariffs, least_kw, most_kw, site_of, len(kind))
    first = np.searchsorted(community, np.arange(count + 1))
    has, own_kw = np.zeros((len(kind), 4), bool), np.zeros((len(kind), 4, least.shape[1] * terms.own_terms))
    own_kw[:, LEAST], own_kw[:, MOST] = -np.inf, np.inf
    if len(own.house):
        at, home = site_of[own.house, 0], houses.community[own.house]
        has[at], own_kw[at] = own.has, own.kw
        flex_kw[at] = _own_flex(homes.apart(own.house), own, terms.tariffs, least_kw[home], most_kw[home])
    no_stores = np.zeros(len(kind) + 1, np.int64)
    sites = Sites(first, kind, tariff, base_kw, flex_kw, no_stores, least_kw, most_kw, has, own_kw)
    weight_kw = weight_kw + 0.1 * np.bincount(owner, stores.charge_kw.mean(axis=1), count)
    floor_kw = 0.25 * terms.unit_kw * np.maximum(np.diff(homes.first), 1)
    return Pooling(sites, site_of, fixed_value + standby, np.maximum(weight_kw, floor_kw))


def _own_flex(homes: Homes, own: HouseTerms, tariffs: Tariffs, least_kw: Floats, most_kw: Floats) -> Floats:
    """The flex that a house's own terms may call on, as well as prices and its community's limits."""
    ruled = (own.has[:, STAYS_HOME] | own.has[:, ON_PV])[:, None]
    peaked = own.has[:, PEAKED, None] & (tariffs.peak > 0)[homes.tariff]
    least_kw = np.where(ruled, 0, np.maximum(least_kw, own.kw[:, LEAST]))
    most_kw = np.where(peaked, 0, np.minimum(most_kw, own.kw[:, MOST]))
    site_of = np.repeat(np.arange(len(own.house))[:, None], 2, axis=1)
    return _add_up(homes, tariffs, least_kw, most_kw, site_of, len(site_of))[1]


def _number_sites(scenario: Scenario, own_site: Flags, netted: bool) -> tuple[Ints, Ints, Ints, Ints]:
    """Each house's sites, and each site's community, kind and tariff.

    The sellers and the buyers of a tariff come before its meters, which exchange with them.
    """
    houses, count = scenario.houses, len(scenario.communities)
    tariffs = len(scenario.prices.tariffs)
    label = np.full(len(houses), houses.tariff[0]) if netted else houses.tariff
    groups, group_of = np.unique(houses.community * tariffs + label, return_inverse=True)
    pools = [NETTED] if netted else [SELLERS, BUYERS]
    meters = np.flatnonzero(own_site)
    group = np.concatenate(
        [*[groups] * len(pools), groups[group_of[meters]], np.arange(1, count + 1) * tariffs - 1]
    )
    kind = np.repeat([*pools, METER, GUESTS], [*[len(groups)] * len(pools), len(meters), count])
    order = np.argsort(group, kind="stable")
    place = np.argsort(order)
    site_of = np.stack([place[group_of], place[group_of + (len(pools) - 1) * len(groups)]], axis=1)
    site_of[meters] = place[len(pools) * len(groups) + np.arange(len(meters)), None]
    return site_of, group[order] // tariffs, kind[order], group[order] % tariffs


@compiled
def _survey(
    homes: Homes, tariffs: Tariffs, dr_penalty: Floats, least: Floats, most: Floats, idle: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each community's direct load, fixed value and mean load.

    Adds the range that prices call on to `least` and `most`, and the flex beyond, down and up, to `idle`.
    """
    first, tariff, load, interruptible, pv, call, paper = homes
    gain, worth, floor, ceiling = tariffs.dr_gain, tariffs.flex_value, tariffs.floor, tariffs.ceiling
    welfare, grid_import = tariffs.welfare, tariffs.grid_import
    count, steps = least.shape
    direct_kw, fixed_value, weight_kw = np.zeros((count, steps)), np.zeros(count), np.zeros(count)
    for c in range(count):
        value = demand = 0.0
        for h in range(first[c], first[c + 1]):
            k = tariff[h]
            for t in range(steps):
                dr, net, far_down, near_down, near_up, far_up = curve(
                    load[h, t], interruptible[h, t], pv[h, t], call[h, t], gain[k, t], paper
                )
                down = far_down * (worth[k, FAR_DOWN, t] < ceiling[k, t])
                down += near_down * (worth[k, NEAR_DOWN, t] < ceiling[k, t])
                up = near_up * (worth[k, NEAR_UP, t] > floor[k, t]) + far_up * (
                    worth[k, FAR_UP, t] > floor[k, t]
                )
                least[c, t] += net - down
                most[c, t] += net + up
                idle[0, c, t] += far_down + near_down - down
                idle[1, c, t] += near_up + far_up - up
                direct = load[h, t] * paper
                direct_kw[c, t] += direct
                demand += load[h, t] + interruptible[h, t]
                value += (
                    welfare[k, t] * (load[h, t] - direct + interruptible[h, t])
                    + gain[k, t] * dr
                    - dr_penalty[t] * call[h, t]
                    - grid_import[k, t] * direct
                )
        fixed_value[c], weight_kw[c] = value, demand / steps
    return direct_kw, fixed_value, weight_kw


@compiled_inner
def _useful(tariffs: Tariffs, k: int, least_kw: Floats, most_kw: Floats, c: int, useful: Flags) -> None:
    """Mark the stretches that a price or a limit may call on."""
    worth, floor, ceiling = tariffs.flex_value, tariffs.floor, tariffs.ceiling
    for t in range(useful.shape[1]):
        for j in (FAR_DOWN, NEAR_DOWN):
            useful[j, t] = worth[k, j, t] < ceiling[k, t] or most_kw[c, t] < np.inf
        for j in (NEAR_UP, FAR_UP):
            useful[j, t] = worth[k, j, t] > floor[k, t] or least_kw[c, t] > -np.inf


@compiled
def _mark_either_side(
    homes: Homes, tariffs: Tariffs, least_kw: Floats, most_kw: Floats, marks: Flags
) -> None:
    """Mark the houses whose useful flex reaches both sides of zero in some step."""
    first, tariff, load, interruptible, pv, call, paper = homes
    gain, useful = tariffs.dr_gain, np.empty((4, load.shape[1]), np.bool_)
    for c in range(len(first) - 1):
        k = -1
        for h in range(first[c], first[c + 1]):
            if tariff[h] != k:
                k = tariff[h]
                _useful(tariffs, k, least_kw, most_kw, c, useful)
            for t in range(0 if marks[h] else load.shape[1]):
                _, net, far_down, near_down, near_up, far_up = curve(
                    load[h, t], interruptible[h, t], pv[h, t], call[h, t], gain[k, t], paper
                )
                down = far_down * useful[FAR_DOWN, t] + near_down * useful[NEAR_DOWN, t]
                up = near_up * useful[NEAR_UP, t] + far_up * useful[FAR_UP, t]
                marks[h] |= down > net * (1 + 1e-14) if net > 0 else up > -net * (1 + 1e-14)


@compiled
def _add_up(
    homes: Homes, tariffs: Tariffs, least_kw: Floats, most_kw: Floats, site_of: Ints, count: int
) -> tuple[Floats, Floats]:
    first, tariff, load, interruptible, pv, call, paper = homes
    gain, steps = tariffs.dr_gain, load.shape[1]
    base_kw, flex_kw = np.zeros((count, steps)), np.zeros((count, 4, steps))
    useful = np.empty((4, steps), np.bool_)
    for c in range(len(first) - 1):
        k = -1
        for h in range(first[c], first[c + 1]):
            if tariff[h] != k:
                k = tariff[h]
                _useful(tariffs, k, least_kw, most_kw, c, useful)
            for t in range(steps):
                _, net, far_down, near_down, near_up, far_up = curve(
                    load[h, t], interruptible[h, t], pv[h, t], call[h, t], gain[k, t], paper
                )
                s = site_of[h, 1 if net > 0 else 0]
                base_kw[s, t] += net
                flex_kw[s, FAR_DOWN, t] += far_down * useful[FAR_DOWN, t]
                flex_kw[s, NEAR_DOWN, t] += near_down * useful[NEAR_DOWN, t]
                flex_kw[s, NEAR_UP, t] += near_up * useful[NEAR_UP, t]
                flex_kw[s, FAR_UP, t] += far_up * useful[FAR_UP, t]
    return base_kw, flex_kw
