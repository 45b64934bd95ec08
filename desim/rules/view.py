"""All that a rule can see."""

from math import nan
from typing import NamedTuple


class View(NamedTuple):
    """What a rule sees: one station and one customer, at the moment of asking.

    It is a named tuple. The counts leave out the customer in question. A `speed` is about no one
    customer, so it sees only `servers`, `busy`, `queueing` and `present`, with everyone counted.

    Args:
        now: The time.
        servers: How many are on duty. It is a float, since it may be infinite.
        busy: How many customers have a server.
        queueing: How many are in the queue.
        present: How many are at the station: `busy + queueing`.
        mean_service: The mean service time of the customer's class at this station.
        priority: The priority of the customer's class.
        entered: When the customer came into the network.
        service: The customer's own service time here. It is NaN for `choose`, which cannot know it.
        option: For `choose`, the destination's place in the list, counted from 0.
        work: The service that is still owed to those who are present.
        admitted: How many customers the station has let in so far.

    Example:
        Nobody joins a queue in which they can expect to wait more than ten minutes.

        >>> import desim
        >>> def too_long(view: desim.View) -> bool:
        ...     return view.queueing * view.mean_service / view.servers > 10
        >>> desk = desim.Station(service="exponential(mean=3)", balk=too_long)
    """

    now: float
    servers: float
    busy: int
    queueing: int
    present: int
    mean_service: float
    priority: float
    entered: float
    service: float
    option: int
    work: float = 0.0
    admitted: int = 0


TIMES = ("now", "mean_service", "entered", "service", "work")
COUNTS = ("servers", "busy", "queueing", "present")  # all that `speed` sees


def counts_alone(servers: float, busy: int, queueing: int) -> View:
    """Return a view in which no time and no customer is known."""
    return View(nan, servers, busy, queueing, busy + queueing, nan, nan, nan, nan, 0, nan, 0)
