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
from desim.network import events as e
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

_STATIONS = 30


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
    kinds: dict[int, int] = field(factory=dict)  # of each customer who has come

    def __attrs_post_init__(self) -> None:
        self.names = [name[:60] for name in (*self.network.stations, *self.network.pools)]
        times = (stage.service.mean or inf for stage in self.network.stages)
        self.decimals = decimals_for(min(max(1 / self.network.arrival_rate, 1e-9), *times))

    def time(self, time: float) -> str:
        return f"{time * self.time_scale:.{self.decimals}f}"

    def brief(self, event: Event) -> str:
        if isinstance(event, e.Due):
            return f"{Scene.brief(self, event.event)}, if due"
        return Scene.brief(self, event)

    def after(self, seen: Seen, event: Event) -> Seen:
        """Customers are counted at the door, and waits for each visit."""
        if isinstance(event, e.Arrive):
            if event.customer.number in self.kinds:
                return seen
            kinds = blueprint_of(self.network).layout.classes
            self.kinds[event.customer.number] = kinds[
                cast(Visitor, event.customer).class_index
            ].origin
        if isinstance(event, e.Depart) and event.bound_for is None:
            return evolve(
                seen, statistics=evolve(seen.statistics, served=seen.statistics.served + 1)
            )
        goes_on = isinstance(event, e.GiveUp) and event.bound_for is not None
        return seen if goes_on or isinstance(event, e.Done) else Scene.after(self, seen, event)

    def line(self, event: Event, state: State) -> str:
        site, who = _site(state), f"#{self.who(event)}"
        here = self.names[getattr(event, "station", 0)]
        match event:
            case e.Enter(class_index=kind):
                what = f"(at the door: class {site.layout.classes[kind].name[:60]})"
            case e.Take(pool=pool) | e.GiveBack(pool=pool):
                how = "is taken" if isinstance(event, e.Take) else "is given back"
                what = f"(a unit of {self.names[pool]} {how})"
            case e.GiveUp(bound_for=int(to)):
                what = f"{who} gives up at {here}, and goes on to {self.names[to]}"
            case e.Away():
                what = "(one goes away for a while)"
            case e.Serve(server=server) | e.Resume(server=server):
                verb = "starts" if isinstance(event, e.Serve) else "resumes"
                what = f"{who} {verb} at {here}, with server {server}"
            case e.Hold(bound_for=to):
                what = f"{who} is held at {here}: {self.names[to]} is full"
            case e.Depart(bound_for=to):
                what = f"{who} goes {'out' if to is None else f'on to {self.names[to]}'}"
            case e.Shift(resource=resource):
                what = (
                    f"({self.names[resource]} now has {site.resources[resource].on_duty} on duty)"
                )
            case e.Fail(server=server) | e.Repair(server=server) | e.Install(server=server):
                what = f"(server {server} at {here} {_PHRASES[type(event)]})"
            case _ if type(event) in _PHRASES:
                what = _PHRASES[type(event)].format(who=who, here=here)
            case _:
                return self.brief(event)
        return f"{self.time(event.time)} {what}"

    def setting(self, state: State) -> dict[str, Any]:
        drawn = list(self.network.stations)[:_STATIONS]
        places, lanes = places_of(self.network), {name: at for at, name in enumerate(drawn)}
        return {
            "hidden": len(self.network.stations) - len(drawn),
            "what": "stations",
            "places": [places[name] for name in drawn],
            "routes": [
                [lanes.get(origin or ""), lanes.get(to or "")]
                for origin, to in flows_of(self.network)
                if {origin, to} <= {None, *drawn}
            ],
            "classes": [name[:60] for name in self.network.all_classes],
            "classOf": self.kinds,
        }

    def lanes(self, state: State) -> Iterator[Panel]:
        site = _site(state)
        for station, here in enumerate(islice(site.stations, _STATIONS)):
            settings, hidden = site.layout.stations[station], len(here.servers) - SERVERS
            numbers = range(1, min(len(here.servers), SERVERS) + 1)
            limit = min(settings.room, settings.capacity - len(here.servers))
            yield Panel(
                self.names[station],
                queueing(len(here.queue), limit),
                tuple(self._server(site, station, number) for number in numbers),
                f"+{hidden} servers ({here.busy} busy in all)" if hidden > 0 else "",
                tuple(
                    job.customer.number if job.started is None else -job.customer.number
                    for job in islice(here.queue, QUEUE)
                ),
                len(here.queue),
            )
        for index in range(len(site.stations), len(site.resources))[:_STATIONS]:
            pool = site.resources[index]
            yield Panel(
                f"pool {self.names[index]}", f"{pool.in_use} in use, {pool.on_duty} on duty", (), ""
            )

    def _server(self, site: Site, station: int, number: int) -> Server:
        here, resource, name = site.stations[station], site.resources[station], f"server {number}"
        job = here.servers[number - 1]
        who = job.customer.number if job else 0
        if resource.broken >> number - 1 & 1:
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
        old, new = _site(before), _site(after)
        parts, shared = [], []
        for name, was, now in zip(self.names, old.stations, new.stations, strict=False):
            if now is not was:
                queue = f"queue {len(was.queue)} \u2192 {len(now.queue)}"
                parts.append(f"{name}: {queue}, busy {was.busy} \u2192 {now.busy}")
        for name, resource, same in zip(self.names, old.resources, new.resources, strict=True):
            if resource is not same:
                parts.append(f"the servers of {name}")
        for name in ("stations", "resources", "streams"):
            items = getattr(new, name)
            if kept := sum(map(is_, getattr(old, name), items)):
                shared.append(f"{kept} of {len(items)} {name}")
        return parts[:8], shared


_PHRASES: dict[type, str] = {
    e.Arrive: "{who} arrives at {here}",
    e.Wait: "{who} waits at {here}",
    e.Done: "{who} ends at {here}",
    e.Leave: "{who} is turned away from {here}",
    e.Balk: "{who} balks at {here}",
    e.Break: "(a break is due at {here})",
    e.GiveUp: "{who} gives up at {here}",
    e.Interrupt: "{who} is interrupted at {here}",
    e.Deadline: "(patience of {who} ends)",
    e.Review: "(whoever now can, starts at {here})",
    e.Fail: "fails",
    e.Repair: "is repaired",
    e.Install: "is installed",
}
