"""Choosing binaries, with no claim to the optimum."""
