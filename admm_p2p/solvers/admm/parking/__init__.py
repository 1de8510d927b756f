"""Which guest parks where, and a bound on what parking can earn."""
