"""Lesson 5: measuring a run, without touching the simulator."""

from collections.abc import Iterable
from functools import reduce

from attrs import evolve, frozen

from .events import Event, Leave, Serve


@frozen
class Statistics:
    served: int = 0  # those whose service has started
    left: int = 0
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
        """It is 0 if nobody has been served."""
        # solution 5
        return self.total_wait / self.served if self.served else 0.0
        # end


def measure(events: Iterable[Event]) -> Statistics:
    # solution 5
    return reduce(Statistics.after, events, Statistics())
    # end
