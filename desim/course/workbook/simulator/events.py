"""Lesson 4: what can happen, and the pure function that moves a simulation on."""

from collections.abc import Iterable, Iterator

from attrs import evolve, frozen

from .priority_queue import PriorityQueue
from .values import Customer, Shop

Effect = tuple[Shop, list["Event"]]  # the shop after an event, and the events that it causes


@frozen
class Event:
    """Something that happens to a customer at one instant."""

    time: float
    customer: Customer

    def apply(self, shop: Shop) -> Effect:
        """Unless an event says otherwise, it changes nothing and causes nothing."""
        return shop, []


@frozen
class Arrive(Event):
    """A customer comes in. Causes Serve, Wait or Leave, at the same time."""

    def apply(self, shop: Shop) -> Effect:
        # solution 4, part 2
        for server in shop.servers:
            if not server.busy:
                return shop, [Serve(self.time, self.customer, server.number)]
        # solution 6, part 3
        limit = shop.limit
        # otherwise
        # limit = 1
        # end
        for server in shop.servers:
            if len(server.queue) < limit:
                return shop, [Wait(self.time, self.customer, server.number)]
        return shop, [Leave(self.time, self.customer)]
        # end


@frozen
class Serve(Event):
    """A service starts. Causes Done, when it ends."""

    server: int  # the server's number

    def apply(self, shop: Shop) -> Effect:
        # solution 4, part 2
        # solution 6, part 3
        service, services = shop.services.draw()
        shop = evolve(shop, services=services)
        # otherwise
        # service = 1.0
        # end
        busy_server = evolve(shop.server(self.server), busy=True)
        shop = shop.with_server(busy_server)
        return shop, [Done(self.time + service, self.customer, self.server)]
        # end


@frozen
class Wait(Event):
    """The customer joins this server's queue."""

    server: int

    def apply(self, shop: Shop) -> Effect:
        # solution 4, part 2
        server = shop.server(self.server).joined_by(self.customer)
        return shop.with_server(server), []
        # end


@frozen
class Leave(Event):
    """The customer found no room. There is nothing to write here."""


@frozen
class Done(Event):
    """A service ends. The server turns to the next in line, or falls idle."""

    server: int

    def apply(self, shop: Shop) -> Effect:
        # solution 4, part 2
        # solution 6, part 6
        rest, rests = shop.rests.draw()
        shop = evolve(shop, rests=rests)
        if rest > 0:
            return shop, [Resume(self.time + rest, self.customer, self.server)]
        # otherwise
        # end
        return become_free(shop, self.time, self.server)
        # end


# solution 6, part 6
@frozen
class Resume(Event):
    """A rest ends. The customer is the one whom this server served last."""

    server: int

    def apply(self, shop: Shop) -> Effect:
        return become_free(shop, self.time, self.server)


# otherwise
# end
# solution 4, part 2
def become_free(shop: Shop, time: float, number: int) -> Effect:
    """Let the server with this number take the next in line, or else fall idle."""
    server = shop.server(number)
    if not server.queue:
        return shop.with_server(evolve(server, busy=False)), []
    customer, server = server.next_in_line()
    return shop.with_server(server), [Serve(time, customer, number)]


# otherwise
# end
@frozen
class State:
    """Everything that decides the future. The run is over when the agenda is empty."""

    shop: Shop
    agenda: PriorityQueue[Event]


def schedule(agenda: PriorityQueue[Event], events: Iterable[Event]) -> PriorityQueue[Event]:
    """Return the agenda with these events too: in order of time, and then of customer number."""
    # solution 4, part 1
    for event in events:
        key = (event.time, event.customer.number)
        agenda = agenda.add(key, event)
    return agenda
    # end


def begin(shop: Shop, events: Iterable[Event]) -> State:
    """Return the state in which these events are still to come."""
    return State(shop, schedule(PriorityQueue(), events))


def step(state: State) -> tuple[Event, State]:
    """Return the next event, and the state after it."""
    # solution 4, part 1
    event, agenda = state.agenda.poll()
    shop, caused = event.apply(state.shop)
    return event, State(shop, schedule(agenda, caused))
    # end


def trace(state: State) -> Iterator[Event]:
    """Yield every event from here on."""
    # solution 4, part 1
    while state.agenda:
        event, state = step(state)
        yield event
    # end
