"""The scenario's prices as the decomposed method uses them, the same for every community.

Inside this package money is counted per hour of step and energy in kW-steps, so the step length drops
out until a figure is reported.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...market.clearing import MeritOrder, Quotes
from ...model.peaks import peak_terms
from ...model.scenario import Flags, Floats, Ints, Scenario
from .census import Census

# A house can leave its natural consumption in four stretches, here in the order of rising consumption.
FAR_DOWN, NEAR_DOWN, NEAR_UP, FAR_UP = range(4)
_LEAST_UNIT = 1e-3  # of the largest price: a smaller unit would give HiGHS coefficients that it cannot handle
_DUST_KW = 1e-6
_BARRIER = 1e3  # times all that a kW can be worth


class Tariffs(NamedTuple):
    """Shaped (tariff, step) unless noted."""

    grid_import: Floats
    grid_export: Floats
    welfare: Floats
    p2p_fee: Floats  # (step,)
    link_fee: Floats  # (step,)
    dr_gain: Floats  # what a kW of DR earns, less the welfare that it forgoes
    flex_value: Floats  # (tariff, stretch, step): the worth of consuming a kW more, falling by stretch
    floor: Floats  # no kW at a house is worth less than this, or more than the ceiling, unless a limit binds
    ceiling: Floats
    nonconvex_role: Flags  # where a house might gain by buying and selling at once
    peak: Floats
    month: Ints  # (step,)
    barrier: float  # what a kW past a house's limit costs when it answers prices
    paper: bool


@dataclass(frozen=True, eq=False)
class Terms:
    """What every worker must agree on."""

    tariffs: Tariffs
    quotes: Quotes
    market: MeritOrder
    trade: bool
    own_terms: bool  # whether any house has some; see `HouseTerms`
    netted: bool  # whether a community's houses can share one balance at no loss
    lowest_price: Floats  # the range in which the market clears, a step
    highest_price: Floats
    unit_price: float  # the size of a typical price and of a typical house's load
    unit_kw: float
    quantum: float  # of money; sums of its multiples are exact, whoever adds up what
    dumping_pays: bool  # whether wasting energy behind an export limit can let another house earn more
    guests_charge: bool
    guests_discharge: bool

    @classmethod
    def of(cls, census: Census, trade: bool) -> Terms:
        scenario, prices, used, own_terms = census.lot, census.lot.prices, census.tariffs, census.own_terms
        quotes = Quotes.of(prices)
        buying, selling, welfare = prices.grid_import + prices.welfare, prices.grid_export, prices.welfare
        cheapest, dearest = quotes.ask[used].min(axis=0), quotes.bid[used].max(axis=0)
        cheapest_buy = np.minimum(buying, cheapest + prices.p2p_fee + welfare) if trade else buying
        dearest_sale = np.maximum(selling, dearest + welfare) if trade else selling
        unit_kw = _unit_kw(census)
        unit_price = _unit_price(census, unit_kw)
        noise = 1e-12 * unit_price
        nonconvex_role = np.maximum(selling - cheapest_buy, dearest_sale - buying) > noise
        dr_gain = prices.dr_incentive + prices.dr_penalty - welfare
        flex_value, peaks = _flex_value(scenario, dr_gain), peak_terms(scenario)
        peak = np.zeros(welfare.shape) if peaks is None else peaks.price / scenario.horizon.step_h
        tariffs = Tariffs(
            grid_import=np.array(prices.grid_import, float),
            grid_export=np.array(prices.grid_export, float),
            welfare=np.array(welfare, float),
            p2p_fee=np.array(prices.p2p_fee, float),
            link_fee=np.array(prices.link_fee, float),
            dr_gain=np.array(dr_gain, float),
            flex_value=flex_value,
            floor=np.array(np.minimum(selling, cheapest_buy), float),
            ceiling=np.array(np.maximum(buying, dearest_sale), float),
            nonconvex_role=np.array(nonconvex_role),
            peak=np.array(peak, float),
            month=np.zeros(scenario.horizon.steps, np.int64) if peaks is None else peaks.month,
            barrier=_BARRIER * float(unit_price + sum(np.abs(p).max() for p in (buying, flex_value, peak))),
            paper=scenario.rules == "paper",
        )
        alike = all((price[used] == price[used[0]]).all() for price in (prices.grid_import, selling, welfare))
        alike = alike and not own_terms
        return cls(
            tariffs=tariffs,
            quotes=quotes,
            market=MeritOrder(quotes),
            trade=trade,
            own_terms=own_terms,
            netted=bool(trade and alike and not prices.p2p_fee.any() and not nonconvex_role[used].any()),
            lowest_price=cheapest,
            highest_price=np.maximum(cheapest, dearest - prices.link_fee),
            unit_price=unit_price,
            unit_kw=unit_kw,
            quantum=2.0 ** (int(np.log2(census.scale / scenario.horizon.step_h)) - 42),
            dumping_pays=bool((selling[used].max(axis=0) > buying[used].min(axis=0) + noise).any())
            or bool(nonconvex_role[used].any())
            or bool((tariffs.floor[used] < 0).any()),
            guests_charge=len(scenario.guests) > 0,
            guests_discharge=bool(scenario.guests.discharge_kw.any()),
        )


def _flex_value(scenario: Scenario, dr_gain: Floats) -> Floats:
    shed = scenario.prices.unserved + scenario.prices.welfare
    forgone = np.maximum(dr_gain, 0)
    if scenario.rules == "paper":
        # The last interruptible load to go is that which answers the call.
        far_down, near_down = shed + forgone, shed
    else:
        # DR that does not pay for itself still comes before unserved load.
        far_down, near_down = shed, np.where(dr_gain > 0, shed, -dr_gain)
    return np.ascontiguousarray(np.stack([far_down, near_down, np.zeros_like(shed), -forgone], axis=1), float)


def _unit_price(census: Census, unit_kw: float) -> float:
    """The mean price, with spikes capped so that one does not set the unit, unless others dwarf it."""
    scenario, prices, used = census.lot, census.lot.prices, census.tariffs
    size = np.maximum(np.abs(prices.grid_import + prices.welfare), np.abs(prices.grid_export))[used]
    others = [size, prices.welfare[used], prices.dr_incentive, prices.dr_penalty, np.array(census.most_wear)]
    others += [prices.p2p_fee, prices.link_fee]
    if prices.peak is not None:
        others.append(prices.peak[used])
    if len(scenario.guests):
        fees = scenario.parking_fee / unit_kw
        others += [prices.guest_charge[used], prices.guest_discharge[used], fees]
    least = _LEAST_UNIT * max(np.abs(price).max(initial=0) for price in others)
    least = max(least, _LEAST_UNIT**2 * prices.unserved.max())
    size = size[size > 0]
    return float(max(np.minimum(size, 3 * np.median(size)).mean() if size.size else 0, least)) or 1.0


def _unit_kw(census: Census) -> float:
    """A house's mean load, unless its generation or its storage, guests included, dwarfs that."""
    lot = census.lot
    guest_kw = np.maximum(lot.guests.charge_kw, lot.guests.discharge_kw)
    spots_kw = np.minimum(lot.houses.charger_kw, guest_kw.max(initial=0))
    storage_kw = (census.storage_kw + min(guest_kw.sum(), spots_kw.sum())) * min(1.0, 24 / lot.horizon.hours)
    unit_kw = max(census.load_kw, census.pv_kw / 2, 0.05 * storage_kw) / census.houses
    return float(np.float32(max(unit_kw, _DUST_KW)))  # rounded, so that the order of the sums does not show
