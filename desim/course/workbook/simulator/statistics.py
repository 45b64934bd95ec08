"""Lesson 5: measuring a run, without touching the simulator."""

from collections.abc import Iterable
from functools import reduce

from attrs import evolve, frozen

from .events import Event, Leave, Serve


@frozen
class Statistics:
    """What has been seen of a run so far."""

    served: int = 0  # those whose service has started
    left: int = 0  # those who found no room
    total_wait: float = 0.0  # of those who are counted in `served`

    def after(self, event: Event) -> "Statistics":
        """Return these statistics with one more event taken into account."""
        # solution 5
        if isinstance(event, Serve):
            waited = event.time - event.customer.arrival
            return evolve(self, served=self.served + 1, total_wait=self.total_wait + waited)
        if isinstance(event, Leave):
            return evolve(self, left=self.left + 1)
        return self
        # end

    @property
    def mean_wait(self) -> float:
        """The mean wait of those who were served. It is 0 if nobody has been."""
        # solution 5
        if self.served == 0:
            return 0.0
        return self.total_wait / self.served
        # end


def measure(events: Iterable[Event]) -> Statistics:
    """Return the statistics after all of these events."""
    # solution 5
    return reduce(Statistics.after, events, Statistics())
    # end
