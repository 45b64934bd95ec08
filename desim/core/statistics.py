"""Observing is a fold: each event turns one value into the next."""

from math import nan

from attrs import evolve, frozen

from desim.core.events import Arrive, Done, Event, GiveUp, Leave, Serve


@frozen
class Statistics:
    """What has happened so far. Start from `Statistics()`, and pass each event to `after`.

    Attributes:
        arrived: How many customers have come.
        started: How many services have started.
        served: How many services have ended.
        left: How many found no room.
        abandoned: How many gave up.
        total_wait: The sum of the waits of those whose service has started.

    Example:
        >>> from desim.core import Arrive, Customer, Statistics
        >>> Statistics().after(Arrive(0.5, Customer(1, 0.5))).present
        1
    """

    arrived: int = 0
    started: int = 0
    served: int = 0
    left: int = 0
    abandoned: int = 0
    total_wait: float = 0.0

    def after(self, event: Event) -> "Statistics":
        """Return the statistics with this event counted too."""
        match event:
            case Arrive():
                return evolve(self, arrived=self.arrived + 1)
            case Serve(time, customer):
                waited = self.total_wait + (time - customer.arrival)
                return evolve(self, started=self.started + 1, total_wait=waited)
            case Done():
                return evolve(self, served=self.served + 1)
            case Leave():
                return evolve(self, left=self.left + 1)
            case GiveUp():
                return evolve(self, abandoned=self.abandoned + 1)
        return self

    @property
    def present(self) -> int:
        """How many customers are queueing or being served."""
        return self.arrived - self.served - self.left - self.abandoned

    @property
    def mean_wait(self) -> float:
        """The mean over those whose service has started, or NaN if nobody's has."""
        return self.total_wait / self.started if self.started else nan
