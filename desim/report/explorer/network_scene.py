"""A network, as the explorer shows it."""

from collections.abc import Iterator
from itertools import islice
from math import inf
from operator import is_
from typing import Any, cast

from attrs import define, evolve, field

from desim.core import CustomerEvent, Event, State
from desim.engine.blueprint import blueprint_of
from desim.model.networks.network import Network
from desim.network import events
from desim.network.site import Job, Phase, Site, Visitor
from desim.report.explorer.network_words import NAME_LENGTH, in_words
from desim.report.explorer.scene import (
    QUEUE,
    SERVERS,
    Panel,
    Scene,
    Seen,
    Server,
    decimals_for,
    queueing,
)
from desim.report.routes import flows_of, places_of

_STATIONS = 30  # that are drawn, and as many pools
_CHANGES = 8  # that are listed for one step
_SHORTEST_GAP = 1e-9  # between arrivals, for which decimals are added


def _site(state: State) -> Site:
    return cast(Site, state.shop)


@define
class NetworkScene(Scene):
    what = "network"
    shows_failure = True
    network: Network
    time_scale: float = 1.0  # from the run's clock to the unit that is shown
    names: list[str] = field(init=False)  # of the stations, and then the pools
    decimals: int = field(init=False)
    class_indexes: dict[int, int] = field(factory=dict)  # of each customer who has come

    def __attrs_post_init__(self) -> None:
        self.names = [name[:NAME_LENGTH] for name in (*self.network.places, *self.network.pools)]
        services = (stage.service.mean or inf for stage in self.network.stages)
        gap = max(1 / self.network.arrival_rate, _SHORTEST_GAP)
        self.decimals = decimals_for(min(gap, *services))

    def time(self, time: float) -> str:
        return f"{time * self.time_scale:.{self.decimals}f}"

    def brief(self, event: Event) -> str:
        if isinstance(event, events.Due):
            return f"{Scene.brief(self, event.event)}, if due"
        return Scene.brief(self, event)

    def after(self, seen: Seen, event: Event) -> Seen:
        """Count an event. Customers are counted at the door, and waits for each visit."""
        if isinstance(event, CustomerEvent) and cast(Visitor, event.customer).copy:
            is_a_start = isinstance(event, events.Serve)
            return Scene.after(self, seen, event) if is_a_start else seen
        if isinstance(event, events.Serve) and event.station >= len(self.network.stations):
            return seen  # at a fork, where it is the copies that wait
        if isinstance(event, events.Arrive):
            visitor = cast(Visitor, event.customer)
            if visitor.number in self.class_indexes:
                return seen
            classes = blueprint_of(self.network).layout.classes
            self.class_indexes[visitor.number] = classes[visitor.class_index].origin
        if isinstance(event, events.Depart) and event.bound_for is None:
            statistics = evolve(seen.statistics, served=seen.statistics.served + 1)
            return evolve(seen, statistics=statistics)
        goes_on = isinstance(event, events.GiveUp) and event.bound_for is not None
        if goes_on or isinstance(event, events.Done):
            return seen
        return Scene.after(self, seen, event)

    def line(self, event: Event, state: State) -> str:
        words = in_words(event, _site(state), self.names)
        return self.brief(event) if words is None else f"{self.time(event.time)} {words}"

    def setting(self, state: State) -> dict[str, Any]:
        drawn = list(self.network.places)[:_STATIONS]
        places = places_of(self.network)
        lanes = {name: index for index, name in enumerate(drawn)}
        return {
            "hidden": len(self.network.places) - len(drawn),
            "what": "stations",
            "places": [places[name] for name in drawn],
            "routes": [
                [lanes.get(origin or ""), lanes.get(to or "")]
                for origin, to in flows_of(self.network)
                if {origin, to} <= {None, *drawn}
            ],
            "classes": [name[:NAME_LENGTH] for name in self.network.all_classes],
            "classOf": self.class_indexes,
        }

    def lanes(self, state: State) -> Iterator[Panel]:
        site = _site(state)
        for station, here in enumerate(islice(site.stations, _STATIONS)):
            settings = site.layout.stations[station]
            if settings.has_seats or settings.fork:
                servers, more = self._seats(site, state.now, station)
            else:
                servers, more = self._servers(site, station)
            queue = []
            for job in islice(here.queue, QUEUE):
                was_interrupted = job.started is not None  # which the page is told by a minus
                queue.append(-job.customer.number if was_interrupted else job.customer.number)
            about = _about(site, station)
            yield Panel(self.names[station], about, servers, more, tuple(queue), len(here.queue))
        for index in range(len(site.stations), len(site.resources))[:_STATIONS]:
            pool = site.resources[index]
            yield Panel(
                f"pool {self.names[index]}", f"{pool.in_use} in use, {pool.on_duty} on duty", (), ""
            )

    def _servers(self, site: Site, station: int) -> tuple[tuple[Server, ...], str]:
        """Return the servers that are drawn, and some words on the rest."""
        here = site.stations[station]
        hidden = len(here.servers) - SERVERS
        numbers = range(1, min(len(here.servers), SERVERS) + 1)
        drawn = tuple(self._server(site, station, number) for number in numbers)
        return drawn, f"+{hidden} servers ({here.busy} busy in all)" if hidden > 0 else ""

    def _seats(self, site: Site, now: float, station: int) -> tuple[tuple[Server, ...], str]:
        """Where customers have no server of their own, each is drawn in a box, in order."""
        here = site.stations[station]
        jobs = sorted(filter(None, here.servers), key=lambda job: job.customer.number)
        drawn = tuple(self._seat(site, now, station, job) for job in jobs[:SERVERS])
        return drawn, f"+{len(jobs) - SERVERS} more" if len(jobs) > SERVERS else ""

    def _seat(self, site: Site, now: float, station: int, job: Job) -> Server:
        who = job.customer.number
        if job.bound_for:
            return Server("done", "held", who, f"held for {self.names[job.bound_for.station]}")
        if site.layout.stations[station].fork:
            return Server("forked", "busy", who)
        if job.group is not None:
            tickets = sorted(site.resources[station].groups)
            return Server(f"group {tickets.index(job.group) + 1}", "busy", who)
        left = max(job.ends - site.reading(station, now), 0.0)
        return Server("sharing", "busy", who, f"{self.time(left)} left")

    def _server(self, site: Site, station: int, number: int) -> Server:
        here = site.stations[station]
        resource = site.resources[station]
        name = f"server {number}"
        job = here.servers[number - 1]
        who = job.customer.number if job else 0
        if resource.broken & (1 << (number - 1)):  # it has a bit for each server
            return Server(name, "broken", who, "under repair")
        if job and job.bound_for:
            return Server(name, "held", who, f"held for {self.names[job.bound_for.station]}")
        if job and job.phase is Phase.SETTING_UP:
            return Server(name, "held", who, "being set up")
        if job:
            is_surplus = min(here.busy, number) > resource.on_duty
            return Server(name, "busy", who, "overtime" if is_surplus else "")
        idle_before = sum(post is None for post in here.servers[: number - 1])
        is_on_duty = here.busy + idle_before < resource.on_duty
        return Server(name, "idle") if is_on_duty else Server(name, "off", 0, "off duty")

    def compare(self, before: State, after: State) -> tuple[list[str], list[str]]:
        old = _site(before)
        new = _site(after)
        parts = []
        shared = []
        for name, was, now in zip(self.names, old.stations, new.stations, strict=False):
            if now is not was:
                queue = f"queue {len(was.queue)} \u2192 {len(now.queue)}"
                parts.append(f"{name}: {queue}, busy {was.busy} \u2192 {now.busy}")
        for name, earlier, later in zip(self.names, old.resources, new.resources, strict=True):
            if earlier is not later:
                parts.append(f"the servers of {name}")
        for name in ("stations", "resources", "streams"):
            items = getattr(new, name)
            kept = sum(map(is_, getattr(old, name), items))
            if kept:
                shared.append(f"{kept} of {len(items)} {name}")
        return parts[:_CHANGES], shared


def _about(site: Site, station: int) -> str:
    """Return the words beside a station's name."""
    settings = site.layout.stations[station]
    here = site.stations[station]
    resource = site.resources[station]
    if settings.fork:
        return f"a fork, with {here.busy} waiting for copies"
    speed = f", at speed {resource.work_clock.speed:.3g}" if resource.work_clock.speed else ""
    if settings.is_shared:
        servers = "1 server" if resource.on_duty == 1 else f"{resource.on_duty:g} servers"
        return f"{here.busy} sharing {servers}{speed}"
    if settings.bulk:
        servers = f"{len(resource.groups)} of {resource.on_duty:g} busy"
        return f"{queueing(len(here.queue), settings.room)}, {servers}{speed}"
    limit = min(settings.room, settings.capacity - len(here.servers))
    return queueing(len(here.queue), limit) + speed
