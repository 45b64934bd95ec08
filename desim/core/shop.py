"""The shop: who is where, and the streams that say who comes and how long things take."""

from collections.abc import Sequence
from enum import Enum
from functools import reduce
from math import inf

from attrs import evolve, frozen
from pyrsistent import PVector, pvector

from desim.core.heap import PriorityQueue
from desim.core.queue import Queue
from desim.core.streams import Constant, Listed, Stream


@frozen
class Customer:
    """One who comes to be served.

    Attributes:
        number: Who they are. At one instant, the lower number goes first.
        arrival: When they come.
        service: How long it takes. By default it is drawn from the shop's stream when it starts.
        patience: How long they will queue before they give up. By default, for ever.
        greedy: Whether they join the shortest queue with room. By default they join the first.
    """

    number: int
    arrival: float
    service: float | None = None
    patience: float = inf
    greedy: bool = False


def customers(
    arrivals: Sequence[float], services: Sequence[float] | None = None
) -> Listed[Customer]:
    """Number customers from 1 in the order given, and stream them in order of arrival.

    Args:
        arrivals: When each comes.
        services: How long each takes. By default the shop draws these times.

    Example:
        >>> from desim.core import customers
        >>> [customer.number for customer in customers([0.6, 0.5]).values]
        [2, 1]
    """
    service_times = [None] * len(arrivals) if services is None else services
    rows = enumerate(zip(arrivals, service_times, strict=True), start=1)
    numbered = (Customer(number, arrival, service) for number, (arrival, service) in rows)
    return Listed(tuple(sorted(numbered, key=lambda customer: customer.arrival)))


class Status(Enum):
    """What a server without a customer is doing: `IDLE` or `RESTING`."""

    IDLE = "idle"
    RESTING = "resting"


@frozen
class LaneState:
    """One queue, and the servers that draw from it."""

    servers: tuple[int, ...]
    limit: float  # how many may queue
    rests: bool  # whether its servers draw a rest after each service
    idle: PriorityQueue[int]
    queue: Queue[Customer]

    @property
    def has_room(self) -> bool:
        return len(self.queue) < self.limit

    def with_idle(self, idle: PriorityQueue[int]) -> "LaneState":
        return LaneState(self.servers, self.limit, self.rests, idle, self.queue)

    def with_queue(self, queue: Queue[Customer]) -> "LaneState":
        return LaneState(self.servers, self.limit, self.rests, self.idle, queue)


@frozen
class Shop:
    """The queues and the servers, with the streams that they draw from.

    Attributes:
        arrivals: The customers who are still to come, in order of arrival.
        services: The service times of those who bring none. By default there are none.
        rests: The rest after each service, in a lane that rests. By default it is 0.
        lanes: Each queue with its servers, indexed from 0. `add_lane` adds one.
        servers: Each server's customer or `Status`. Server n, of the whole shop, is at index n - 1.

    Example:
        >>> from desim.core import Shop, customers
        >>> shop = Shop(customers([0.5, 0.6])).add_lane(limit=1).add_lane(servers=3)
        >>> [lane.servers for lane in shop.lanes]
        [(1,), (2, 3, 4)]
    """

    arrivals: Stream[Customer]
    services: Stream[float] = Listed()
    rests: Stream[float] = Constant(0.0)
    lanes: PVector[LaneState] = pvector()
    servers: PVector[Customer | Status] = pvector()

    def add_lane(self, servers: int = 1, *, limit: float = inf, rests: bool = False) -> "Shop":
        """Return the shop with one more lane, whose servers are all idle.

        Args:
            servers: How many share its queue. The default is one.
            limit: How many may queue. By default there is no limit.
            rests: Whether its servers draw a rest after each service. By default they do not.
        """
        if servers < 1:
            raise ValueError(f"a lane needs at least one server, not {servers}")
        numbers = tuple(range(len(self.servers) + 1, len(self.servers) + servers + 1))
        idle = reduce(PriorityQueue.add, numbers, PriorityQueue[int]())
        return evolve(
            self,
            lanes=self.lanes.append(LaneState(numbers, limit, rests, idle, Queue())),
            servers=self.servers.extend([Status.IDLE] * servers),
        )

    def choose_lane(self, customer: Customer) -> int | None:
        """Return the first lane with an idle server, else one with room, else None."""
        for index, lane in enumerate(self.lanes):
            if lane.idle:
                return index
        if customer.greedy:
            with_room = [index for index, lane in enumerate(self.lanes) if lane.has_room]
            return min(with_room, key=lambda index: len(self.lanes[index].queue), default=None)
        for index, lane in enumerate(self.lanes):
            if lane.has_room:
                return index
        return None

    # These run on every step, and a constructor costs half as much as `evolve`.

    def with_arrivals(self, arrivals: Stream[Customer]) -> "Shop":
        return Shop(arrivals, self.services, self.rests, self.lanes, self.servers)

    def with_lane(self, index: int, lane: LaneState) -> "Shop":
        lanes = self.lanes.set(index, lane)
        return Shop(self.arrivals, self.services, self.rests, lanes, self.servers)

    def with_server(
        self, number: int, doing: Customer | Status, index: int, lane: LaneState
    ) -> "Shop":
        """Change what a server is doing, together with their lane."""
        lanes = self.lanes.set(index, lane)
        servers = self.servers.set(number - 1, doing)
        return Shop(self.arrivals, self.services, self.rests, lanes, servers)
