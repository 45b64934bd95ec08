"""What two sites must have in common to be one state of the chain.

Customers' numbers and tickets make no difference to the future, and nor does it matter which of
several like servers is taken. So a census says only how many customers have each status.

For a plain queue that comes to "two in service and three queueing".
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby, pairwise
from typing import NamedTuple

from desim.model.networks.network import Network
from desim.network.layout import Layout
from desim.network.site import Job, Phase, Site
from desim.theory.chains.conditions import held_for
from desim.theory.chains.statuses import (
    Cohort,
    Numbering,
    Status,
    families_in,
    seniority_in,
    status_at_server,
    status_in_queue,
    with_families,
    with_status,
)


class StationCensus(NamedTuple):
    at_servers: tuple[tuple[Status, int], ...]
    queue: tuple[tuple[Status, int], ...]  # from the front
    broken: int  # servers
    set_up_for: tuple[str, ...] = ()  # by server, the class that an idle one served last, if any


Census = tuple[StationCensus, ...]


class Survey(NamedTuple):
    site: Site
    census: Census
    cohorts: list[tuple[list[Cohort], list[Cohort]]]  # at each station's servers, and in its queue


class TieError(Exception):
    """Who goes first hangs on the order in which customers entered, which is not remembered."""


class CensusTaker:
    """Sorts the customers of a site into cohorts."""

    def __init__(self, network: Network, layout: Layout, remembers_entries: bool) -> None:
        self.layout = layout
        self.held_for = held_for(network)
        self.remembers_entries = remembers_entries
        self.has_forks = any(settings.fork for settings in layout.stations)
        self.rivalries = {settings.rivals for settings in layout.stations if settings.rivals[1:]}
        stations = range(len(layout.stations))
        self.stands_alone = [self._stands_alone(station) for station in stations]
        self.has_alike_queue = [self._has_alike_queue(station) for station in stations]
        self.has_alike_servers = [self._has_alike_servers(station) for station in stations]

    def survey(self, site: Site, earlier: Survey | None = None) -> Survey:
        """Sort a site's customers. An event leaves most stations as they were `earlier`."""
        turns = self._turns(site) if self.rivalries else {}
        seniority = seniority_in(site) if self.remembers_entries else {}
        numbering = Numbering(turns, seniority, families_in(site) if self.has_forks else {})
        census = []
        cohorts = []
        for station, here in enumerate(site.stations):
            is_untouched = earlier and earlier.site.stations[station] is here
            if earlier and is_untouched and self.stands_alone[station]:
                census.append(earlier.census[station])
                cohorts.append(earlier.cohorts[station])
                continue
            at_servers = self._at_servers(site, station, numbering) if here.taken else []
            queue = self._queue(site, station, numbering) if here.queue else []
            broken = site.resources[station].broken.bit_count()
            set_up_for = _set_up_for(site, station)
            census.append(StationCensus(_counted(at_servers), _counted(queue), broken, set_up_for))
            cohorts.append((at_servers, queue))
        return Survey(site, tuple(census), cohorts)

    def _at_servers(self, site: Site, station: int, numbering: Numbering) -> list[Cohort]:
        here = site.stations[station]
        if self.has_alike_servers[station]:
            server = here.taken.bit_length()
            job = here.job(server)
            status = Status(job.customer.visit.stage, job.phase, job.work)
            return [Cohort(status, here.busy, job, server)]

        singles = []
        for server, occupant in enumerate(here.servers, start=1):
            if occupant:
                status = status_at_server(site, station, server, occupant, numbering)
                singles.append(Cohort(status, 1, occupant, server))
        if self.layout.stations[station].bulk:
            singles = self._numbered_by_group(singles)
        if here.families:
            singles = with_families(singles, station, here.families, numbering)
        if len(singles) == 1:
            return singles
        if self.layout.stations[station].preempt:  # the latest to start is the first displaced
            singles.sort(key=lambda one: (one.job.priority, one.job.order, one.status))
        else:
            singles.sort(key=lambda one: one.status)
        return _joined(singles)

    def _numbered_by_group(self, singles: list[Cohort]) -> list[Cohort]:
        """Number the groups of bulk service, in an order that hangs only on who is in them."""
        members = defaultdict(list)
        for one in singles:
            members[one.job.group].append(one.status)
        for statuses in members.values():
            statuses.sort()
            in_service = {status for status in statuses if status.phase is Phase.SERVING}
            if len(in_service) > 1 and not self.remembers_entries:  # they will go on by number
                raise TieError
        tickets = sorted(members, key=members.__getitem__)
        return [with_status(one, group=tickets.index(one.job.group)) for one in singles]

    def _queue(self, site: Site, station: int, numbering: Numbering) -> list[Cohort]:
        queue = site.stations[station].queue
        if self.has_alike_queue[station] and not numbering.turns:
            key, job = queue.first()
            status = Status(job.customer.visit.stage, job.phase, job.work, has_started=False)
            return [Cohort(status, len(queue), job, key=key)]

        has_rule = self.layout.stations[station].order is not None
        singles = []
        for key, job in queue.entries():
            status = status_in_queue(key, job, has_rule, numbering)
            singles.append(Cohort(status, 1, job, key=key))
        return _joined(singles)

    def _turns(self, site: Site) -> dict[int, int]:
        """Say who has waited longest, among those of one priority at stations that share pools.

        Those who came to one station in a row share a turn, so that they can be one cohort.
        """
        turns = {}
        for rivals in self.rivalries:
            stations = [rival for rival in rivals if site.stations[rival].queue]
            if len(stations) < 2:
                continue
            jobs = [job for station in stations for job in site.stations[station].queue]
            jobs.sort(key=lambda job: (job.priority, job.customer.arrival, job.customer.number))
            turn = 0
            for earlier, job in pairwise(jobs):
                if job.priority != earlier.priority:
                    turn = 0
                elif job.customer.visit.station != earlier.customer.visit.station:
                    turn += 1
                    if _are_tied(earlier, job) and not self.remembers_entries:
                        raise TieError
                turns[job.customer.number] = turn
        return turns

    def _stands_alone(self, station: int) -> bool:
        """Whether a station's census can change only when its own `StationState` does."""
        settings = self.layout.stations[station]
        is_compared = len(settings.rivals) > 1 or self.remembers_entries or self.has_forks
        others = self.held_for[:station] + self.held_for[station + 1 :]
        shares_a_line = any(self.held_for[station] & there for there in others)
        return not (is_compared or shares_a_line or settings.clock)

    # Where all are sure to be alike, they are counted and not visited. A long queue then costs no
    # more than a short one.

    def _has_one_sort(self, station: int) -> bool:
        stages = [stage for stage in self.layout.stages if stage.station == station]
        may_keep_units = any(settings.takes for settings in self.layout.stations)
        return len(stages) == 1 and not (may_keep_units or self.remembers_entries or self.has_forks)

    def _has_alike_queue(self, station: int) -> bool:
        return self._has_one_sort(station) and self.layout.stations[station].order is None

    def _has_alike_servers(self, station: int) -> bool:
        settings = self.layout.stations[station]
        may_differ = settings.clock or settings.served_by or settings.pace is not None
        if settings.bulk or settings.setup:
            return False
        return self._has_one_sort(station) and not (may_differ or self.held_for[station])


