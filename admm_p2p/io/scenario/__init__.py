"""Scenarios from folders and from frames, and back."""

from .loading import build_scenario, load_scenario

__all__ = ["build_scenario", "load_scenario"]
