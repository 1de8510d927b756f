"""Frozen data: the horizon, the scenario, its stores, a schedule and the settings."""
