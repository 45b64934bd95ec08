"""The rules of the shop. Each event says how the shop changes, and which events follow.

    Arrive -> Serve -> Done                 a server was idle
    Arrive -> Wait -> Serve -> Done         a queue had room
    Arrive -> Leave                         neither
    Arrive -> Wait -> Deadline -> GiveUp    an impatient customer waited too long

The event that decides where a customer goes also takes that place for them. So a server who
has been promised to a customer is never idle, even before that customer's `Serve`.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from math import inf

from attrs import evolve, frozen

from desim.core.shop import Customer, Shop, Status
from desim.core.streams import ExhaustedError

Effect = tuple[Shop, Sequence["Event"]]


@frozen
class Event(ABC):
    """Something that happens at an instant. Subclass it to add a rule of your own.

    Attributes:
        time: When it happens.

    Example:
        >>> import desim
        >>> class Bell(desim.Event):
        ...     def apply(self, shop):
        ...         return shop, []
        >>> Bell(12.0).time
        12.0
    """

    time: float

    @property
    def rank(self) -> int:
        """Of the events at one instant, the lowest rank happens first."""
        return 0

    @abstractmethod
    def apply(self, shop: Shop) -> Effect:
        """Return the shop after this event, and the events that it causes."""


@frozen
class CustomerEvent(Event):
    """An event that ranks by its customer's number.

    Attributes:
        customer: Whom it is about.
    """

    customer: Customer

    @property
    def rank(self) -> int:
        return self.customer.number


@frozen
class Arrive(CustomerEvent):
    """A customer comes in, and takes a server or a place in a queue if there is one.

    Attributes:
        time: When it happens.
        customer: Whom it is about.

    Example:
        >>> import desim
        >>> model = desim.kendall("D/D/1/2", interarrival_time=1, service_time=5)
        >>> run = desim.trace(desim.start(model, customers=3))
        >>> [event.time for event, _ in run if isinstance(event, desim.Arrive)]
        [1.0, 2.0, 3.0]
    """

    def apply(self, shop: Shop) -> Effect:
        shop, upcoming = next_arrival(shop)
        index = shop.choose_lane(self.customer)
        if index is None:
            return shop, [Leave(self.time, self.customer), *upcoming]
        lane = shop.lanes[index]
        if lane.idle:
            server, idle = lane.idle.poll()
            shop = shop.with_server(server, self.customer, index, lane.with_idle(idle))
            return shop, [Serve(self.time, self.customer, index, server), *upcoming]
        shop = shop.with_lane(index, lane.with_queue(lane.queue.join(self.customer)))
        return shop, [Wait(self.time, self.customer, index, lane.queue.next_ticket), *upcoming]


@frozen
class Wait(CustomerEvent):
    """A customer starts to queue, and their patience starts to run.

    Attributes:
        time: When it happens.
        customer: Whom it is about.
        lane: The index of their lane.
        ticket: Their place in its queue, by which they can be found again.

    Example:
        >>> import desim
        >>> model = desim.kendall("D/D/1/2", interarrival_time=1, service_time=5)
        >>> run = desim.trace(desim.start(model, customers=3))
        >>> [event.time for event, _ in run if isinstance(event, desim.Wait)]
        [2.0]
    """

    lane: int
    ticket: int

    def apply(self, shop: Shop) -> Effect:
        if self.customer.patience == inf:
            return shop, []
        deadline = self.time + self.customer.patience
        return shop, [Deadline(deadline, self.customer, self.lane, self.ticket)]


@frozen
class Leave(CustomerEvent):
    """A customer found no room. They were never in the shop, so it does not change.

    Attributes:
        time: When it happens.
        customer: Whom it is about.

    Example:
        >>> import desim
        >>> model = desim.kendall("D/D/1/2", interarrival_time=1, service_time=5)
        >>> run = desim.trace(desim.start(model, customers=3))
        >>> [event.time for event, _ in run if isinstance(event, desim.Leave)]
        [3.0]
    """

    def apply(self, shop: Shop) -> Effect:
        return shop, []


@frozen
class Serve(CustomerEvent):
    """A service starts, which settles when it will be done.

    Attributes:
        time: When it happens.
        customer: Whom it is about.
        lane: The index of the lane.
        server: The number of the server.

    Example:
        >>> import desim
        >>> model = desim.kendall("D/D/1/2", interarrival_time=1, service_time=5)
        >>> run = desim.trace(desim.start(model, customers=3))
        >>> [event.time for event, _ in run if isinstance(event, desim.Serve)]
        [1.0, 6.0]
    """

    lane: int
    server: int

    def apply(self, shop: Shop) -> Effect:
        service = self.customer.service
        if service is None:
            service, services = shop.services.draw()
            shop = evolve(shop, services=services)
        return shop, [Done(self.time + service, self.customer, self.lane, self.server, self.time)]


@frozen
class Done(CustomerEvent):
    """A service ends. The server rests, or turns to the next in line.

    Attributes:
        time: When it happens.
        customer: Whom it is about.
        lane: The index of the lane.
        server: The number of the server.
        started: When the service started.

    Example:
        >>> import desim
        >>> model = desim.kendall("D/D/1/2", interarrival_time=1, service_time=5)
        >>> run = desim.trace(desim.start(model, customers=3))
        >>> [event.time for event, _ in run if isinstance(event, desim.Done)]
        [6.0, 11.0]
    """

    lane: int
    server: int
    started: float

    def apply(self, shop: Shop) -> Effect:
        lane = shop.lanes[self.lane]
        if lane.rests:
            rest, rests = shop.rests.draw()
            shop = evolve(shop, rests=rests)
            if rest > 0:
                resume = Resume(self.time + rest, self.customer, self.lane, self.server)
                return shop.with_server(self.server, Status.RESTING, self.lane, lane), [resume]
        return next_in_line(shop, self.time, self.lane, self.server)


@frozen
class Resume(CustomerEvent):
    """A server's rest ends. It ranks by the customer whom they served last.

    Attributes:
        lane: The index of the lane.
        server: The number of the server.
    """

    lane: int
    server: int

    def apply(self, shop: Shop) -> Effect:
        return next_in_line(shop, self.time, self.lane, self.server)


@frozen
class Deadline(CustomerEvent):
    """A customer's patience ends. If they are no longer queueing, nothing comes of it.

    Whoever is ahead has a lower number, so a server who frees at this very instant is in time.

    Attributes:
        lane: The index of their lane.
        ticket: Their place in its queue.
    """

    lane: int
    ticket: int

    def apply(self, shop: Shop) -> Effect:
        lane = shop.lanes[self.lane]
        if lane.queue.holder(self.ticket) is None:
            return shop, []
        shop = shop.with_lane(self.lane, lane.with_queue(lane.queue.without(self.ticket)))
        return shop, [GiveUp(self.time, self.customer, self.lane)]


@frozen
class GiveUp(CustomerEvent):
    """A customer goes unserved. Their `Deadline` has already taken them out of the queue.

    Attributes:
        lane: The index of the lane in which they queued.
    """

    lane: int

    def apply(self, shop: Shop) -> Effect:
        return shop, []


def next_arrival(shop: Shop) -> Effect:
    """Draw the next customer, if there is one. Only one arrival is ever on the agenda."""
    try:
        customer, arrivals = shop.arrivals.draw()
    except ExhaustedError:
        return shop, []
    return shop.with_arrivals(arrivals), [Arrive(customer.arrival, customer)]


def next_in_line(shop: Shop, time: float, index: int, server: int) -> Effect:
    """A server who has become free takes the head of their lane's queue, or falls idle."""
    lane = shop.lanes[index]
    if not lane.queue:
        lane = lane.with_idle(lane.idle.add(server))
        return shop.with_server(server, Status.IDLE, index, lane), []
    customer, queue = lane.queue.pop()
    shop = shop.with_server(server, customer, index, lane.with_queue(queue))
    return shop, [Serve(time, customer, index, server)]
