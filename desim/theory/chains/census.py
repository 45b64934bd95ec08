"""What two sites must have in common to be one state of the chain.

Customers' numbers and tickets make no difference to the future, and nor does it matter which of
several like servers is taken. So a census says only how many customers have each status.

For a plain queue that comes to "two in service and three queueing". Each further field of a
`Status` is there for one feature, and stays at its default in a model that does not use it.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from desim.model.networks.network import Network
from desim.network.layout import Layout
from desim.network.site import Family, Job, Phase, Site
from desim.network.sorted_queue import Key
from desim.theory.chains.conditions import held_for

NONE = -1  # in place of an index


class Status(NamedTuple):
    """All about one customer that bears on the future."""

    stage: int
    phase: Phase
    work: float  # the mean of the service that they still need
    has_started: bool = True
    place: float = 0.0  # what an `order` rule gave them
    turn: int = 0  # among those who queue for the same pools at several stations
    kept: tuple[int, ...] = ()  # a pool for each unit that they keep
    served_by: int = NONE
    bound_for: int = NONE  # the stage for which they are held
    held_behind: int = 0  # how many have been held for that station for longer
    has_broken_server: bool = False
    seniority: int = 0  # their place in the order of entering, where that must be remembered
    server: int = NONE  # where it matters which, since each is set up for some class
    group: int = NONE  # in bulk service, a number that is the same for all the members of one
    family: int = NONE  # a number that is the same for a customer at a fork and for their copies
    needed: int = 0  # at a fork, how many more copies they wait for


class Group(NamedTuple):
    """Customers at one station who are alike, with one of them to stand for all."""

    status: Status
    size: int
    job: Job
    server: int = NONE
    key: Key | None = None


class StationCensus(NamedTuple):
    at_servers: tuple[tuple[Status, int], ...]
    queue: tuple[tuple[Status, int], ...]  # from the front
    broken: int  # servers
    set_up_for: tuple[str, ...] = ()  # by server, the class that an idle one served last, if any


Census = tuple[StationCensus, ...]


class Survey(NamedTuple):
    site: Site
    census: Census
    groups: list[tuple[list[Group], list[Group]]]  # at each station's servers, and in its queue


class _Numbering(NamedTuple):
    """Numbers that hang on the whole site, and not on one station."""

    turns: dict[int, int]  # by customer, as is `seniority`
    seniority: dict[int, int]
    families: dict[tuple[int, int], int]  # by fork and ticket

    def family_of(self, job: Job) -> int:
        copy = job.customer.copy
        return NONE if copy is None else self.families.get((copy.fork, copy.ticket), NONE)


class TieError(Exception):
    """Who goes first hangs on the order in which customers entered, which is not remembered."""


class CensusTaker:
    """Sorts the customers of a site into groups."""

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
        seniority = _seniority(site) if self.remembers_entries else {}
        numbering = _Numbering(turns, seniority, _families(site) if self.has_forks else {})
        census = []
        groups = []
        for station, here in enumerate(site.stations):
            is_untouched = earlier and earlier.site.stations[station] is here
            if earlier and is_untouched and self.stands_alone[station]:
                census.append(earlier.census[station])
                groups.append(earlier.groups[station])
                continue
            at_servers = self._at_servers(site, station, numbering) if here.taken else []
            queue = self._queue(site, station, numbering) if here.queue else []
            broken = site.resources[station].broken.bit_count()
            set_up_for = _set_up_for(site, station)
            census.append(StationCensus(_counted(at_servers), _counted(queue), broken, set_up_for))
            groups.append((at_servers, queue))
        return Survey(site, tuple(census), groups)

    def _at_servers(self, site: Site, station: int, numbering: _Numbering) -> list[Group]:
        here = site.stations[station]
        if self.has_alike_servers[station]:
            server = here.taken.bit_length()
            job = here.job(server)
            status = Status(job.customer.visit.stage, job.phase, job.work)
            return [Group(status, here.busy, job, server)]

        singles = []
        for server, occupant in enumerate(here.servers, start=1):
            if occupant:
                status = _status_at_server(site, station, server, occupant, numbering)
                singles.append(Group(status, 1, occupant, server))
        if self.layout.stations[station].bulk:
            singles = self._numbered_by_group(singles)
        if here.families:
            singles = _with_families(singles, station, here.families, numbering)
        if len(singles) == 1:
            return singles
        if self.layout.stations[station].preempt:  # the latest to start is the first displaced
            singles.sort(key=lambda one: (one.job.priority, one.job.order, one.status))
        else:
            singles.sort(key=lambda one: one.status)
        return _joined(singles)

    def _numbered_by_group(self, singles: list[Group]) -> list[Group]:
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
        return [_with(one, group=tickets.index(one.job.group)) for one in singles]

    def _queue(self, site: Site, station: int, numbering: _Numbering) -> list[Group]:
        queue = site.stations[station].queue
        if self.has_alike_queue[station] and not numbering.turns:
            key, job = queue.first()
            status = Status(job.customer.visit.stage, job.phase, job.work, has_started=False)
            return [Group(status, len(queue), job, key=key)]

        has_rule = self.layout.stations[station].order is not None
        singles = []
        for key, job in queue.entries():
            customer = job.customer
            _, place, _ = key
            status = Status(
                customer.visit.stage,
                job.phase,
                job.work,
                has_started=job.started is not None,
                place=place if has_rule else 0.0,
                turn=numbering.turns.get(customer.number, 0),
                kept=tuple(sorted(customer.kept)),
                seniority=numbering.seniority.get(customer.number, 0),
                family=numbering.family_of(job),
            )
            singles.append(Group(status, 1, job, key=key))
        return _joined(singles)

    def _turns(self, site: Site) -> dict[int, int]:
        """Say who has waited longest, among those of one priority at stations that share pools.

        Those who came to one station in a row share a turn, so that they can be one group.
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


