"""Makes a scenario of settings and tables, whether they came from files or from frames."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ...errors import InputError
from ...model.heating import missed_bands
from ...model.homes import Jobs
from ...model.jobs import shortened_jobs
from ...model.limits import MAX_ROWS
from ...model.metering import Metering
from ...model.sampling import count_days, daily_stays, sample_guests
from ...model.scenario import Scenario, Stays
from ...model.storage import lowered_targets
from ..problems import SHOWN_OF_A_KIND, Problems, quoted
from ..tables.raw import RecordTable, SeriesTable
from ..tables.timed import Timed
from .config import Config
from .heaters import OUTDOOR, heating_names, parse_heaters, parse_heating
from .houses import parse_communities, parse_houses
from .jobs import parse_jobs
from .metering import coarse_spans, parse_filled, parse_members, within_membership
from .plausible import odd_devices, odd_homes, unused
from .prices import check_price_names, parse_prices, price_names, tariff_names
from .series import find_horizon, house_series, understand
from .sharing import excess_shares, parse_shares
from .span import readings_left_out, with_common_span
from .stays import StayParser, crowding_problem
from .varying_limits import LIMIT_TABLES, parse_varying_limits

# Each table with a column a house, and its field of the scenario.
HOUSE_TABLES = {
    "load": "load_kw",
    "interruptible": "interruptible_kw",
    "pv": "pv_kw",
    "dr_call": "dr_call_kw",
    "parking_fee": "parking_fee",
}


@dataclass
class Tables:
    """The tables by name. `given` also names those that could not be read."""

    records: dict[str, RecordTable] = field(default_factory=dict)
    series: dict[str, SeriesTable] = field(default_factory=dict)
    given: set[str] = field(default_factory=set)

    def over_time(self, config: Config, problems: Problems) -> dict[str, Timed]:
        """The tables over time, with their clocks, names and units understood."""
        houses = self.records.get("houses")
        names, tariffs = (set(houses.text(column) if houses else ()) for column in ("house", "tariff"))
        timed: dict[str, Timed] = {}
        for name, table in self.series.items():
            known = names
            if name == "prices":
                known = set(price_names({*config.tariffs, *tariffs}))
            elif name == "heating":
                known = set(heating_names(self.heater_names() or ()))
            elif name in LIMIT_TABLES and houses:
                known = names | set(houses.text("community"))
            timed[name] = understand(name, table, known, config, timed.get("load"), problems)
        return timed

    def heater_names(self) -> list[str] | None:
        """None if their table could not be read."""
        if "heaters" in self.records:
            return self.records["heaters"].text("device")
        return None if "heaters" in self.given else []


def assemble(config: Config, tables: Tables, problems: Problems) -> Scenario:
    """Checks all that can be checked before it raises, so one broken table does not hide the next."""
    records = tables.records
    timed = tables.over_time(config, problems)
    if "prices" in timed or "prices" not in tables.given:
        check_price_names(config, timed.get("prices"), problems)
    register = horizon = None
    if "houses" in records:
        register = parse_houses(records["houses"], tariff_names(config, timed.get("prices")), problems)
    communities = parse_communities(records.get("communities"), register, problems)
    members_s = parse_members(records.get("houses"), config, problems)
    shares = parse_shares(records.get("houses"), problems)
    filled_s, coarse_s = parse_filled(records.get("filled"), register, config, problems)
    timed |= {name: within_membership(timed[name], members_s) for name in HOUSE_TABLES if name in timed}
    left_out = tuple(readings_left_out(config, timed))
    if "load" in timed:
        config = with_common_span(config, timed, problems)
        with problems.collecting():
            horizon = find_horizon(timed["load"], config, len(register.houses) if register else 1)
    defaults = {"load": None, "parking_fee": register.parking_fee if register else 0.0}
    series = {}
    for table, name in HOUSE_TABLES.items():
        values = house_series(
            timed.get(table), register, horizon, defaults.get(table, 0.0), problems, filled_s
        )
        if values is not None:
            series[name] = values
    prices = parse_prices(config, timed.get("prices"), horizon, problems)
    stays = StayParser(register, horizon, config, problems)
    guests, cars = stays.guests(records.get("guests")), stays.cars(records.get("evs"))
    heating = parse_heating(timed.get("heating"), tables.heater_names(), horizon, problems)
    is_read = "heating" in timed or "heating" not in tables.given
    heaters = parse_heaters(records.get("heaters"), heating if is_read else None, register, horizon, problems)
    jobs = parse_jobs(records.get("shiftable"), register, horizon, config, problems)
    house_limits, community_limits = parse_varying_limits(timed, register, horizon, problems)
    for one, other, shared in (
        ("guests", "evs", set(guests.names) & set(cars.names)),
        ("shiftable", "heaters", set(jobs.names) & set(heaters.names)),
    ):
        for name in sorted(shared - {""})[:SHOWN_OF_A_KIND]:
            problems.add(records[one].label, f"{quoted(name)} is also in {records[other].label}; rename one.")
    problems.raise_any()
    assert register and horizon and prices

    enrolled = register.houses.demand_response
    if "dr_call" in timed and not enrolled.all():
        series["dr_call_kw"] = np.where(enrolled[:, None], series["dr_call_kw"], 0.0)
    scenario = Scenario(
        horizon=horizon,
        communities=communities,
        houses=register.houses,
        prices=prices,
        load_kw=series["load_kw"],
        interruptible_kw=series["interruptible_kw"],
        pv_kw=series["pv_kw"],
        dr_call_kw=series["dr_call_kw"],
        parking_fee=series["parking_fee"],
        cars=cars,
        guests=guests,
        rules=config.rules,
        name=config.name,
        currency=config.currency,
        pricing=config.pricing,
        uncertainty=config.uncertainty,
        metering=Metering(members_s, filled_s, left_out, coarse_spans(coarse_s, timed, horizon)),
        sharing=replace(config.sharing, shares=shares),
        heaters=heaters,
        jobs=jobs,
        outdoor_c=heating.get(OUTDOOR),
        varying_house_limits=house_limits,
        varying_community_limits=community_limits,
    )
    problems.add_each(register.label, list(excess_shares(scenario)), lambda excess: f": {excess}")
    problems.raise_any()
    scenario = with_sampled_guests(scenario, config, problems)
    # Residents' cars and jobs recur daily, and need only fit the two days that `simulate` solves at once.
    only_guests = replace(scenario, cars=Stays.none(), jobs=Jobs.none())
    if problem := crowding_problem(only_guests) or crowding_problem(scenario, days=2):
        places = [records[name].label for name in ("guests", "evs", "shiftable") if name in records]
        raise InputError(f"{' and '.join(places) or config.label}: {problem}")
    return replace(scenario, warnings=(*problems.warnings, *_warnings(scenario)))


def with_sampled_guests(scenario: Scenario, config: Config, problems: Problems) -> Scenario:
    if config.guest_sampling is None:
        return scenario
    if (count := config.guest_sampling.keep * count_days(scenario.horizon)) > MAX_ROWS:
        raise InputError(
            f"{config.label}: {count:,} sampled guests are over the limit of {MAX_ROWS:,}; "
            "lower guest_sampling.keep, or shorten the horizon."
        )
    sample = sample_guests(config.guest_sampling)
    sampled = daily_stays(sample.sampling, sample.draws[sample.representatives], scenario.horizon)
    if len(sampled) < len(sample.representatives):
        problems.warn(f"Only {len(sampled)} of the sampled guests come within the horizon.")
    for name in sorted(set(sampled.names) & {*scenario.guests.names, *scenario.cars.names}):
        problems.add(config.label, f"guest_sampling names a guest {name!r}; rename your car of that name.")
    problems.raise_any()
    return replace(scenario, guests=scenario.guests.joined(sampled), guest_sample=sample)


def _warnings(scenario: Scenario) -> list[str]:
    warnings = [*odd_devices(scenario), *odd_homes(scenario), *lowered_targets(scenario)]
    warnings += [*missed_bands(scenario), *shortened_jobs(scenario)]
    return warnings + unused(scenario, scenario.houses_by_tariff, bool(scenario.houses.charger_kw.any()))
