"""A day under a plan of shifts, in which each interval inherits the queue of the one before."""

from collections.abc import Mapping, Sequence
from math import fsum, inf

from attrs import evolve, field, frozen

from desim import limits
from desim.decide.targets import Target
from desim.decide.trials import from_run
from desim.errors import InputError
from desim.experiment.estimating.estimates import Estimate
from desim.experiment.estimating.result import Result
from desim.experiment.planning.settings import Settings
from desim.experiment.simulate import experiment
from desim.model.changes.shop_as_network import QUEUE, station_of
from desim.model.networks.classes import CustomerClass
from desim.model.networks.network import EVERYONE, Network
from desim.model.networks.staff import Shifts
from desim.model.shop import Model
from desim.model.times.arrivals import RateProfile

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
    _runs: dict[tuple[int, ...], Result] = field(factory=dict, init=False, eq=False, repr=False)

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

    def result(self, servers: Sequence[int]) -> Result:
        if (plan := tuple(servers)) not in self._runs:
            times = [] if self.within is None else [self.within]
            lengths = [demand.length for demand in self.demands]
            settings = evolve(self.settings, wait_exceeds=times, by_period=lengths)
            self._runs[plan] = experiment(self.network(servers), settings)
        return self._runs[plan]

    def simulated(self, servers: Sequence[int]) -> list[Mapping[str, Estimate]]:
        """Return what the customers of each interval get."""
        return [from_run(x, self.within) for x in self.result(servers).stations[QUEUE].periods]

    def meets(self, found: Mapping[str, Estimate]) -> bool | None:
        """None if nobody came, or if the mean misses by no more than noise could explain.

        Where nobody waited, only a target that counts the service can ask for more servers.
        """
        is_idle = not (found["p_wait"].mean or found["p_blocked"].mean)
        judged = [x for x in self.targets if not is_idle or x.measure in ("utilisation", "sojourn")]
        figures = [(x, found[x.measure]) for x in judged]
        figures = [(x, own) for x, own in figures if own.mean is not None or not is_idle]
        missed = [(x, own) for x, own in figures if not x.is_met(Estimate(own.mean))]
        if any(target.is_sharp(own) or target.is_missed(own) for target, own in missed):
            return False
        return None if missed or found["p_wait"].mean is None else True

    def decided(self, steady: Sequence[int], most: float) -> tuple["Workday", list[int]]:
        """Adjust a plan. If that leaves a close call, do so again from more runs, up to `most`."""
        servers, more = self.adjusted(steady), 4 * (self.settings.replications or inf)
        found = zip(self.demands, self.simulated(servers), strict=True)
        is_close = any(demand.arrivals and self.meets(real) is None for demand, real in found)
        if is_close and more <= min(most, limits.REPLICATIONS):
            settings = evolve(self.settings, replications=int(more))
            return evolve(self, settings=settings).decided(steady, most)
        return self, servers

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
        return [
            at for at, found in enumerate(self.simulated(servers)) if self.meets(found) is False
        ]
