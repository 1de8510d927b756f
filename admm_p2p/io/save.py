"""The released path of `save_scenario`."""

from .scenario.save import save_scenario

__all__ = ["save_scenario"]
