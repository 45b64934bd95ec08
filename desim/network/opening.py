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
from desim.network.site import Crew, Door, Site, Station


def begin(layout: Layout, streams: Iterable[Stream[Any]], door: Door) -> State:
    """Return the state at time 0. Names, and not their order in a file, settle what comes first."""
    crews = [Crew(rota.counts[0], max(rota.counts)) for rota in layout.rotas]
    posts = [0 if crew.most == inf else int(crew.most) for crew in crews[: len(layout.stations)]]
    stations = [Station(posts=pvector([None] * count)) for count in posts]
    site = Site(layout, door, pvector(stations), pvector(crews), pvector(streams))
    for index in layout.by_name:
        if layout.rotas[index].ends:
            site = next_shift(site, 0.0, index, 1)
        if index < len(stations) and layout.stations[index].clock:
            site = site.then(*(Install(0.0, index, n) for n in range(1, posts[index] + 1)))
    for index, kind in enumerate(layout.kinds):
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
    names = [rules.name for rules in site.layout.stations]
    if lane not in (*names, *range(len(names))):
        raise InputError("lane", unknown("station", lane, names))
    index = names.index(lane) if isinstance(lane, str) else lane
    station, crew = site.stations[index], site.crews[index]
    crew = evolve(crew, on_duty=crew.on_duty + 1, most=crew.most + 1, added=crew.added + 1)
    site = site.with_crew(index, crew)
    site = site.with_station(index, evolve(station, posts=station.posts.append(None)))
    if site.layout.stations[index].clock:
        site = install(site, state.now, index, len(station.posts) + 1)
    return _in(state, site.then(Review(state.now, index)))


def _in(state: State, site: Site) -> State:
    site, caused = site.handed_over()
    return evolve(state, shop=cast(Shop, site)).schedule(*caused)
