"""Bulk service: a free server takes a group from the front of the queue, once one is ready.

A full group starts at once. One that could still grow starts at the end of the instant, by a
`Gather`, so that customers who come together are served together.
"""

from math import inf

from attrs import evolve

from desim.network import groups
from desim.network.disciplines import call_next
from desim.network.events import Gather, Review, Timeout, decide
from desim.network.layout import BulkSettings
from desim.network.service import lowest_clear_bit, run
from desim.network.site import Site


def start_groups(site: Site, now: float, station: int) -> Site:
    """Start each full group, and see to it that any other that is ready will start."""
    settings = site.layout.stations[station]
    full = min(_bulk_at(site, station).most, settings.room)
    while _has_a_server(site, station) and len(site.stations[station].queue) >= full:
        site = _start_group(site, now, station)
    return site.then(Gather(now, station)) if _is_ready(site, now, station) else site


def call_short_groups(site: Site, now: float) -> Site:
    """After a change anywhere, look for groups that have become unable to grow."""
    for station in site.layout.may_be_short:
        if _is_short(site, station) and _is_ready(site, now, station):
            site = site.then(Gather(now, station))
    return site


@decide.register
def _gather(gather: Gather, site: Site) -> Site:
    now = gather.time
    station = gather.station
    while _is_ready(site, now, station):
        site = _start_group(site, now, station)
    if site.stations[station].blocked:  # for whom there may now be room
        return site.then(Review(now, station))
    return site


@decide.register
def _timeout(timeout: Timeout, site: Site) -> Site:
    """Mark a customer as having waited long enough, if they are still queueing."""
    station = timeout.station
    here = site.stations[station]
    if here.queue.holder(timeout.key) is None:
        return site
    site = site.with_station(station, here._replace(overdue=here.overdue.add(timeout.key)))
    return site.then(Gather(timeout.time, station))


def _start_group(site: Site, now: float, station: int) -> Site:
    """The group takes its first member's service time, and `each` more for every member."""
    bulk = _bulk_at(site, station)
    queue = site.stations[station].queue
    size = int(min(len(queue), bulk.most))
    _, first = queue.first()
    work = first.work + bulk.each * size
    ticket, site = groups.form(site, now, station, size)
    for _ in range(size):
        job, site = call_next(site, station)
        job = job._replace(work=work, customer=evolve(job.customer, service=work), group=ticket)
        seat = lowest_clear_bit(site.stations[station].taken)
        site = run(site, now, station, seat, job)
    return site


def _is_ready(site: Site, now: float, station: int) -> bool:
    """Return whether a group could start now."""
    here = site.stations[station]
    if not (here.queue and _has_a_server(site, station)):
        return False
    if _is_short(site, station):
        return _nobody_can_come(site, now, station)
    return len(here.queue) >= _bulk_at(site, station).least or bool(here.overdue)


def _is_short(site: Site, station: int) -> bool:
    """Return whether too few are queueing, and no timeout will ever let them start."""
    bulk = _bulk_at(site, station)
    return len(site.stations[station].queue) < bulk.least and bulk.timeout == inf


def _nobody_can_come(site: Site, now: float, station: int) -> bool:
    """Return whether arrivals have stopped, and nobody is at a station that leads to this one.

    Short groups on a circle would wait for each other for ever, so they do not count.
    """
    bulk = _bulk_at(site, station)
    door = site.door
    if door.entered < door.limit and now < min(door.until, bulk.last_arrival):
        return False
    for feeder in bulk.feeders:
        there = site.stations[feeder]
        is_waiting_too = feeder in bulk.circle and _is_short(site, feeder)
        if there.busy or (there.queue and not is_waiting_too):
            return False
    return True


def _has_a_server(site: Site, station: int) -> bool:
    resource = site.resources[station]
    return len(resource.groups) < resource.on_duty


def _bulk_at(site: Site, station: int) -> BulkSettings:
    bulk = site.layout.stations[station].bulk
    assert bulk is not None
    return bulk
