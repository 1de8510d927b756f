"""The centralised MILP that the decomposed method is checked against."""
