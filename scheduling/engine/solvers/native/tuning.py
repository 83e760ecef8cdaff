"""The annealing's parameters. Chances are for each iteration."""

# Heat is in the worth of a usual task, and the price of time in its worth for its time.
HOT, COLD = 3.0, 0.04
AMPLE = 25  # iterations for each served task, from which a run starts fully hot
TIME_PRICE = 0.12
ALL_SERVED = 0.05  # of both, once all that is at stake is the round in which a task ends
POLISH = 30  # iterations for each task, once all are served

OUT_OF_PATTERN = 0.5  # of a lane's worth, lost if it is reached from far away
NEXT_LANE = 0.2  # of a lane's own time: a way to it that long loses half of that

SCOUT = 0.04  # of a solver call, for each short run from another start
SCOUTS = 14
SHORTEST_SCOUT = 40  # iterations

NEW_TASK_CHANCE = 0.2  # that a route is brought to an unserved task
WHOLE_ROUTE_CHANCE = 0.02  # that it then gives up all its stops
REWIRE_CHANCE = 0.15
REWIRE_SLACK = 0.5  # by which the new legs may be longer than the old ones
SECOND_CUT_CHANCE = 0.3
SPLIT_CHANCE = 0.3  # that a string spares a run in its middle
LONGEST_STRING, LONGEST_FOR_ROOM = 10, 15

OFFERS_AT_SEED, OFFERS_AT_GAP, OFFERS_ALONG = 10, 4, 8
SKIP_CHANCE = 0.3  # that a near task is not offered
BLINK_CHANCE = 0.02  # that a better position is overlooked
BY_RETURN_CHANCE, BY_PRIZE_CHANCE = 0.5, 0.35  # the offers' order is otherwise random
