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
    number: int
    arrival: float
    service: float | None = None  # None: drawn from the shop's stream when service starts
    patience: float = inf  # how long they will queue before they give up
    greedy: bool = False  # joins the shortest queue with room, not the first


def customers(
    arrivals: Sequence[float], services: Sequence[float] | None = None
) -> Listed[Customer]:
    """Number customers from 1 in the order given, and stream them in order of arrival."""
    own = [None] * len(arrivals) if services is None else services
    rows = enumerate(zip(arrivals, own, strict=True), start=1)
    numbered = (Customer(number, arrival, service) for number, (arrival, service) in rows)
    return Listed(tuple(sorted(numbered, key=lambda customer: customer.arrival)))


class Status(Enum):
    """What a server without a customer is doing."""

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
    """Lanes are indexed from 0. Servers are numbered from 1, across the whole shop.

    >>> shop = Shop(customers([0.5, 0.6])).add_lane(limit=1).add_lane(servers=3)
    >>> [lane.servers for lane in shop.lanes]
    [(1,), (2, 3, 4)]
    """

    arrivals: Stream[Customer]
    services: Stream[float] = Listed()
    rests: Stream[float] = Constant(0.0)
    lanes: PVector[LaneState] = pvector()
    servers: PVector[Customer | Status] = pvector()  # server n is at index n - 1

    def add_lane(self, servers: int = 1, *, limit: float = inf, rests: bool = False) -> "Shop":
        """Return the shop with one more lane, whose servers are all idle."""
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
            sizes = [(len(lane.queue), at) for at, lane in enumerate(self.lanes) if lane.has_room]
            return min(sizes)[1] if sizes else None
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
        lanes, servers = self.lanes.set(index, lane), self.servers.set(number - 1, doing)
        return Shop(self.arrivals, self.services, self.rests, lanes, servers)
