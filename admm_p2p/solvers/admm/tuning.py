"""Every constant that was tuned, with its reason. None can make a schedule infeasible or a bound false.

Prices are in units of the scenario's typical price, and powers in its typical load (see `Terms`), so yen and
megawatts converge as dollars and kilowatts do. Budgets count work, never time, so that a slower machine
gives the same answer.
"""

# ADMM.
PENALTY = 0.5  # r, so that a round moves the price by half its size for an imbalance of the whole load
FIRST_CERTIFICATE, CERTIFICATE_EVERY = 8, 4  # rounds; a certificate costs about as much as four
NEAR_GAP = 4  # times the goal; from further off it is out of reach by the next, so that one is skipped
FIRST_THOROUGH_ROUND = 60  # from here a community that the quick repair cannot mend is worth its LP
# Rounds without a tenth off the gap, after which a run has stalled. A mere fixing deserves fewer.
PROOF_PATIENCE, FIXING_PATIENCE = 1000, 150
SETTLED_GAP = 2e-4  # a relaxation's bound that falls by less between certificates has about as much left
SETTLED_SHARE = 0.05  # of the gap that the binaries are likely to leave
SETTLED_SWING = 0.05  # of the gap; the prices of peaks overshoot at first, having far to climb

# The kernel. Its step sizes come from a search over generated, Ausgrid and SimBench days.
KERNEL_STEPS = 24  # a round; more gain little, since the market's price is about to move
RELAXATION = 1.6  # below 2 is stable
STORE_STEP, FLEX_STEP, CONNECTION_STEP, LINK_STEP, OTHER_STEP = 0.25, 0.5, 2.0, 0.35, 0.25
CUT_LOAD = 4.0  # a store's weight in the step of its meter's cut; at 2, meters with a large car oscillate
LEVEL_STEP = 8.0  # over that of the power, for a store that fills in one step
# A price can have far to climb on a tiny residual, as when a limit is about to shed load. A community whose
# prices move more than exp(WEIGHT_DEAD_BAND) times its flows raises its primal weight, and vice versa.
LEAST_PRIMAL_WEIGHT, MOST_PRIMAL_WEIGHT = 0.25, 40.0
WEIGHT_DEAD_BAND, WEIGHT_RATE, WEIGHT_MEMORY = 4.4, 0.25, 0.975
OSQP_STEPS, OSQP_RHO = 25, 0.05  # the cross-check takes as many steps a round

# Repair and bound.
ROLE_BARRIER = 1e3  # what the wrong role costs in the bound of a fixing: more than it could ever earn
STILL_FLOW = 1e-3  # below this an iterate's sign is noise, so the prices fix the binary
CLEAR_GAIN = 0.05  # the repair moves flex only for this much, since the prices are not exact
QUICK_BOUND_SLACK = 1e-6  # what a store's bound may give away to take the path that is ten times quicker

# Meters with several stores.
METER_SLACK = 3.0  # times a house's share of the tolerance: below that a meter is not worth a search
METER_STEP, METER_EVALUATIONS, METER_PATIENCE = 0.01, 60, 10  # most of the slack goes in 20 evaluations
# Where a meter's peak is branched on, in typical loads from that of the best schedule. Each costs a bound.
PEAK_RANGES = (-0.5, -0.15, 0.0, 0.15, 0.5, 1.5)

# Best responses. Penalties are proximal: a larger one keeps the flows nearer to where they were.
TIE_PENALTY = 1e-3  # only breaks ties, when nothing better is known
ROUNDING_PENALTY = 0.001  # the relaxation's prices are nearly right, so its flows need count for little
PASS_PENALTY, PASS_SHARE = 0.003, 0.7  # not all sites move, so that the others can make way
PASS_COOLING = 0.6  # of the penalty, a pass: the last gains come from large moves that earn little
PASS_BLEND = 0.75  # a fixing's prices show what binds now, and the bound's what is worth having
REBUILD_PASSES, REBUILD_SWEEPS = 4, 2  # by then nearly every meter has had its turn
REBUILD_GAIN = 0.05  # keeps near-ties from upsetting the market
NEAR_ENOUGH = 0.6  # of the tolerance, at which the passes leave the rest to the finish
PASS_ROUNDS = 10  # enough for the flows to settle around new binaries; 16 end in the same gap
MOST_PASSES, PASS_GAIN = 12, 0.08  # they end once one takes less than that share off the gap
CLOSE_GAP = 0.2  # of the tolerance: how closely a fixing is solved when it may be the answer
FINISH_ROUNDS = 32  # where the gap is wide; later rounds took only a few per cent off it
FINISH_GAP, MOST_FINISH_GAP = 0.02, 1e-4  # or this share of the gap that is left, if that is wider

