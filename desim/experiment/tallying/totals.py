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
    """How many customers met each outcome, over all replications and with their warm-ups.

    Attributes:
        arrived: All who came, which is the sum of the other four.
        served: Those whose service was completed.
        left: Those who were turned away because there was no room.
        abandoned: Those who queued, and gave up.
        balked: Those who chose not to join the queue.

    Example:
        >>> import desim
        >>> model = desim.kendall("M/M/1", arrival_rate=1, service_rate=2)
        >>> desim.simulate(model, customers=50, replications=2).counts
        Counts(arrived=100, served=100, left=0, abandoned=0, balked=0)
    """

    arrived: int = 0
    served: int = 0
    left: int = 0
    abandoned: int = 0
    balked: int = 0
