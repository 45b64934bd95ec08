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
    """Puts events into the exercise's words.

    Attributes:
        counters: The numbers of the servers that are self-checkout counters. By default, none.
        human: How a human server is named, with `{}` for their number. By default, by it alone.
        wording: The phrases of an edition. By default, those of the default edition.

    Example:
        >>> from desim.core import Shop, customers
        >>> from desim.exercise import Transcript
        >>> list(Transcript().of(Shop(customers([0.5], [1.0])).add_lane()))
        ['0.500 1 arrives', '0.500 1 serves by 1', '1.500 1 done serving by 1', '[0.000 1 0]']
    """

    counters: Container[int] = ()
    human: str = "{}"
    wording: Wording = Wording()

    def name(self, server: int) -> str:
        """Return what the output calls the server with this number."""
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
    """Return the last line: the mean wait, how many were served, and how many left.

    Args:
        statistics: Those of the whole run.
        mean_of_nobody: The mean wait if nobody was served. By default NaN, as Java's 0.0 / 0 is.

    Example:
        >>> from desim.core import Statistics
        >>> from desim.exercise import summary
        >>> summary(Statistics(started=2, served=2, left=1, total_wait=0.9))
        '[0.450 2 1]'
    """
    mean_wait = statistics.mean_wait if statistics.served else mean_of_nobody
    return f"[{three_places(mean_wait)} {statistics.served} {statistics.left}]"
