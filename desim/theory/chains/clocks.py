"""What could happen next in a state, and at what rate.

Each exponential time that is under way is a clock, which rings at the rate of one over its mean.
Several clocks that would have the same effect count as one, at the sum of their rates. So
customers come in the cohorts that `census` makes, of those who are alike.
"""

from collections import defaultdict
from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np
import scipy

from desim.core import Event
from desim.model.networks.network import Network
from desim.model.networks.staff import Breakdowns
from desim.model.times.distributions import Discrete, Distribution
from desim.network.events import Deadline, Done, Enter, Fail, Ready, Repair
from desim.network.site import Phase, Site
from desim.theory.chains.census import Survey
from desim.theory.chains.outcomes import Together
from desim.theory.chains.statuses import Cohort

_NEGLIGIBLE = 1e-16  # the chance of a batch that is larger than any listed


class Clock(NamedTuple):
    rate: float
    event: Event


class Clocks:
    """Finds the clocks that are running in a site of one network."""

    def __init__(self, network: Network) -> None:
        self.arrivals = list(_arrivals(network))
        self.breakdowns = {
            station: network.stations[name].breakdowns
            for station, name in enumerate(network.stations)
            if any(stage.station == name for stage in network.stages)
        }
        # Only a shop with a finite population has customers who go away, and it has one class.
        self.first_class = next(iter(network.all_classes.values()))

    def running_in(self, survey: Survey, now: float) -> Iterator[Clock]:
        """Yield each clock, with the event that would happen if it rang now."""
        site = survey.site
        for rate, class_index, count in self.arrivals:
            yield Clock(rate, Enter(now, class_index, count, source=None, turn=0))
        yield from self._returns(site, now)
        for station, (at_servers, queue) in enumerate(survey.cohorts):
            yield from _services(site, now, station, at_servers)
            yield from _setups(now, station, at_servers)
            yield from _deadlines(now, station, queue)
            breakdowns = self.breakdowns.get(station)
            if breakdowns:
                yield from _failures_and_repairs(site, now, station, at_servers, breakdowns)

    def _returns(self, site: Site, now: float) -> Iterator[Clock]:
        own = self.first_class
        if own.away and own.population and own.population > site.door.present:
            away = own.population - site.door.present
            yield Clock(away / own.away.mean, Enter(now, 0, count=1, source=None, turn=0))


def _services(site: Site, now: float, station: int, cohorts: list[Cohort]) -> Iterator[Clock]:
    """Here every time is a mean, and so is the work of a job."""
    settings = site.layout.stations[station]
    if settings.fork:  # whose customers wait for their copies, and for no clock of their own
        return
    speed = site.resources[station].work_clock.speed if settings.changes_speed else 1.0
    if settings.bulk:
        yield from _services_in_bulk(site, now, station, speed)
        return
    for _, size, job, server, _ in cohorts:
        if job.phase is Phase.SERVING:
            done = Done(now, job.customer, station, server, started=now)
            yield Clock(speed * size / job.work, done)


def _services_in_bulk(site: Site, now: float, station: int, speed: float) -> Iterator[Clock]:
    """All the members of a group are done together, so they have one clock."""
    ends = defaultdict(list)
    rates = {}
    for seat, job in enumerate(site.stations[station].servers, start=1):
        if job and job.phase is Phase.SERVING:
            ends[job.group].append(Done(now, job.customer, station, seat, started=now))
            rates[job.group] = speed / job.work
    for ticket, rate in rates.items():
        yield Clock(rate, Together(now, tuple(ends[ticket])))


def _setups(now: float, station: int, cohorts: list[Cohort]) -> Iterator[Clock]:
    for _, size, job, server, _ in cohorts:
        if job.phase is Phase.SETTING_UP:
            ready = Ready(now, job.customer, station, server, job.spell)
            yield Clock(size / job.customer.visit.setup, ready)


def _deadlines(now: float, station: int, cohorts: list[Cohort]) -> Iterator[Clock]:
    for _, size, job, _, key in cohorts:
        patience = job.customer.patience
        if job.started is None and patience < inf:
            assert key is not None
            yield Clock(size / patience, Deadline(now, job.customer, station, key))


def _failures_and_repairs(
    site: Site, now: float, station: int, cohorts: list[Cohort], breakdowns: Breakdowns
) -> Iterator[Clock]:
    """Servers are alike if their customers are, or if they have none and are equally well."""
    resource = site.resources[station]
    alike = [(cohort.server, cohort.size, cohort.job.phase is Phase.SERVING) for cohort in cohorts]
    jobs = site.stations[station].servers
    idle = [server for server, job in enumerate(jobs, start=1) if job is None]
    for is_broken in (False, True):
        servers = [server for server in idle if resource.is_broken(server) == is_broken]
        if servers:
            alike.append((servers[0], len(servers), False))

    down = breakdowns.down.mean
    for server, count, is_serving in alike:
        if resource.is_broken(server):
            yield Clock(count / down, Repair(now, station, server))
        elif is_serving or breakdowns.clock == "always":
            yield Clock(count / breakdowns.up.mean, Fail(now, station, server, down))


def _arrivals(network: Network) -> Iterator[tuple[float, int, int]]:
    """Yield the rate, the class and the size of each sort of batch.

    A Poisson stream that is split at random is several independent Poisson streams.
    """
    for class_index, own in enumerate(network.all_classes.values()):
        gaps = network.arrivals if own.share else own.arrivals
        if not isinstance(gaps, Distribution):
            continue
        rate = (own.share or 1.0) / gaps.mean
        for size, chance in _batch_sizes(own.batch):
            if size > 0 and chance > 0:
                yield rate * chance, class_index, int(size)


def _batch_sizes(batch: int | Distribution) -> Iterator[tuple[float, float]]:
    if isinstance(batch, int):
        yield batch, 1.0
    elif isinstance(batch, Discrete):
        yield from zip(batch.values, batch.probabilities, strict=True)
    else:
        poisson = scipy.stats.poisson(batch.mean)
        sizes = np.arange(poisson.isf(_NEGLIGIBLE) + 1)
        yield from zip(sizes.tolist(), poisson.pmf(sizes).tolist(), strict=True)
