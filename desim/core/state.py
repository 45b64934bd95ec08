"""The whole simulation as one value, and the pure function that moves it on."""

from collections.abc import Iterator, Sequence
from functools import reduce

from attrs import frozen

from desim.core.events import Event, next_arrival
from desim.core.heap import PriorityQueue
from desim.core.shop import Shop

# Events happen in order of time, then rank, then when they were scheduled: a total order.
Entry = tuple[float, int, int, Event]


@frozen(repr=False)
class State:
    """Everything that decides the future. It holds no history.

    A state can be kept, compared and resumed. It can be pickled to pass it between processes
    of one version of desim, but a pickle is not a format for keeping.

    Attributes:
        now: The time.
        shop: Who is where, and the streams from which the future is drawn.
        agenda: The events that are still to happen. `pending()` gives them in order.
        scheduled: How many events have ever been put on the agenda.

    Example:
        >>> import desim
        >>> state = desim.start(desim.kendall("D/D/1", interarrival_time=2, service_time=1))
        >>> _, later = desim.step(state)
        >>> state.now, later.now
        (0.0, 2.0)
    """

    now: float
    shop: Shop
    agenda: PriorityQueue[Entry]
    scheduled: int

    @property
    def finished(self) -> bool:
        """Whether no event is left to happen."""
        return not self.agenda

    def pending(self) -> Iterator[Event]:
        """Yield the events on the agenda, soonest first."""
        agenda = self.agenda
        while agenda:
            (*_, event), agenda = agenda.poll()
            yield event

    def schedule(self, *events: Event) -> "State":
        """Return this state with more events on its agenda. None may be in the past."""
        entries = _entries(events, self.now, self.scheduled)
        agenda = reduce(PriorityQueue.add, entries, self.agenda)
        return State(self.now, self.shop, agenda, self.scheduled + len(events))

    def __repr__(self) -> str:
        queueing = sum(len(lane.queue) for lane in self.shop.lanes)
        return f"<State at {self.now:g}: {queueing} queueing, {len(self.agenda)} pending>"


def begin(shop: Shop) -> State:
    """Return the state at time 0, with the shop's first arrival on the agenda.

    Args:
        shop: A shop whose lanes have been added.
    """
    shop, first = next_arrival(shop)
    return State(0.0, shop, PriorityQueue(), 0).schedule(*first)


def step(state: State) -> tuple[Event, State]:
    """Return the next event and the state after it. Raises IndexError if there is none.

    Args:
        state: Where to go on from. It does not change.

    Example:
        >>> from desim.core import Shop, begin, customers, step
        >>> event, state = step(begin(Shop(customers([0.5], [2.0])).add_lane()))
        >>> type(event).__name__, state.now
        ('Arrive', 0.5)
    """
    now, _, _, event = state.agenda.peek()
    shop, caused = event.apply(state.shop)
    agenda = state.agenda.replace(_entries(caused, now, state.scheduled))
    return event, State(now, shop, agenda, state.scheduled + len(caused))


def trace(state: State) -> Iterator[tuple[Event, State]]:
    """Yield every event from here on, each with the state after it.

    Args:
        state: Where to go on from. It does not change.

    Example:
        >>> from desim.core import Shop, begin, customers, trace
        >>> state = begin(Shop(customers([0.5], [2.0])).add_lane())
        >>> [(event.time, type(event).__name__) for event, _ in trace(state)]
        [(0.5, 'Arrive'), (0.5, 'Serve'), (2.5, 'Done')]
    """
    while state.agenda:
        event, state = step(state)
        yield event, state


def _entries(events: Sequence[Event], now: float, scheduled: int) -> list[Entry]:
    entries: list[Entry] = []
    for event in events:
        if not event.time >= now:
            raise ValueError(f"{event!r} cannot be scheduled: it is already {now}")
        entries.append((event.time, event.rank, scheduled + len(entries), event))
    return entries
