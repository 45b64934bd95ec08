"""The site: who is where in a network. It stands in a `State` where the core has a `Shop`.

Several of these values are made anew at every step. So they are named tuples, which take less than
half as long to make as frozen classes do. A named tuple's `_replace` is what `evolve` is for those.
"""

from collections.abc import Sequence
from enum import StrEnum
from math import inf
from typing import Any, NamedTuple

from attrs import frozen
from pyrsistent import PMap, PSet, PVector, pmap, pset, pvector

from desim.core import Customer, Event, Stream
from desim.core.queue import Queue
from desim.network.chance import ByTheCoin, Chance
from desim.network.layout import Layout
from desim.network.sorted_queue import Key, SortedQueue

OUT = -1  # in place of a stage: the way out


class Visit(NamedTuple):
    """What chance decides about a visit. It is drawn as the customer sets out for the station."""

    service: float
    patience: float
    # The next stage, or OUT. If that is only chosen later, this is a random number from 0 to 1,
    # with which `choosing` will settle a tie.
    onward: float
    key_gap: float  # for a station that serves in random order, as `disciplines` explains
    station: int
    stage: int = 0
    by_pool: tuple[float, ...] = ()  # the service time with each pool that may serve
    setup: float = 0.0  # how long it would take, should the server need one


class Copy(NamedTuple):
    """Tells a copy from the others of its customer, whose number they all have."""

    fork: int  # as a station
    ticket: int  # of their `Family` there
    branch: int


@frozen
class Visitor(Customer):
    """A customer at one station. `arrival`, `service` and `patience` are those of this visit."""

    class_index: int = 0
    entered: float = 0.0  # into the network
    visit: Visit = Visit(0.0, inf, OUT, 0.0, 0)
    kept: tuple[int, ...] = ()  # a pool for each unit that they keep
    served_by: int | None = None  # the pool that serves this visit, where several could
    copy: Copy | None = None


class Phase(StrEnum):
    """How far a visit has got."""

    QUEUEING = "queueing"
    SETTING_UP = "setting up"  # with a server who is getting ready
    SERVING = "serving"
    STALLED = "stalled"  # with a server who is under repair
    DONE = "done"  # served, but still with the server


class Job(NamedTuple):
    """A customer at a station, and the state of their service."""

    customer: Visitor
    priority: float
    work: float  # what was left to do when service last stopped, or else all of it
    phase: Phase = Phase.QUEUEING
    started: float | None = None  # for the first time
    ends: float = inf  # if nothing interrupts. Where speeds change, it is a work clock's reading
    order: int = 0  # the ticket with which they took their server
    spell: int = 0  # the ticket of this spell of unbroken service
    bound_for: Visit | None = None  # if they are held
    group: int | None = None  # its ticket, where service is in bulk
    resumed: float = 0.0  # when this spell began
    earlier_spells: float = 0.0  # the time that they took

    def time_in_service(self, now: float) -> float:
        return self.earlier_spells + (now - self.resumed)


class Backlog(NamedTuple):
    """The running counts of a station, which `backlog` explains."""

    admitted: int = 0
    waiting: int = 0
    waiting_work: float = 0.0
    serving: int = 0
    ends: float = 0.0


class Family(NamedTuple):
    """A customer at a fork, and those of their copies that are still out."""

    seat: int  # the customer's
    needed: int  # how many more copies must reach the join
    whereabouts: PMap[int, int]  # by branch, the station at which each copy is
    is_settled: bool = False  # whether the `Join` is on the agenda


class StationState(NamedTuple):
    """Who is queueing at one station, who has each server, and who is held elsewhere for it."""

    queue: SortedQueue[Job] = SortedQueue()
    servers: PVector[Job | None] = pvector()  # server n is at index n - 1
    taken: int = 0  # the servers who have a customer. Server n is the bit `1 << (n - 1)`
    tickets: int = 0  # counts the changes here. Its value is a ticket, and lower means earlier
    blocked: Queue[tuple[int, int]] = Queue()  # those held for a place, by station and server
    last_keys: PMap[float, float] = pmap()  # for random order: by priority, the key last served
    backlog: Backlog = Backlog()
    overdue: PSet[Key] = pset()  # in the queue, those who have waited for a group's `timeout`
    families: PMap[int, Family] = pmap()  # at a fork, by ticket

    @property
    def busy(self) -> int:
        return self.taken.bit_count()

    def job(self, server: int) -> Job:
        """Return the job of a server who is known to have one."""
        job = self.servers[server - 1]
        assert job is not None
        return job

    # These run on every step, and a constructor costs half as much as `_replace`.
    # `self[4:]` is the fields from `blocked` on, which stay as they are.

    def with_queue(self, queue: SortedQueue[Job]) -> "StationState":
        return StationState(queue, self.servers, self.taken, self.tickets + 1, *self[4:])

    def with_job(self, server: int, job: Job | None) -> "StationState":
        """Give a server a job, or with None take it away."""
        servers = self.servers.set(server - 1, job)
        bit = 1 << (server - 1)
        taken = (self.taken | bit) if job else (self.taken & ~bit)
        return StationState(self.queue, servers, taken, self.tickets + 1, *self[4:])


