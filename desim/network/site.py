"""The site: who is where in a network. It stands in a `State` where the core has a `Shop`.

Several of these values are made anew at every step. So they are named tuples, which take less than
half as long to make as frozen classes do. A named tuple's `_replace` is what `evolve` is for those.
"""

from collections.abc import Sequence
from enum import StrEnum
from math import inf
from typing import Any, NamedTuple

from attrs import frozen
from pyrsistent import PMap, PVector, pmap, pvector

from desim.core import Customer, Event, Stream
from desim.core.queue import Queue
from desim.network.chance import ByTheCoin, Chance
from desim.network.layout import Layout
from desim.network.sorted_queue import SortedQueue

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


@frozen
class Visitor(Customer):
    """A customer at one station. `arrival`, `service` and `patience` are those of this visit."""

    class_index: int = 0
    entered: float = 0.0  # into the network
    visit: Visit = Visit(0.0, inf, OUT, 0.0, 0)
    kept: tuple[int, ...] = ()  # a pool for each unit that they keep
    served_by: int | None = None  # the pool that serves this visit, where several could


class Phase(StrEnum):
    """How far a visit has got."""

    QUEUEING = "queueing"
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
    ends: float = inf  # if nothing interrupts
    order: int = 0  # the ticket with which they took their server
    spell: int = 0  # the ticket of this spell of unbroken service
    bound_for: Visit | None = None  # if they are held


class StationState(NamedTuple):
    """Who is queueing at one station, who has each server, and who is held elsewhere for it."""

    queue: SortedQueue[Job] = SortedQueue()
    servers: PVector[Job | None] = pvector()  # server n is at index n - 1
    taken: int = 0  # the servers who have a customer. Server n is the bit `1 << (n - 1)`
    tickets: int = 0  # counts the changes here. Its value is a ticket, and lower means earlier
    blocked: Queue[tuple[int, int]] = Queue()  # those held for a place, by station and server
    last_keys: PMap[float, float] = pmap()  # for random order: by priority, the key last served

    @property
    def busy(self) -> int:
        return self.taken.bit_count()

    def job(self, server: int) -> Job:
        """Return the job of a server who is known to have one."""
        job = self.servers[server - 1]
        assert job is not None
        return job

    # These run on every step, and a constructor costs half as much as `_replace`.

    def with_queue(self, queue: SortedQueue[Job]) -> "StationState":
        return StationState(
            queue, self.servers, self.taken, self.tickets + 1, self.blocked, self.last_keys
        )

    def with_job(self, server: int, job: Job | None) -> "StationState":
        """Give a server a job, or with None take it away."""
        servers = self.servers.set(server - 1, job)
        bit = 1 << (server - 1)
        taken = (self.taken | bit) if job else (self.taken & ~bit)
        return StationState(
            self.queue, servers, taken, self.tickets + 1, self.blocked, self.last_keys
        )


class Resource(NamedTuple):
    """A station's servers, or a pool's units."""

    on_duty: float
    most: float  # the most who will ever be on duty from now on
    added: int = 0  # beyond the schedule, by `add_server`
    in_use: int = 0  # of a pool
    broken: int = 0  # the servers who are under repair. Server n is the bit `1 << (n - 1)`
    lives: PMap[int, tuple[float, float]] = pmap()  # by server: work until it fails, and its repair

    def is_broken(self, server: int) -> bool:
        return bool(self.broken & (1 << (server - 1)))


class Door(NamedTuple):
    """The way into the network. It admits at most `limit` customers, up to the instant `until`."""

    limit: int
    until: float
    entered: int = 0  # so far, which is also the number of the latest customer
    present: int = 0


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
