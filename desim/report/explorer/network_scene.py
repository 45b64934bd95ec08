"""A network, as the explorer shows it."""

from collections.abc import Iterator
from itertools import islice
from math import inf
from operator import is_
from typing import Any, cast

from attrs import define, evolve, field

from desim.core import Event, State
from desim.engine.blueprint import blueprint_of
from desim.model.networks.network import Network
from desim.network import events
from desim.network.site import Site, Visitor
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
_NAME_LENGTH = 60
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
        self.names = [name[:_NAME_LENGTH] for name in (*self.network.stations, *self.network.pools)]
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
        site = _site(state)
        who = f"#{self.who(event)}"
        here = self.names[getattr(event, "station", 0)]
        match event:
            case events.Enter(class_index=class_index):
                what = (
                    f"(at the door: class {site.layout.classes[class_index].name[:_NAME_LENGTH]})"
                )
            case events.Take(pool=pool) | events.GiveBack(pool=pool):
                how = "is taken" if isinstance(event, events.Take) else "is given back"
                what = f"(a unit of {self.names[pool]} {how})"
            case events.GiveUp(bound_for=int(to)):
                what = f"{who} gives up at {here}, and goes on to {self.names[to]}"
            case events.Away():
                what = "(one goes away for a while)"
            case events.Serve(server=server) | events.Resume(server=server):
                verb = "starts" if isinstance(event, events.Serve) else "resumes"
                what = f"{who} {verb} at {here}, with server {server}"
            case events.Hold(bound_for=to):
                what = f"{who} is held at {here}: {self.names[to]} is full"
            case events.Depart(bound_for=to):
                where = "out" if to is None else f"on to {self.names[to]}"
                what = f"{who} goes {where}"
            case events.Shift(resource=resource):
                on_duty = site.resources[resource].on_duty
                what = f"({self.names[resource]} now has {on_duty} on duty)"
            case (
                events.Fail(server=server)
                | events.Repair(server=server)
                | events.Install(server=server)
            ):
                what = f"(server {server} at {here} {_PHRASES[type(event)]})"
            case _ if type(event) in _PHRASES:
                what = _PHRASES[type(event)].format(who=who, here=here)
            case _:
                return self.brief(event)
        return f"{self.time(event.time)} {what}"

    def setting(self, state: State) -> dict[str, Any]:
        drawn = list(self.network.stations)[:_STATIONS]
        places = places_of(self.network)
        lanes = {name: index for index, name in enumerate(drawn)}
        return {
            "hidden": len(self.network.stations) - len(drawn),
            "what": "stations",
            "places": [places[name] for name in drawn],
            "routes": [
                [lanes.get(origin or ""), lanes.get(to or "")]
                for origin, to in flows_of(self.network)
                if {origin, to} <= {None, *drawn}
            ],
            "classes": [name[:_NAME_LENGTH] for name in self.network.all_classes],
            "classOf": self.class_indexes,
        }

    def lanes(self, state: State) -> Iterator[Panel]:
        site = _site(state)
        for station, here in enumerate(islice(site.stations, _STATIONS)):
            settings = site.layout.stations[station]
            hidden = len(here.servers) - SERVERS
            numbers = range(1, min(len(here.servers), SERVERS) + 1)
            limit = min(settings.room, settings.capacity - len(here.servers))
            queue = []
            for job in islice(here.queue, QUEUE):
                was_interrupted = job.started is not None  # which the page is told by a minus
                queue.append(-job.customer.number if was_interrupted else job.customer.number)
            yield Panel(
                self.names[station],
                queueing(len(here.queue), limit),
                tuple(self._server(site, station, number) for number in numbers),
                f"+{hidden} servers ({here.busy} busy in all)" if hidden > 0 else "",
                tuple(queue),
                len(here.queue),
            )
        for index in range(len(site.stations), len(site.resources))[:_STATIONS]:
            pool = site.resources[index]
            yield Panel(
                f"pool {self.names[index]}", f"{pool.in_use} in use, {pool.on_duty} on duty", (), ""
            )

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


_PHRASES: dict[type, str] = {
    events.Arrive: "{who} arrives at {here}",
    events.Wait: "{who} waits at {here}",
    events.Done: "{who} ends at {here}",
    events.Leave: "{who} is turned away from {here}",
    events.Balk: "{who} balks at {here}",
    events.Break: "(a break is due at {here})",
    events.GiveUp: "{who} gives up at {here}",
    events.Interrupt: "{who} is interrupted at {here}",
    events.Deadline: "(patience of {who} ends)",
    events.Review: "(whoever now can, starts at {here})",
    events.Fail: "fails",
    events.Repair: "is repaired",
    events.Install: "is installed",
}
