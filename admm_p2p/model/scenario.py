"""A scenario as frozen, checked data.

Power is kW (the mean over a step), energy kWh, and prices are per kWh unless a field says otherwise.
Series are shaped (house, step). Arrays may be read-only views and are never changed in place.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from ..errors import InputError
from .homes import Heaters, Jobs, VaryingLimits
from .metering import Metering
from .sharing import Sharing
from .table import Flags, Floats, Ints, Table
from .uncertainty import GuestSample, Uncertainty
from .zones import zone_info

if TYPE_CHECKING:
    import pandas as pd

Rules: TypeAlias = Literal["single-meter", "paper"]

NO_HOUSE = -1


@dataclass(frozen=True)
class Horizon:
    """Equal steps of real time, so a day with a clock change simply has more or fewer of them."""

    start_utc: datetime
    step_minutes: int
    steps: int
    zone: str = "UTC"

    @property
    def step_h(self) -> float:
        return self.step_minutes / 60

    @property
    def hours(self) -> float:
        return self.steps * self.step_h

    def time_at(self, hours: float) -> datetime:
        """The local time that many hours after the start."""
        try:
            moment = self.start_utc.astimezone(UTC) + timedelta(seconds=round(hours * 3600))
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"hours is {hours!r}; give a number of hours after the start.") from None
        return moment.astimezone(zone_info(self.zone))

    @property
    def times(self) -> pd.DatetimeIndex:
        """The local start of every step."""
        import pandas as pd

        start = self.start_utc.astimezone(UTC)
        return pd.date_range(start, periods=self.steps, freq=f"{self.step_minutes}min").tz_convert(self.zone)

    def shares(self, from_h: Floats, to_h: Floats) -> Floats:
        """The share of each step that lies in each span, shaped (span, step)."""
        inside_h = np.clip(np.arange(self.steps + 1) * self.step_h, from_h[:, None], to_h[:, None])
        share = np.minimum(np.diff(inside_h, axis=1) / self.step_h, 1.0)
        return np.where(share > 1e-9, share, 0.0)


@dataclass(frozen=True, eq=False)
class Communities(Table):
    """A row a community. An absent limit or cap is infinite."""

    names: tuple[str, ...]
    import_limit_kw: Floats
    export_limit_kw: Floats
    max_guests: Floats


@dataclass(frozen=True, eq=False)
class Houses(Table):
    """A row a house, in the user's order. `community` and `tariff` are row numbers."""

    names: tuple[str, ...]
    community: Ints
    tariff: Ints
    demand_response: Flags
    charger_kw: Floats
    battery_kwh: Floats
    battery_kw: Floats
    battery_efficiency: Floats
    battery_soc_start: Floats
    battery_soc_end: Floats
    battery_soc_min: Floats
    battery_wear: Floats
    import_limit_kw: Floats = field(default_factory=lambda: np.array(np.inf))
    export_limit_kw: Floats = field(default_factory=lambda: np.array(np.inf))
    battery_grid_charging: Flags = field(default_factory=lambda: np.array(True))
    storage_export: Flags = field(default_factory=lambda: np.array(True))
    peak_free_kw: Floats = field(default_factory=lambda: np.array(0.0))

    def __post_init__(self) -> None:
        """One value for all houses becomes a column."""
        for name, column in vars(self).items():
            if isinstance(column, np.ndarray) and column.size and not any(column.strides):
                object.__setattr__(self, name, np.broadcast_to(column.flat[0], len(self)))


@dataclass(frozen=True, eq=False)
class Stays(Table):
    """A row a stay of a car, as the user gave it.

    Times are hours since the horizon's start. A stay overlaps the horizon but may run past either end.
    A guest has no wear, and `house == NO_HOUSE` unless an earlier day of a rolling run parked it: it
    then stays there, leaves at exactly `soc_departure`, and does not count against `max_guests`.
    `communities` holds the rows of the communities that a guest accepts, and is empty for any.
    """

    names: tuple[str, ...]
    house: Ints
    arrival_h: Floats
    departure_h: Floats
    soc_arrival: Floats
    soc_departure: Floats
    soc_min: Floats
    capacity_kwh: Floats
    charge_kw: Floats
    discharge_kw: Floats
    efficiency: Floats
    wear: Floats
    communities: tuple[tuple[int, ...], ...]

    @classmethod
    def none(cls) -> Stays:
        return cls((), np.zeros(0, np.int64), *[np.zeros(0)] * 10, ())  # type: ignore[call-arg, arg-type]

    def joined(self, other: Stays) -> Stays:
        """These stays, then the others."""
        columns: dict[str, Any] = {
            name: own + getattr(other, name)
            if isinstance(own, tuple)
            else np.append(own, getattr(other, name))
            for name, own in vars(self).items()
        }
        return Stays(**columns)

    def rows_within(self, start_h: float, end_h: float) -> Ints:
        return np.flatnonzero((self.departure_h > start_h + 1e-9) & (self.arrival_h < end_h - 1e-9))

    def within(self, start_h: float, end_h: float) -> Stays:
        """The stays that overlap a span, timed from its start."""
        kept = self.take(self.rows_within(start_h, end_h))
        return replace(kept, arrival_h=kept.arrival_h - start_h, departure_h=kept.departure_h - start_h)


