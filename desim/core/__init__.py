"""The pure simulator, and the definition of what desim does.

Read it in this order: `heap`, `queue`, `streams`, `shop`, `events`, `state`. Then `statistics`
watches a run, and `whatif` branches one future into two.
"""

from desim.core.events import (
    Arrive,
    CustomerEvent,
    Deadline,
    Done,
    Event,
    GiveUp,
    Leave,
    Resume,
    Serve,
    Wait,
)
from desim.core.heap import PriorityQueue
from desim.core.shop import Customer, Shop, Status, customers
from desim.core.state import State, begin, step, trace
from desim.core.statistics import Statistics
from desim.core.streams import Constant, ExhaustedError, Listed, Stream
from desim.core.whatif import add_server, advance

__all__ = [
    "Arrive",
    "Constant",
    "Customer",
    "CustomerEvent",
    "Deadline",
    "Done",
    "Event",
    "ExhaustedError",
    "GiveUp",
    "Leave",
    "Listed",
    "PriorityQueue",
    "Resume",
    "Serve",
    "Shop",
    "State",
    "Statistics",
    "Status",
    "Stream",
    "Wait",
    "add_server",
    "advance",
    "begin",
    "customers",
    "step",
    "trace",
]
