"""Certified day plans for energy communities that trade peer to peer."""

__version__ = "0.1.0"
