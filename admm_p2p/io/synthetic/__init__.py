"""Seeded synthetic scenarios."""