def _set_up_for(site: Site, station: int) -> tuple[str, ...]:
    if site.layout.stations[station].setup != "change":
        return ()
    last_services = site.resources[station].last_services
    classes = []
    for server, job in enumerate(site.stations[station].servers, start=1):
        last = last_services.get(server)
        # A busy server's last class is about to be replaced, unless the customer is called off.
        is_moot = job is not None and job.started is not None
        classes.append("" if last is None or is_moot else last.class_name)
    return tuple(classes)


def _are_tied(earlier: Job, later: Job) -> bool:
    """Whether two customers who were both inside already reached their queues at one instant."""
    one = earlier.customer
    other = later.customer
    return one.arrival == other.arrival and other.entered < other.arrival


def _joined(singles: list[Cohort]) -> list[Cohort]:
    """Make one cohort of each row of customers who are alike."""
    cohorts = []
    for status, alike in groupby(singles, key=lambda one: one.status):
        first, *others = alike
        cohorts.append(Cohort(status, 1 + len(others), first.job, first.server, first.key))
    return cohorts


def _counted(cohorts: Iterable[Cohort]) -> tuple[tuple[Status, int], ...]:
    return tuple([(cohort.status, cohort.size) for cohort in cohorts])


def present_in(census: StationCensus) -> int:
    return sum(size for _, size in census.at_servers + census.queue)
