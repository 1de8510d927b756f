"""Compiling loops, and keeping their machine code."""
