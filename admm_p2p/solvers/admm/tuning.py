"""Every constant that was tuned, with its reason. None can make a schedule infeasible or a bound false.

Prices are in units of the scenario's typical price, and powers in its typical load (see `Terms`), so yen and
megawatts converge as dollars and kilowatts do. Budgets count work, never time, so that a slower machine
gives the same answer.
"""

# The kernel. Its step sizes come from a search over generated, Ausgrid and SimBench days.
KERNEL_STEPS = 24  # a round; more gain little, since the market's price is about to move
RELAXATION = 1.6  # below 2 is stable
STORE_STEP, FLEX_STEP, CONNECTION_STEP, LINK_STEP, OTHER_STEP = 0.25, 0.5, 2.0, 0.35, 0.25
LEVEL_STEP = 8.0  # over that of the power, for a store that fills in one step
# A price can have far to climb on a tiny residual, as when a limit is about to shed load. A community whose
# prices move more than exp(WEIGHT_DEAD_BAND) times its flows raises its primal weight, and vice versa.
LEAST_PRIMAL_WEIGHT, MOST_PRIMAL_WEIGHT = 0.25, 40.0
WEIGHT_DEAD_BAND, WEIGHT_RATE, WEIGHT_MEMORY = 4.4, 0.25, 0.975

# Repair and bound.
CLEAR_GAIN = 0.05  # the repair moves flex only for this much, since the prices are not exact
QUICK_BOUND_SLACK = 1e-6  # what a store's bound may give away to take the path that is ten times quicker

# Parking.
GUEST_TIE_BREAK = 1e-7  # the weight of a guest's bill beside its host's income: enough to break ties, no more
GUEST_BARRIER = 10.0  # times the largest margin: what a kW past a limit costs then
