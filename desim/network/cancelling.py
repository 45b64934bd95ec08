"""A copy that is called off gives up its place or its server at once, with any units."""

from desim.core.queue import Queue
from desim.network import units
from desim.network.admission import go_out
from desim.network.disciplines import step_out
from desim.network.events import Cancel, SetUpEnds
from desim.network.service import depart, stop, vacate
from desim.network.site import Copy, Phase, Site


def cancel(site: Site, now: float, station: int, copy: Copy) -> Site:
    """Find a copy at a station, and take it out of the network."""
    here = site.stations[station]
    for server, job in enumerate(here.servers, start=1):
        if job and job.customer.copy == copy:
            return _cancel_at_server(site, now, station, server)
    key, job = next(entry for entry in here.queue.entries() if entry[1].customer.copy == copy)
    site = step_out(site, station, key, job)
    site = site.then(Cancel(now, job.customer, station))
    return go_out(site, now, job.customer, Cancel)


def _cancel_at_server(site: Site, now: float, station: int, server: int) -> Site:
    job = site.stations[station].job(server)
    if job.bound_for:  # it was served here, so this visit ends in the usual way
        site = _unblock(site, station, server, job.bound_for.station)
        customer, site = depart(site, now, station, server, None)
        return go_out(site, now, customer, Cancel)

    if job.phase is Phase.SERVING:
        site = stop(site, now, station, server)
    elif job.phase is Phase.SETTING_UP:
        site = site.then(SetUpEnds(now, job.customer, station))
    site = units.release(site, now, station, job.customer)
    site = vacate(site, now, station, server)
    site = site.then(Cancel(now, job.customer, station))
    return go_out(site, now, job.customer, Cancel)


def _unblock(site: Site, station: int, server: int, bound_for: int) -> Site:
    """Take a held copy out of the line for a place."""
    there = site.stations[bound_for]
    blocked: Queue[tuple[int, int]] = Queue()
    for other in there.blocked:
        if other != (station, server):
            blocked = blocked.join(other)
    return site.with_station(bound_for, there._replace(blocked=blocked))
