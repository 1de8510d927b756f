"""Layouts of downloads, after those of real publishers, for the values of `household`."""

from . import (
    central_europe,
    devices,
    many_houses,
    northern_europe,
    overseas,
    registers,
    shapes,
    times,
    western_europe,
)
from .prices import PRICES
from .writing import AT, rows

_TOPICS = (
    central_europe,
    western_europe,
    northern_europe,
    overseas,
    devices,
    registers,
    times,
    shapes,
    many_houses,
)
METERS = {name: layout for topic in _TOPICS for name, layout in topic.LAYOUTS.items()}
assert len(METERS) == sum(len(topic.LAYOUTS) for topic in _TOPICS), "two layouts share a name"

__all__ = ["AT", "METERS", "PRICES", "rows"]
