"""Opening a site, and opening one more server in it."""

from collections.abc import Iterable
from math import inf
from typing import Any, cast

from attrs import evolve
from pyrsistent import pvector

from desim import core
from desim.core import PriorityQueue, Shop, State, Stream
from desim.errors import InputError, quoted, unknown
from desim.network.admission import new_round
from desim.network.breakdowns import install
from desim.network.events import Install, Review
from desim.network.layout import Layout
from desim.network.routing import next_batch
from desim.network.shifts import next_shift
from desim.network.site import Door, Resource, Site, StationState


def begin(layout: Layout, streams: Iterable[Stream[Any]], door: Door) -> State:
    """Return the state at time 0. Names, and not their order in a file, settle what comes first."""
    resources = [
        Resource(schedule.counts[0], max(schedule.counts)) for schedule in layout.schedules
    ]
    servers = [
        0 if resource.most == inf else int(resource.most)
        for resource in resources[: len(layout.stations)]
    ]
    stations = [StationState(servers=pvector([None] * count)) for count in servers]
    site = Site(layout, door, pvector(stations), pvector(resources), pvector(streams))
    for index in layout.by_name:
        if layout.schedules[index].ends:
            site = next_shift(site, 0.0, index, 1)
        if index < len(stations) and layout.stations[index].clock:
            site = site.then(*(Install(0.0, index, n) for n in range(1, servers[index] + 1)))
    for index, kind in enumerate(layout.classes):
        if kind.population:
            site = new_round(site, 0.0, index, kind.population)
    for source in layout.sources:
        site = next_batch(site, source)
    return _in(State(0.0, cast(Shop, site), PriorityQueue(), 0), site)


def add_server(state: State, lane: int | str = 0) -> State:
    """Return the state with one more server in a lane, who takes from its queue at once.

    In a network, `lane` is a station's name or index. The new server stays through every shift.
    """
    site = cast(object, state.shop)
    if not isinstance(site, Site):
        if isinstance(lane, str):
            raise InputError(
                "lane", f"a shop's lanes are numbered from 0, so none is {quoted(lane)}"
            )
        return core.add_server(state, lane)
    names = [settings.name for settings in site.layout.stations]
    if lane not in (*names, *range(len(names))):
        raise InputError("lane", unknown("station", lane, names))
    index = names.index(lane) if isinstance(lane, str) else lane
    here, resource = site.stations[index], site.resources[index]
    resource = evolve(
        resource, on_duty=resource.on_duty + 1, most=resource.most + 1, added=resource.added + 1
    )
    site = site.with_resource(index, resource)
    site = site.with_station(index, evolve(here, servers=here.servers.append(None)))
    if site.layout.stations[index].clock:
        site = install(site, state.now, index, len(here.servers) + 1)
    return _in(state, site.then(Review(state.now, index)))


def _in(state: State, site: Site) -> State:
    site, caused = site.handed_over()
    return evolve(state, shop=cast(Shop, site)).schedule(*caused)
