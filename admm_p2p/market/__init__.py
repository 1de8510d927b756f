"""Clearing, pricing and bills."""
