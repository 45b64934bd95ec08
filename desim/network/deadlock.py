"""If held customers wait for each other in a circle, the run stops and says so.

A station is stuck when held customers have every server that it will ever have, and nobody in
its queue will give up. A deadlock is a set of stuck stations that wait only for each other.
"""

from collections.abc import Iterable
from math import inf

from desim.errors import InputError, quoted
from desim.network.events import Deadlock, rule
from desim.network.layout import Layout
from desim.network.site import Site


def with_any_deadlock(site: Site, now: float, lanes: Iterable[int]) -> Site:
    for lane in lanes:
        if site.stations[lane].blocked and (stuck := _stuck_from(site, lane)):
            return site.then(Deadlock(now, tuple(sorted(stuck))))
    return site


def _stuck_from(site: Site, lane: int) -> list[int]:
    """Return all that this station waits for, however indirectly, if all of them are stuck."""
    lanes = [lane]
    for at in lanes:  # which grows as the circle is followed
        station, crew = site.stations[at], site.crews[at]
        if station.busy < min(crew.most, site.layout.stations[at].capacity + crew.added):
            return []
        for job in filter(None, station.posts):
            if job.bound_for is None:
                return []
            if job.bound_for.lane not in lanes:
                lanes.append(job.bound_for.lane)
    queueing = (job for at in lanes for job in site.stations[at].queue)
    will_give_up = any(job.started is None and job.customer.patience < inf for job in queueing)
    return [] if will_give_up else lanes


def deadlock_error(layout: Layout, time: float, lanes: Iterable[int]) -> InputError:
    names = ", ".join(sorted(quoted(layout.stations[lane].name) for lane in lanes))
    return InputError(
        f"deadlock at time {time:.9g}",
        f"the customers who are held at {names} wait for each other's places; give one of these "
        'stations more room, or when_full = "leave"',
    )


@rule.register
def _deadlock(deadlock: Deadlock, site: Site) -> Site:
    raise deadlock_error(site.layout, deadlock.time, deadlock.lanes)
