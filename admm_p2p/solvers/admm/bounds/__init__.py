"""Upper bounds on the objective. Any prices give a valid one."""