# Small markets. Work is in store-steps, over all trials.
SMALL_STORE_STEPS = 10_000  # beyond this the market is deep enough for its one price
MOST_EXACT_STORE_STEPS, MOST_EXACT_COMMUNITIES = 1_000, 16  # beyond these, MILPs take many seconds
GUESTS_FACTOR = 4  # on that size, where guests are the only binaries
MOST_PAIRS, MOST_WAITING_GUESTS = 600, 12  # of a guest and a spot, and offered to one community
TRIAL_WORK = 3e5  # a few seconds
MOST_TRIALS, IDLE_TRIALS, MOST_SWEEPS = 120, 50, 6  # trials in all, without a gain, and sweeps of MILPs
PRICE_NOISE, TRIAL_PENALTY, SETTLING_PENALTY = 0.03, 0.01, 0.05  # enough noise to reorder near-equal steps
TRIAL_GAP = 0.3  # of the tolerance

# Column generation.
COLUMN_MILPS = 64  # a run; each takes up to a second
MARKET_BOX, GUEST_BOX = 0.03, 0.2  # how far a price may move at first; a guest's is in their mean price
MOST_WIDENINGS, WORTHWHILE = 3, 0.05  # the box triples until new prices promise that share of the gap
MOST_PICKED_FROM, MOST_BLENDED = 8, 60  # plans of a community, in the integer master and in its LP
RESTART_NOISE, RESTART_PENALTY = 0.1, 0.02  # more noise than a trial's, to leave its neighbourhood
DOUBTFUL_GAP, WIDE_GAP = 1e-3, 3e-3  # past the first it starts afresh, and past the second moves the market

# Communities' MILPs.
PRESENT_SALE_SPREAD = 0.02  # keeps a community that is repaired by its LP from upsetting the market
MILP_NODES, MILP_ALLOWANCE = 200, 0.3  # the share of the tolerance that they may leave between them
FIRST_NODES, NODE_GROWTH = 20, 10  # of an exhaustive search; the root's cuts close most
MILP_BATCH = 16  # between looks at the gap; fixed, so that the answer does not depend on the workers

# Parking.
PARKING_ALLOWANCE, PARKING_WORTH_REFINING = 0.55, 0.25  # of the tolerance
GUEST_TIE_BREAK = 1e-7  # the weight of a guest's bill beside its host's income: enough to break ties, no more
GUEST_BARRIER = 10.0  # times the largest margin: what a kW past a limit costs then
NOTICEABLE_LIMIT_PRICE = 0.01  # below this it is noise
STILL_PRESSED = 0.3  # the share of a step's limit price that is left once one guest eases it
SPOTS_COMPARED = 6  # free ones of a class, for their room
# With more guests × types than this, chargers are rounded up to a few sizes. Values stay upper bounds.
MOST_ENERGY_VALUES, CHARGER_SIZES = 300_000, 12
# Sizes in guests × spot classes: up to which HiGHS goes first, and up to which it follows the prices.
SMALL_PARKING, MEDIUM_PARKING = 3_000, 10_000
GREEDY_PARKING = 1_000_000  # beyond this, finding out whether greed will do takes too long

# Sinkhorn's method, for large parking problems.
SHORTLIST_LENGTH = 40  # classes a guest, which keeps the memory linear
MOST_COUNTED = 6  # guests of a spot's schedule, where a community caps them
HOTTEST = 0.15  # the first temperature, in a guest's typical worth
COOLING, COOLING_STEPS = 2.7, 50  # a stage
FIRST_COOLINGS, LATER_COOLINGS = 6, 2  # stages, before the first rounding and if that leaves a gap
MOST_PRICE_STEP, MOST_PRICE_FALL = 3.0, 2.0  # temperatures; more would draw every spot to one guest
MOMENTUM, SHORT_SCHEDULE = 0.85, 1.5  # schedules of more guests than that take shorter steps
# Each stage of rounding settles a share of the spots. The fewer are left, the warmer they must be to adapt.
ROUNDED_SHARE, WARMING, REPRICING_STEPS = 0.25, 1.2, 25
LAST_CHANCE = 6.0  # temperatures off the price of a guest that no later spot could take

# The choice of backend.
SECONDS_A_UNIT = {"kernel": 5e-6, "osqp": 3e-4}  # of one core, for a step of a store over a whole run
THREADS_PAY_FROM_S, NONCONVEX_FACTOR = 0.2, 4  # unequal tariffs take at least that many times the work
OWN_ACTOR_UP_TO = 4  # communities
