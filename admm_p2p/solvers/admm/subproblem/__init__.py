"""What a community does on its own: its model, its local solvers and its part of the certificate."""
