"""If held customers wait for each other in a circle, the run stops and says so.

A station is stuck when held customers have every server that it will ever have, and nobody in
its queue will give up or be called off. A deadlock is a set of stuck stations that wait only for
each other.
"""

from collections.abc import Iterable
from math import inf

from desim.errors import DeadlockError, quoted
from desim.network.events import Deadlock, decide
from desim.network.layout import Layout
from desim.network.site import Site


def with_any_deadlock(site: Site, now: float, stations: Iterable[int]) -> Site:
    """Schedule a `Deadlock` if one of these stations is part of one."""
    for station in stations:
        if site.stations[station].blocked:
            stuck = _stuck_from(site, station)
            if stuck:
                return site.then(Deadlock(now, tuple(sorted(stuck))))
    return site


def _stuck_from(site: Site, station: int) -> list[int]:
    """Return all that this station waits for, however indirectly, if all of them are stuck."""
    stations = [station]
    for reached in stations:  # which grows as the circle is followed
        here = site.stations[reached]
        if site.layout.stations[reached].may_cancel or _could_serve_more(site, reached):
            return []
        for job in filter(None, here.servers):
            if job.bound_for is None:
                return []
            if job.bound_for.station not in stations:
                stations.append(job.bound_for.station)
    queueing = (job for reached in stations for job in site.stations[reached].queue)
    will_give_up = any(job.started is None and job.customer.patience < inf for job in queueing)
    return [] if will_give_up else stations


def _could_serve_more(site: Site, station: int) -> bool:
    """Return whether a full station could ever start someone, if those at its servers all stay."""
    settings = site.layout.stations[station]
    here = site.stations[station]
    resource = site.resources[station]
    if here.busy >= settings.capacity + resource.added:
        return False
    if settings.bulk:
        will_be_ready = settings.bulk.timeout < inf or len(here.queue) >= settings.bulk.least
        return will_be_ready and len(resource.groups) < resource.most
    return settings.is_shared or here.busy < resource.most


def deadlock_error(layout: Layout, time: float, stations: Iterable[int]) -> DeadlockError:
    names = ", ".join(sorted(quoted(layout.stations[station].name) for station in stations))
    return DeadlockError(
        f"deadlock at time {time:.9g}",
        f"the customers who are held at {names} wait for each other's places; give one of these "
        'stations more room, or when_full = "leave"',
    )


@decide.register
def _deadlock(deadlock: Deadlock, site: Site) -> Site:
    raise deadlock_error(site.layout, deadlock.time, deadlock.stations)
