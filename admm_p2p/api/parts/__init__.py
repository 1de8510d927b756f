"""A scenario in parts, from file to file on the workers. The driver holds the top, and sums."""
