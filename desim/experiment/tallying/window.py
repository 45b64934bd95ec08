"""Which part of a replication is measured."""

from attrs import frozen

from desim.engine.journeys import Journeys
from desim.engine.replication import Replication
from desim.model.shop import Model


@frozen
class Span:
    """The measured part as it was planned: in times if `by_time`, and else in customers."""

    warmup: float
    length: float  # of the whole replication, with its warm-up
    by_time: bool


@frozen
class Window:
    """Time counts from `start` to `end`, and customers from `start` on, past `skip` of them."""

    start: float
    end: float
    skip: int = 0

    def unmeasured(self, chunk: Journeys, before: int) -> int:
        """Return where a chunk's measured customers begin, given how many came before it."""
        return max(self.skip - before, int(chunk.arrival.searchsorted(self.start)))


def window_of(run: Replication[Model], span: Span) -> Window:
    """Find a shop's window before the run, so that each journey can be clipped and forgotten.

    That draws the gaps twice, and in return memory stays flat even when the queue does not.
    """
    if span.by_time:
        return Window(span.warmup, span.length)
    skip = int(span.warmup)
    start = end = 0.0
    for block in run.instants(run.model.arrivals).blocks():
        if 0 < skip - block.before <= len(block.arrival):  # the warm-up's last customer is here
            start = float(block.arrival[skip - block.before - 1])
        end = float(block.arrival[-1])
    return Window(start, end, skip)
