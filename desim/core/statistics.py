"""Observing is a fold: each event turns one value into the next."""

from math import nan

from attrs import evolve, frozen

from desim.core.events import Arrive, Done, Event, GiveUp, Leave, Serve


@frozen
class Statistics:
    arrived: int = 0
    started: int = 0
    served: int = 0
    left: int = 0
    abandoned: int = 0
    total_wait: float = 0.0

    def after(self, event: Event) -> "Statistics":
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
        return self.arrived - self.served - self.left - self.abandoned

    @property
    def mean_wait(self) -> float:
        """The mean over those whose service has started, or NaN if nobody's has."""
        return self.total_wait / self.started if self.started else nan
