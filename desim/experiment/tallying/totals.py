"""What a run adds up. Every measure is a ratio of two of these totals.

Totals are the columns of an array, and not fields, so that a compiled loop can add to them.
"""

from attrs import frozen

# Areas: a number of customers or servers, added up over time.
TIME, QUEUEING, SERVING, HOLDING, EMPTY, ON_DUTY, OVERTIME, INSTALLED, DOWN = range(9)
SETTING_UP = 9
SHARING = 10  # by how many those in service outnumber the servers who are serving them
AREAS = 11
# Counts of customers, and sums of their times.
FINISHED, SERVED, BLOCKED, ABANDONED, QUEUED, WAIT, FIRST_WAIT, SERVICE, HELD = range(11, 20)
BALKED, CANCELLED = 20, 21
OUTCOMES = SERVED, BLOCKED, ABANDONED, BALKED, CANCELLED
GROUPS, GROUPED = 22, 23  # the groups of bulk service, and their members
UNCOUNTED = 24  # time in the window of those from the warm-up, less the others' time beyond it
# Once for each replication.
RUNS, PRESENT_AT_OPENING, PRESENT_AT_CLOSING, TIME_TO_CLEAR = range(25, 29)
# Then two for each time that was asked about: those who waited longer in all, and to start.
LATE, LATE_START = 29, 30
# The columns that change with the unit of time.
TIMES = [*range(AREAS), WAIT, FIRST_WAIT, SERVICE, HELD, TIME_TO_CLEAR, UNCOUNTED]


@frozen
class Counts:
    """How many customers met each outcome, over all replications and with their warm-ups.

    Attributes:
        arrived: All who came, which is the sum of the others.
        served: Those whose service was completed.
        left: Those who were turned away because there was no room.
        abandoned: Those who queued, and gave up.
        balked: Those who chose not to join the queue.
        cancelled: At a station, the copies from a fork that were called off.

    Example:
        >>> import desim
        >>> model = desim.kendall("M/M/1", arrival_rate=1, service_rate=2)
        >>> desim.simulate(model, customers=50, replications=2).counts
        Counts(arrived=100, served=100, left=0, abandoned=0, balked=0, cancelled=0)
    """

    arrived: int = 0
    served: int = 0
    left: int = 0
    abandoned: int = 0
    balked: int = 0
    cancelled: int = 0