class WorkClock(NamedTuple):
    """How far the services in hand at a station have got, which `speeds` explains."""

    reading: float = 0.0  # at the time `since`
    since: float = 0.0
    speed: float = 0.0
    in_hand: SortedQueue[int] = SortedQueue()  # their servers, from the one that will end first
    timing: int = 0  # counts how often the speed was set
    awaits_retiming: bool = False


class Group(NamedTuple):
    """How many members of a group are still with their server, and how many are being served."""

    seated: int
    in_service: int


class LastService(NamedTuple):
    """What a server did last, which decides whether they need a setup."""

    class_name: str
    freed: float


class Resource(NamedTuple):
    """A station's servers, or a pool's units."""

    on_duty: float
    most: float  # the most who will ever be on duty from now on
    added: int = 0  # beyond the schedule, by `add_server`
    in_use: int = 0  # of a pool
    broken: int = 0  # the servers who are under repair. Server n is the bit `1 << (n - 1)`
    lives: PMap[int, tuple[float, float]] = pmap()  # by server: work until it fails, and its repair
    work_clock: WorkClock = WorkClock()
    groups: PMap[int, Group] = pmap()  # by ticket. Each has one server
    last_services: PMap[int, LastService] = pmap()  # by server

    def is_broken(self, server: int) -> bool:
        return bool(self.broken & (1 << (server - 1)))


class Door(NamedTuple):
    """The way into the network. It admits at most `limit` customers, up to the instant `until`."""

    limit: int
    until: float
    entered: int = 0  # so far, which is also the number of the latest customer
    present: int = 0  # with any copies


class Site(NamedTuple):
    """The whole state of a network, apart from the time and the agenda.

    While an event is applied, `caused` gathers the events that follow. Otherwise it is empty.
    """

    layout: Layout
    door: Door
    stations: PVector[StationState]
    resources: PVector[Resource]
    streams: PVector[Stream[Any]]
    chance: Chance = ByTheCoin()
    caused: tuple[Event, ...] = ()

    def __repr__(self) -> str:
        return f"Site(door={self.door}, stations={self.stations}, resources={self.resources})"

    @property
    def lanes(self) -> PVector[StationState]:
        """The stations, under the name that a shop gives its queues."""
        return self.stations

    def is_open(self, now: float) -> bool:
        """Return whether a new customer could still come in."""
        return now <= self.door.until and self.door.entered < self.door.limit

    def goes_on(self, now: float) -> bool:
        """Return whether shifts and breakdowns still matter. They must end, or no run would."""
        return self.door.present > 0 or self.is_open(now)

    def reading(self, station: int, now: float) -> float:
        """Return the reading of the clock that a station's services go by. Usually it is `now`."""
        if not self.layout.stations[station].changes_speed:
            return now
        clock = self.resources[station].work_clock
        return clock.reading + clock.speed * (now - clock.since)

    def draw(self, index: int) -> tuple[Any, "Site"]:
        """Return the next value of a stream, and the site with the rest of that stream."""
        value, rest = self.streams[index].draw()
        streams = self.streams.set(index, rest)
        site = Site(
            self.layout, self.door, self.stations, self.resources, streams, self.chance, self.caused
        )
        return value, site

    def toss(self, coin: float, bounds: Sequence[float], total: float = 1.0) -> tuple[int, "Site"]:
        """Return the side on which a coin falls, as `chance` explains, and the site afterwards."""
        side, chance = self.chance.toss(coin, bounds, total)
        return side, self._replace(chance=chance)

    def with_station(self, station: int, here: StationState, *events: Event) -> "Site":
        """Return the site with one station changed, and with any events that this causes."""
        stations = self.stations.set(station, here)
        caused = self.caused + events
        return Site(
            self.layout, self.door, stations, self.resources, self.streams, self.chance, caused
        )

    def with_resource(self, index: int, resource: Resource) -> "Site":
        resources = self.resources.set(index, resource)
        return Site(
            self.layout, self.door, self.stations, resources, self.streams, self.chance, self.caused
        )

    def with_door(self, entered: int, present: int) -> "Site":
        door = Door(self.door.limit, self.door.until, entered, present)
        return Site(
            self.layout, door, self.stations, self.resources, self.streams, self.chance, self.caused
        )

    def then(self, *events: Event) -> "Site":
        """Return the site with these events to follow."""
        caused = self.caused + events
        return Site(
            self.layout, self.door, self.stations, self.resources, self.streams, self.chance, caused
        )

    def handed_over(self) -> tuple["Site", tuple[Event, ...]]:
        """Take the gathered events out of the site, so that they can go on the agenda."""
        site = Site(
            self.layout, self.door, self.stations, self.resources, self.streams, self.chance
        )
        return site, self.caused
