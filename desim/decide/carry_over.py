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
_APART = 3  # intervals that are trimmed together are so far apart, so that a miss shows its cause


@frozen
class Demand:
    """What comes in one interval. `service` is its own mean, if it has one."""

    label: str
    length: float
    arrivals: float
    service: float | None = None

    @property
    def rate(self) -> float:
        return self.arrivals / self.length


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
        lengths = [demand.length for demand in self.demands]
        means = dict.fromkeys(demand.service for demand in self.demands if demand.arrivals)
        classes = {}
        for mean in means:
            rates = [demand.rate if demand.service == mean else 0 for demand in self.demands]
            name = EVERYONE if len(means) == 1 else f"handling {mean!r}"
            classes[name] = CustomerClass(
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
        periods = self.result(servers).stations[QUEUE].periods
        return [from_run(period, self.within) for period in periods]

    def meets(self, measures: Mapping[str, Estimate]) -> bool | None:
        """Whether an interval meets the targets.

        That is None if nobody came, or if a mean misses by no more than noise could explain.
        """
        nobody_waited = not (measures["p_wait"].mean or measures["p_blocked"].mean)
        is_unsure = measures["p_wait"].mean is None
        for target in self.targets:
            estimate = measures[target.measure]
            # Where nobody waited, only a target that counts the service can ask for more servers.
            counts_service = target.measure in ("utilisation", "sojourn")
            if nobody_waited and (not counts_service or estimate.mean is None):
                continue
            if not target.is_met(Estimate(estimate.mean)):
                if target.is_sharp(estimate) or target.is_missed(estimate):
                    return False
                is_unsure = True
        return None if is_unsure else True

    def decided(self, steady: Sequence[int], most: float) -> tuple["Workday", list[int]]:
        """Adjust a plan. If that leaves a close call, do so again from more runs, up to `most`."""
        servers = self._trimmed(self._raised(steady), steady)
        intervals = zip(self.demands, self.simulated(servers), strict=True)
        is_close = any(demand.arrivals and self.meets(real) is None for demand, real in intervals)
        more = 4 * (self.settings.replications or inf)
        if is_close and more <= min(most, limits.REPLICATIONS):
            settings = evolve(self.settings, replications=int(more))
            return evolve(self, settings=settings).decided(steady, most)
        return self, servers

    def _raised(self, steady: Sequence[int]) -> list[int]:
        """Add servers wherever the targets are missed, by ever longer strides."""
        servers = list(steady)
        most = self.model.lanes[0].capacity or limits.SERVERS
        while missed := self._missed(servers):
            for at in missed:
                if servers[at] == most:
                    cause = f"cannot be met in {self.demands[at].label}, even by {most:,} servers"
                    raise InputError(self.targets[0].argument, cause)
                stride = (servers[at] - steady[at]) // 3 + 1
                servers[at] = min(servers[at] + stride, most)
        return servers

    def _trimmed(self, servers: list[int], steady: Sequence[int]) -> list[int]:
        """Take back those added servers that the targets can do without."""
        for turn in range(_APART * _TRIMS):
            in_turn = range(turn % _APART, len(servers), _APART)
            trimmed = {at for at in in_turn if servers[at] > steady[at]}
            while trimmed and (missed := self._missed(_one_fewer(servers, trimmed))):
                blamed = trimmed & {near for at in missed for near in (at - 1, at, at + 1)}
                trimmed = trimmed - blamed if blamed else set()
            servers = _one_fewer(servers, trimmed)
        return servers

    def _missed(self, servers: Sequence[int]) -> list[int]:
        """Return the intervals that plainly miss the targets."""
        intervals = enumerate(self.simulated(servers))
        return [at for at, measures in intervals if self.meets(measures) is False]


def _one_fewer(servers: Sequence[int], intervals: set[int]) -> list[int]:
    return [count - 1 if at in intervals else count for at, count in enumerate(servers)]
