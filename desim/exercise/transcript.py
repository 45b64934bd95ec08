"""The exercise's output: a line for an event, and a line of statistics."""

from collections.abc import Container, Iterator

from attrs import frozen

from desim.core import (
    Arrive,
    CustomerEvent,
    Done,
    Event,
    Leave,
    Serve,
    Shop,
    Statistics,
    Wait,
    begin,
    trace,
)
from desim.exercise.java import three_places

END = "-- End of Simulation --"


@frozen
class Transcript:
    """Puts events into the exercise's words."""

    counters: Container[int] = ()  # the numbers of the self-checkout counters
    human: str = "{}"  # how a human server is named

    def name(self, server: int) -> str:
        return f"self-check {server}" if server in self.counters else self.human.format(server)

    def line(self, event: Event, shop: Shop) -> str | None:
        """Return the event's line, or None if the exercise prints nothing for it."""
        match event:
            case Arrive():
                return _line(event, "arrives")
            case Serve(server=server):
                return _line(event, f"serves by {self.name(server)}")
            case Wait(lane=lane):
                return _line(event, f"waits at {self.name(shop.lanes[lane].servers[0])}")
            case Leave():
                return _line(event, "leaves")
            case Done(server=server):
                return _line(event, f"done serving by {self.name(server)}")
        return None

    def of(self, shop: Shop) -> Iterator[str]:
        """Run a shop, and yield its events' lines and then its statistics."""
        statistics = Statistics()
        for event, state in trace(begin(shop)):
            statistics = statistics.after(event)
            if line := self.line(event, state.shop):
                yield line
        yield summary(statistics)


def _line(event: CustomerEvent, what: str) -> str:
    greedy = "(greedy)" if event.customer.greedy else ""
    return f"{three_places(event.time)} {event.customer.number}{greedy} {what}"


def summary(statistics: Statistics) -> str:
    return f"[{three_places(statistics.mean_wait)} {statistics.served} {statistics.left}]"
