"""Opening a site, and opening one more server in it."""

from collections.abc import Iterable
from math import inf
from typing import Any, cast

from attrs import evolve
from pyrsistent import pvector

from desim import core
from desim.core import PriorityQueue, Shop, State, Stream
from desim.errors import InputError, quoted, unknown
from desim.keywords import checks_keywords
from desim.network.admission import new_round
from desim.network.breakdowns import install
from desim.network.events import Gather, Install, Review
from desim.network.layout import Layout, Schedule, StationSettings
from desim.network.routing import next_batch
from desim.network.shifts import next_shift
from desim.network.site import Door, Resource, Site, StationState


def begin(layout: Layout, streams: Iterable[Stream[Any]], door: Door) -> State:
    """Return the state at time 0. Names, and not their order in a file, settle what comes first."""
    schedules = layout.schedules
    site = empty_site(layout, streams, door)
    for resource in layout.by_name:
        if schedules[resource].ends:
            site = next_shift(site, 0.0, resource, 1)
        is_station = resource < len(layout.stations)
        if is_station and layout.stations[resource].clock:
            for server in range(1, len(site.stations[resource].servers) + 1):
                site = site.then(Install(0.0, resource, server))
    for class_index, customer_class in enumerate(layout.classes):
        if customer_class.population:
            site = new_round(site, 0.0, class_index, customer_class.population)
    for source in layout.sources:
        site = next_batch(site, source)
    for station in layout.may_be_short:  # whose last group may start when arrivals stop
        bulk = layout.stations[station].bulk
        assert bulk is not None
        closing = min(door.until, bulk.last_arrival)
        if closing < inf:
            site = site.then(Gather(closing, station))
    return _with_site(State(0.0, cast(Shop, site), PriorityQueue(), 0), site)


def empty_site(layout: Layout, streams: Iterable[Stream[Any]], door: Door) -> Site:
    """Return the site before anything has happened in it."""
    schedules = layout.schedules
    resources = [Resource(schedule.counts[0], max(schedule.counts)) for schedule in schedules]
    stations = list(map(_empty_station, layout.stations, schedules))
    return Site(layout, door, pvector(stations), pvector(resources), pvector(streams))


def _empty_station(settings: StationSettings, schedule: Schedule) -> StationState:
    """Make a place for each server. Seats and unlimited servers get theirs as they are needed."""
    most = max(schedule.counts)
    places = 0 if most == inf or settings.has_seats else int(most)
    return StationState(servers=pvector([None] * places))


@checks_keywords
def add_server(state: State, lane: int | str = 0) -> State:
    """Return the state with one more server in a lane, who takes from its queue at once.

    The given state does not change, so both futures can be run, and they meet the same customers.
    In a network the new server stays through every shift.

    Args:
        state: The state of a shop or of a network, as from `start` or `advance`.
        lane: A shop's lane by its index from 0, or a network's station by its name or its index.
            The default is the first.

    Returns:
        The new state, at the same time.

    Raises:
        ValueError: If there is no such lane or station.

    Example:
        >>> import desim
        >>> model = desim.kendall("M/M/1", arrival_rate=2, service_rate=3)
        >>> state = desim.advance(desim.start(model, seed=1, customers=50), 5.0)
        >>> len(desim.add_server(state).shop.servers), len(state.shop.servers)
        (2, 1)
    """
    site = cast(object, state.shop)
    if isinstance(site, Site):
        station = _station_index(site.layout, lane)
        return _with_site(state, _with_another_server(site, state.now, station))
    if isinstance(lane, str):
        raise InputError("lane", f"a shop's lanes are numbered from 0, so none is {quoted(lane)}")
    return core.add_server(state, lane)


def _station_index(layout: Layout, station: int | str) -> int:
    names = [settings.name for settings in layout.stations if not settings.fork]
    if station not in (*names, *range(len(names))):
        raise InputError("lane", unknown("station", station, names))
    return names.index(station) if isinstance(station, str) else station


def _with_another_server(site: Site, now: float, station: int) -> Site:
    here = site.stations[station]
    resource = site.resources[station]
    resource = resource._replace(
        on_duty=resource.on_duty + 1, most=resource.most + 1, added=resource.added + 1
    )
    site = site.with_resource(station, resource)
    site = site.with_station(station, here._replace(servers=here.servers.append(None)))
    if site.layout.stations[station].clock:
        site = install(site, now, station, len(here.servers) + 1)
    return site.then(Review(now, station))


def _with_site(state: State, site: Site) -> State:
    """Put a site into a state, and the events that it has gathered on the agenda."""
    site, caused = site.handed_over()
    return evolve(state, shop=cast(Shop, site)).schedule(*caused)
