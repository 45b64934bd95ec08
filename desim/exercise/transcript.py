"""The exercise's output: a line for an event, and a line of statistics."""

from collections.abc import Callable, Container, Iterator
from math import nan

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
class Wording:
    """The phrases that differ from one edition to another."""

    customer: str = "{}"
    serve: str = "serves by {}"
    wait: str = "waits at {}"
    done: str = "done serving by {}"
    time: Callable[[float], str] = three_places


@frozen
class Transcript:
    """Puts events into the exercise's words."""

    counters: Container[int] = ()  # the numbers of the self-checkout counters
    human: str = "{}"  # how a human server is named
    wording: Wording = Wording()

    def name(self, server: int) -> str:
        return f"self-check {server}" if server in self.counters else self.human.format(server)

    def line(self, event: Event, shop: Shop) -> str | None:
        """Return the event's line, or None if the exercise prints nothing for it."""
        match event:
            case Arrive():
                return self._line(event, "arrives")
            case Serve(server=server):
                return self._line(event, self.wording.serve, server)
            case Wait(lane=lane):
                return self._line(event, self.wording.wait, shop.lanes[lane].servers[0])
            case Leave():
                return self._line(event, "leaves")
            case Done(server=server):
                return self._line(event, self.wording.done, server)
        return None

    def of(self, shop: Shop) -> Iterator[str]:
        """Run a shop, and yield its events' lines and then its statistics."""
        statistics = Statistics()
        for event, state in trace(begin(shop)):
            statistics = statistics.after(event)
            if line := self.line(event, state.shop):
                yield line
        yield summary(statistics)

    def _line(self, event: CustomerEvent, what: str, server: int = 0) -> str:
        who = self.wording.customer.format(event.customer.number)
        greedy = "(greedy)" if event.customer.greedy else ""
        return f"{self.wording.time(event.time)} {who}{greedy} {what.format(self.name(server))}"


def summary(statistics: Statistics, mean_of_nobody: float = nan) -> str:
    """Return the last line. With nobody served, Java's 0.0 / 0 makes the mean wait NaN."""
    mean_wait = statistics.mean_wait if statistics.served else mean_of_nobody
    return f"[{three_places(mean_wait)} {statistics.served} {statistics.left}]"
