"""All that a rule can see."""

from typing import NamedTuple


class View(NamedTuple):
    """A station and one customer, at the moment of asking. The counts leave that customer out."""

    now: float
    servers: float  # on duty, which may be infinite
    busy: int
    queueing: int
    present: int  # busy + queueing
    mean_service: float  # of this class at this station
    priority: float
    entered: float  # when the customer came into the network
    service: float  # their own time here. It is NaN for `choose`
    option: int  # for `choose`, the destination's place in the list, from 0


TIMES = ("now", "mean_service", "entered", "service")