def _status_at_server(
    site: Site, station: int, server: int, job: Job, numbering: _Numbering
) -> Status:
    customer = job.customer
    held_behind = 0
    served_by = NONE
    if job.bound_for:
        held_behind = list(site.stations[job.bound_for.station].blocked).index((station, server))
    elif customer.served_by is not None:
        served_by = customer.served_by
    return Status(
        customer.visit.stage,
        job.phase,
        job.work,
        has_started=job.started is not None,
        held_behind=held_behind,
        kept=tuple(sorted(customer.kept)),
        served_by=served_by,
        bound_for=job.bound_for.stage if job.bound_for else NONE,
        has_broken_server=site.resources[station].is_broken(server),
        seniority=numbering.seniority.get(customer.number, 0),
        server=server if site.layout.stations[station].setup == "change" else NONE,
        family=numbering.family_of(job),
    )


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


def _families(site: Site) -> dict[tuple[int, int], int]:
    """Number the customers whose copies are out, at each fork from the one who came first."""
    stations = enumerate(site.stations)
    keys = sorted((station, ticket) for station, here in stations for ticket in here.families)
    return {key: number for number, key in enumerate(keys)}


def _with_families(
    singles: list[Group], fork: int, families: Mapping[int, Family], numbering: _Numbering
) -> list[Group]:
    """Give the customers at a fork the numbers that their copies have."""
    by_seat = {one.server: one for one in singles}
    for ticket, family in families.items():
        number = numbering.families[fork, ticket]
        by_seat[family.seat] = _with(by_seat[family.seat], family=number, needed=family.needed)
    return list(by_seat.values())


def _with(group: Group, /, **changes: Any) -> Group:
    return group._replace(status=group.status._replace(**changes))


def _are_tied(earlier: Job, later: Job) -> bool:
    """Whether two customers who were both inside already reached their queues at one instant."""
    one = earlier.customer
    other = later.customer
    return one.arrival == other.arrival and other.entered < other.arrival


def _seniority(site: Site) -> dict[int, int]:
    """Return each customer's place in the order of entering, by their number."""
    jobs = [job for here in site.stations for job in (*here.servers, *here.queue) if job]
    numbers = sorted(job.customer.number for job in jobs)
    return {number: place for place, number in enumerate(numbers)}


def _joined(singles: list[Group]) -> list[Group]:
    """Make one group of each row of customers who are alike."""
    groups = []
    for status, alike in groupby(singles, key=lambda one: one.status):
        first, *others = alike
        groups.append(Group(status, 1 + len(others), first.job, first.server, first.key))
    return groups


def _counted(groups: Iterable[Group]) -> tuple[tuple[Status, int], ...]:
    return tuple([(group.status, group.size) for group in groups])


def present_in(census: StationCensus) -> int:
    return sum(size for _, size in census.at_servers + census.queue)
