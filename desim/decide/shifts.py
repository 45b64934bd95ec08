"""A day under a plan of shifts, in which each interval inherits the queue of the one before."""

from collections.abc import Mapping, Sequence
from math import fsum

from attrs import evolve, frozen

from desim import limits
from desim.decide.search import from_run
from desim.decide.targets import Target
from desim.errors import InputError
from desim.experiment.estimates import Estimate
from desim.experiment.settings import Settings
from desim.experiment.simulate import experiment
from desim.model.arrivals import RateProfile
from desim.model.classes import CustomerClass
from desim.model.hosting import QUEUE, station_of
from desim.model.model import Model
from desim.model.network import EVERYONE, Network
from desim.model.stations import Shifts

_TRIMS = 4  # passes that try to take back servers which were added


@frozen
class Demand:
    """What comes in one interval. `service` is its own mean, if it has one."""

    label: str
    length: float
    arrivals: float
    service: float | None = None


@frozen
class Workday:
    """Intervals in a row. The last has arrivals. If it `repeats`, the place never closes."""

    model: Model
    demands: Sequence[Demand]
    targets: Sequence[Target]
    within: float | None
    settings: Settings
    repeats: bool = False

    def network(self, servers: Sequence[int]) -> Network:
        """Each mean service time is a class, which comes only in the intervals that have it."""
        lengths, classes = [x.length for x in self.demands], {}
        means = dict.fromkeys(x.service for x in self.demands if x.arrivals)
        for mean in means:
            rates = [x.arrivals / x.length if x.service == mean else 0 for x in self.demands]
            classes[EVERYONE if len(means) == 1 else f"handling {mean!r}"] = CustomerClass(
                arrivals=RateProfile(rates=rates, durations=lengths),
                service={} if mean is None else {QUEUE: self.model.service.with_mean(mean)},
            )
        return Network(
            stations={
                QUEUE: station_of(self.model, servers=Shifts(counts=servers, durations=lengths))
            },
            classes=classes,
            name=self.model.name,
            time_unit=self.model.time_unit,
            cautions=self.model.cautions,
            day=None if self.repeats else fsum(lengths),
        )

    def simulated(self, servers: Sequence[int]) -> list[Mapping[str, Estimate]]:
        """Return what the customers of each interval get."""
        times, lengths = (
            [] if self.within is None else [self.within],
            [x.length for x in self.demands],
        )
        settings = evolve(self.settings, wait_exceeds=times, by_period=lengths)
        result = experiment(self.network(servers), settings).stations[QUEUE]
        return [from_run(period, self.within) for period in result.periods]

    def meets(self, found: Mapping[str, Estimate]) -> bool:
        """Where nobody came or nobody waited, only utilisation can ask for more servers."""
        is_idle = not (found["p_wait"].mean or found["p_blocked"].mean)
        judged = (x for x in self.targets if not is_idle or x.measure in ("utilisation", "sojourn"))
        return all(
            x.is_met(found[x.measure])
            for x in judged
            if found[x.measure].mean is not None or not is_idle
        )

    def adjusted(self, steady: Sequence[int]) -> list[int]:
        """Add servers where targets are missed, by ever longer strides, and then trim them back."""
        servers = list(steady)
        most = self.model.lanes[0].capacity or limits.SERVERS
        while missed := self._missed(servers):
            for at in missed:
                if servers[at] == most:
                    cause = f"cannot be met in {self.demands[at].label}, even by {most:,} servers"
                    raise InputError(self.targets[0].argument, cause)
                servers[at] = min(servers[at] + (servers[at] - steady[at]) // 3 + 1, most)
        for turn in range(3 * _TRIMS):
            fewer = {at for at in range(turn % 3, len(servers), 3) if servers[at] > steady[at]}
            while fewer and (
                missed := self._missed([x - (at in fewer) for at, x in enumerate(servers)])
            ):
                blamed = {near for at in missed for near in (at - 1, at, at + 1)} & fewer
                fewer = fewer - blamed if blamed else set()
            servers = [count - (at in fewer) for at, count in enumerate(servers)]
        return servers

    def _missed(self, servers: Sequence[int]) -> list[int]:
        return [at for at, found in enumerate(self.simulated(servers)) if not self.meets(found)]
