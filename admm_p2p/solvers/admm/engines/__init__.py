"""Local solvers, which take a few warm steps on the subproblems in each round."""
