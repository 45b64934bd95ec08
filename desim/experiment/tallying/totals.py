"""What a run adds up. Every measure is a ratio of two of these totals.

Totals are the columns of an array, and not fields, so that a compiled loop can add to them.
"""

from attrs import frozen

# Areas: a number of customers or servers, added up over time.
TIME, QUEUEING, SERVING, HOLDING, EMPTY, ON_DUTY, OVERTIME, INSTALLED, DOWN = range(9)
AREAS = 9
# Counts of customers, and sums of their times.
FINISHED, SERVED, BLOCKED, ABANDONED, QUEUED, WAIT, FIRST_WAIT, SERVICE, HELD = range(9, 18)
# Once for each replication.
RUNS, PRESENT_AT_OPENING, PRESENT_AT_CLOSING, TIME_TO_CLEAR = range(18, 22)
BALKED = 22
UNCOUNTED = 23  # time in the window of those from the warm-up, less the others' time beyond it
OUTCOMES = SERVED, BLOCKED, ABANDONED, BALKED
# Then two for each time that was asked about: those who waited longer in all, and to start.
LATE, LATE_START = 24, 25
# The columns that change with the unit of time.
TIMES = [*range(AREAS), WAIT, FIRST_WAIT, SERVICE, HELD, TIME_TO_CLEAR, UNCOUNTED]


@frozen
class Counts:
    """Over whole runs, warm-up included."""

    arrived: int = 0
    served: int = 0
    left: int = 0
    abandoned: int = 0
    balked: int = 0