@dataclass(frozen=True, eq=False)
class Prices:
    """Every price with its default filled in. Tariff 0, named "", is that of houses that name none."""

    tariffs: tuple[str, ...]
    # Shaped (tariff, step).
    grid_import: Floats
    grid_export: Floats
    welfare: Floats
    guest_charge: Floats
    guest_discharge: Floats
    # Shaped (step,).
    dr_incentive: Floats
    dr_penalty: Floats
    dr_standby: Floats  # per hour
    unserved: Floats
    p2p_fee: Floats
    link_fee: Floats
    p2p: Floats | None = None
    peak: Floats | None = None  # (tariff, step), per kW and month; None where there is no such charge

    def during(self, steps: slice) -> Prices:
        series = {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        cut: dict[str, Any] = {name: value[..., steps] for name, value in series.items()}
        return replace(self, **cut)


HOUSE_SERIES = ("load_kw", "interruptible_kw", "pv_kw", "dr_call_kw", "parking_fee")


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """Everything that a solve needs. `load_scenario` and `build_scenario` make and check one."""

    horizon: Horizon
    communities: Communities
    houses: Houses
    prices: Prices
    load_kw: Floats
    interruptible_kw: Floats
    pv_kw: Floats
    dr_call_kw: Floats  # zero for a house that is not enrolled
    parking_fee: Floats  # per hour
    cars: Stays = field(default_factory=Stays.none)
    guests: Stays = field(default_factory=Stays.none)
    rules: Rules = "single-meter"
    name: str = ""
    currency: str = "$"
    pricing: str = "mid-market"
    warnings: tuple[str, ...] = ()
    guest_sample: GuestSample | None = None  # the draws behind any sampled guests
    uncertainty: Uncertainty | None = None  # the errors that `evaluate` draws
    heaters: Heaters = field(default_factory=Heaters.none)
    jobs: Jobs = field(default_factory=Jobs.none)
    outdoor_c: Floats | None = None  # (step,); the heaters' own series already follow it
    varying_house_limits: VaryingLimits = field(default_factory=VaryingLimits)
    varying_community_limits: VaryingLimits = field(default_factory=VaryingLimits)
    # What earlier days of a rolling run charged each house for its peak, by month, such as "2025-06".
    peak_paid: Mapping[str, Floats] = field(default_factory=dict)
    metering: Metering = field(default_factory=Metering)
    sharing: Sharing = field(default_factory=Sharing)

    def __repr__(self) -> str:
        return (
            f"<Scenario {self.name!r}: {len(self.communities)} communities, {len(self.houses)} houses, "
            f"{self.horizon.steps} steps of {self.horizon.step_minutes} min>"
        )

    @cached_property
    def scale(self) -> float:
        """The yardstick of the gap: the gross bill, and at least 1."""
        return max(1.0, self.gross_bill)

    @cached_property
    def gross_bill(self) -> float:
        """The bill with no PV and no trade."""
        price = np.abs(self.prices.grid_import)[self.houses.tariff]
        bill = np.einsum("ht,ht->", price, self.load_kw) + np.einsum("ht,ht->", price, self.interruptible_kw)
        return float(bill) * self.horizon.step_h

    @property
    def houses_by_tariff(self) -> Ints:
        return np.bincount(self.houses.tariff, minlength=len(self.prices.tariffs))

    @property
    def has_devices(self) -> bool:
        return bool(len(self.heaters) or len(self.jobs))

    def window(self, first_step: int, end_step: int) -> Scenario:
        """The same scenario over a part of its steps."""
        whole = isinstance(first_step, Integral) and isinstance(end_step, Integral)
        if not (whole and 0 <= first_step < end_step <= self.horizon.steps):
            raise InputError(
                f"The window is from {first_step!r} to {end_step!r}; give two rising step numbers "
                f"from 0 to {self.horizon.steps}."
            )
        steps, step_h = slice(first_step, end_step), self.horizon.step_h
        start_h, end_h = first_step * step_h, end_step * step_h
        start_utc = self.horizon.time_at(start_h).astimezone(UTC)
        return replace(
            self,
            horizon=replace(self.horizon, start_utc=start_utc, steps=end_step - first_step),
            prices=self.prices.during(steps),
            cars=self.cars.within(start_h, end_h),
            guests=self.guests.within(start_h, end_h),
            heaters=self.heaters.during(steps),
            jobs=self.jobs.within(start_h, end_h),
            outdoor_c=None if self.outdoor_c is None else self.outdoor_c[steps],
            varying_house_limits=self.varying_house_limits.part(np.s_[:, steps]),
            varying_community_limits=self.varying_community_limits.part(np.s_[:, steps]),
            **{name: getattr(self, name)[:, steps] for name in HOUSE_SERIES},
        )

    def of_communities(self, first: int, end: int) -> tuple[Scenario, Ints]:
        """A run of communities with their houses in order, and those houses' rows here.

        Devices keep their order. Guests stay as they are, so they still name rows of the whole scenario.
        """
        community = self.houses.community
        rows = np.flatnonzero((community >= first) & (community < end))
        rows = rows[np.argsort(community[rows], kind="stable")]
        local = np.full(len(community), NO_HOUSE)
        local[rows] = np.arange(len(rows))
        houses = self.houses.take(rows)

        def at_home(devices: Any) -> Any:
            kept = devices.take(np.flatnonzero(local[devices.house] >= 0))
            return replace(kept, house=local[kept.house])

        # A slice keeps the series as views.
        pick = slice(rows[0], rows[-1] + 1) if len(rows) and (np.diff(rows) == 1).all() else rows
        own = replace(
            self,
            communities=self.communities.take(np.arange(first, end)),
            houses=replace(houses, community=houses.community - first),
            cars=at_home(self.cars),
            heaters=at_home(self.heaters),
            jobs=at_home(self.jobs),
            varying_house_limits=self.varying_house_limits.part(pick),
            varying_community_limits=self.varying_community_limits.part(slice(first, end)),
            peak_paid={month: paid[pick] for month, paid in self.peak_paid.items()},
            warnings=(),
            guest_sample=None,
            **{name: getattr(self, name)[pick] for name in HOUSE_SERIES},
        )
        return own, rows
