"""Studies made of many solves: Monte Carlo draws, and spans of many days."""
