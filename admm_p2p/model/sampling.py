"""Monte Carlo draws of what a scenario leaves to chance, and their reduction by K-means."""

from __future__ import annotations

from datetime import timedelta

import numpy as np

from .scenario import NO_HOUSE, Floats, Horizon, Ints, Stays
from .uncertainty import FEATURES, ForecastError, GuestSample, GuestSampling

_KMEANS_STARTS = 10


def draw_factors(error: ForecastError, community: Ints, horizon: Horizon, rng: np.random.Generator) -> Floats:
    """The factors of houses in those communities, shaped (house, step)."""
    common, local, own = (
        rng.standard_normal((horizon.steps, columns)) for columns in (1, community.max() + 1, len(community))
    )
    noise = (
        np.sqrt(error.between_communities) * common
        + np.sqrt(error.within_community - error.between_communities) * local[:, community]
        + np.sqrt(1 - error.within_community) * own
    )
    memory = np.exp(-horizon.step_h / error.correlation_h) if error.correlation_h else 0.0
    noise[1:] *= np.sqrt(1 - memory**2)  # keeps the variance at 1 in every step
    for step in range(1, horizon.steps):
        noise[step] += memory * noise[step - 1]
    log_variance = np.log1p(error.sd**2)
    return np.exp(np.sqrt(log_variance) * noise - log_variance / 2).T


def draw_guests(sampling: GuestSampling, count: int, rng: np.random.Generator) -> Floats:
    """Visits shaped (draw, FEATURES), timed to the minute, each leaving after it arrives."""
    shares = rng.random((count, len(FEATURES)))
    arrival_min = np.floor(60 * sampling.arrival_h.quantile(shares[:, 0]))
    departure_h = sampling.departure_h.quantile(shares[:, 1], at_least=arrival_min / 60)
    departure_min = np.maximum(np.round(60 * departure_h), arrival_min + 1)
    return np.column_stack(
        [arrival_min / 60, departure_min / 60, sampling.soc_arrival.quantile(shares[:, 2])]
    )


def reduce_draws(features: Floats, keep: int, seed: int) -> tuple[Ints, Ints]:
    """Each draw's cluster, and the draw nearest each centre. Clusters are ordered by the first feature."""
    from sklearn.cluster import KMeans
    from threadpoolctl import threadpool_limits

    spread = features.std(axis=0)
    standard = (features - features.mean(axis=0)) / np.where(spread > 1e-12, spread, 1)
    clusters = min(keep, len(np.unique(standard, axis=0)))
    # Threads sum in no fixed order, which could move a draw to another cluster.
    with threadpool_limits(1):
        kmeans = KMeans(clusters, n_init=_KMEANS_STARTS, random_state=seed).fit(standard)
    labels = kmeans.labels_
    distance = np.linalg.norm(standard - kmeans.cluster_centers_[labels], axis=1)
    nearest = np.array([np.where(labels == label, distance, np.inf).argmin() for label in range(clusters)])
    order = np.argsort(features[nearest, 0], kind="stable")
    return np.argsort(order)[labels], nearest[order]


def sample_guests(sampling: GuestSampling) -> GuestSample:
    draws = draw_guests(sampling, sampling.draws, np.random.default_rng(sampling.seed))
    return GuestSample(sampling, draws, *reduce_draws(draws, sampling.keep, sampling.seed))


def count_days(horizon: Horizon) -> int:
    """The local calendar days in which a step starts."""
    return (horizon.time_at(horizon.hours - horizon.step_h).date() - horizon.time_at(0).date()).days + 1


def daily_stays(sampling: GuestSampling, visits: Floats, horizon: Horizon) -> Stays:
    """The visits, shaped (day, visit, FEATURES), as guests. Without the first axis they come every day."""
    first, days = horizon.time_at(0).replace(hour=0, minute=0, second=0, fold=0), count_days(horizon)
    visits = np.broadcast_to(visits, (days, *visits.shape[-2:]))
    midnights = [first + timedelta(days=day) for day in range(days)]
    # Adding to a local time moves its clock, so 08:00 stays 08:00 on the day of a clock change.
    seconds = [
        (midnight + timedelta(minutes=round(60 * hours))).timestamp()
        for midnight, of_the_day in zip(midnights, visits, strict=True)
        for hours in of_the_day[:, :2].ravel()
    ]
    arrival_h, departure_h = (np.reshape(seconds, (-1, 2)).T - horizon.start_utc.timestamp()) / 3600
    names = tuple(
        f"guest-{number}" + (f"-{midnight:%Y-%m-%d}" if days > 1 else "")
        for midnight in midnights
        for number in range(1, visits.shape[1] + 1)
    )
    car = ("capacity_kwh", "soc_departure", "soc_min", "charge_kw", "discharge_kw", "efficiency")
    stays = Stays(
        names=names,
        house=np.full(len(names), NO_HOUSE),
        arrival_h=arrival_h,
        departure_h=departure_h,
        soc_arrival=visits[..., 2].ravel(),
        wear=np.zeros(len(names)),
        communities=((),) * len(names),
        **{name: np.full(len(names), getattr(sampling, name)) for name in car},
    )
    return stays.take(np.flatnonzero(departure_h > arrival_h)).within(0, horizon.hours)
