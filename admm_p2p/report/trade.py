"""The sections on the market: its prices, and who trades with whom."""

from __future__ import annotations

import numpy as np

from ..market.figures import Figures
from ..market.pricing import LEAST_TRADE_KW
from ..model.scenario import Ints, Scenario
from . import charts
from .charts import Series, bar_chart, time_chart
from .energy import by_community
from .flows import Flows, total
from .markup import paragraph, percent, quantity, side_by_side
from .page import Section

_TARIFF_COLOURS = ((charts.INK, charts.GREY), (charts.RED, charts.ORANGE), (charts.PURPLE, charts.YELLOW))
_MOST_BARS = 12


def prices(result: Figures) -> Section:
    scenario = result.scenario
    horizon, given, unit = scenario.horizon, scenario.prices, f"{scenario.currency}/kWh"
    energy = [
        Series("P2P", result.p2p_price, charts.BLUE),
        Series("Marginal", result.solution.marginal_price, charts.GREEN),
        *_utility_prices(scenario, np.flatnonzero(result.volumes.houses)),
    ]
    about = (
        f"The P2P price is that of the {scenario.pricing} rule, and counts only where houses trade. "
        "The marginal price is what one more kWh is worth to the market."
    )
    figures = [time_chart("Utility and P2P prices", horizon, unit, energy, about=about)]
    others = [
        Series("DR incentive", given.dr_incentive, charts.ORANGE),
        Series("DR penalty", given.dr_penalty, charts.RED, "dashed"),
        Series("P2P fee", given.p2p_fee, charts.BLUE),
        Series("Link fee", given.link_fee, charts.PURPLE, "dashed"),
    ]
    if others := [series for series in others if series.values.any()]:
        standby = given.dr_standby.mean()
        about = f"DR standby pays a mean of {standby:,.4g} {scenario.currency} an hour." if standby else ""
        figures.append(time_chart("DR prices and fees", horizon, unit, others, about=about))
    return Section("Prices", [side_by_side(*figures)])


def _utility_prices(scenario: Scenario, used: Ints) -> list[Series]:
    given = scenario.prices
    buying, selling = given.grid_import[used], given.grid_export[used]
    if len(used) == 1 and np.array_equal(buying, selling):
        return [Series("Utility, both ways", buying[0], charts.INK, "dashed")]
    names = [f", {charts.shortened(given.tariffs[tariff])}" if tariff else "" for tariff in used]
    if len(used) > len(_TARIFF_COLOURS):
        names = [", highest", ", lowest"]
        buying, selling = (np.stack([side.max(axis=0), side.min(axis=0)]) for side in (buying, selling))
    return [
        Series(f"{side}{name}", values[row], colour, "dashed")
        for row, name in enumerate(names)
        for side, values, colour in zip(
            ("Import", "Export"), (buying, selling), _TARIFF_COLOURS[row], strict=True
        )
    ]


def trade(flows: Flows) -> Section:
    scenario, traded_kw = flows.scenario, total(flows.schedule.sell_kw)
    if traded_kw.max() <= LEAST_TRADE_KW:
        return Section("Trade", [paragraph("No house trades with another in this plan.")])
    horizon, names, net_kw = scenario.horizon, scenario.communities.names, flows.bought_by_community_kw
    inflow_kw, outflow_kw = np.maximum(net_kw, 0), np.maximum(-net_kw, 0)
    between_kw = total(inflow_kw)
    words = paragraph(
        f"Houses trade {quantity(traded_kw.sum() * horizon.step_h, 'kWh')} with each other, and "
        f"{percent(between_kw.sum() / traded_kw.sum())} of it goes from one community to another."
    )
    volumes = [
        Series("Within a community", traded_kw - between_kw, charts.SKY, "area"),
        Series("Between communities", between_kw, charts.BLUE, "area"),
    ]
    volume = time_chart("P2P trade", horizon, "kW", volumes)
    if between_kw.max() <= LEAST_TRADE_KW:
        return Section("Trade", [words, volume])

    bought_kwh, sold_kwh = (flow_kw.sum(axis=1) * horizon.step_h for flow_kw in (inflow_kw, outflow_kw))
    ranked = np.argsort(bought_kwh - sold_kwh, kind="stable")
    about = "Purchases point left."
    if len(ranked) > _MOST_BARS:
        ranked = np.concatenate([ranked[: _MOST_BARS // 2], ranked[-_MOST_BARS // 2 :]])
        about += f" These are the largest net sellers and buyers of {len(names):,}."
    bars = [
        Series("Bought from others", bought_kwh[ranked], charts.ORANGE, "below"),
        Series("Sold to others", sold_kwh[ranked], charts.BLUE),
    ]
    sales = by_community(scenario, -net_kw)
    between = side_by_side(
        time_chart("Net sales to other communities", horizon, "kW", sales, about="Below zero, it buys."),
        bar_chart("Trade between communities", [names[row] for row in ranked], "kWh", bars, about=about),
    )
    return Section("Trade", [words, volume, between])
