"""The decomposed method, and the centralised MILP that checks it."""
