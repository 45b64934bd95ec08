"""A queue is in order of priority, and then of the key that its discipline or rule gives.

Random order: the key is the last served key plus an exponential draw. An exponential has no
memory, so all who are still there are equally likely to be next.
"""

from math import inf

from desim.network import backlog
from desim.network.asking import ask
from desim.network.site import Job, Site
from desim.network.sorted_queue import Key

_FRONT = -inf  # the place of one who was sent back from a server


def join(site: Site, station: int, job: Job) -> tuple[Key, Site]:
    """Put a customer in a station's queue, and return the key by which they can be found."""
    here = site.stations[station]
    settings = site.layout.stations[station]
    customer = job.customer
    if settings.order is not None:
        place = ask(
            site, customer.arrival, settings.order, customer.visit.stage, customer, job.work
        )
    elif settings.discipline == "fifo":
        place = 0.0  # all tie, so the ticket decides
    elif settings.discipline == "lifo":
        place = -here.tickets
    elif settings.discipline in ("shortest", "srpt"):
        place = job.work
    else:  # random order
        place = here.last_keys.get(job.priority, 0.0) + customer.visit.key_gap
    key = job.priority, place, here.tickets
    return key, _joined(site, station, key, job)


def join_front(site: Site, station: int, job: Job) -> Site:
    """Put a customer ahead of all of their priority, or under SRPT of all with as much left."""
    place = job.work if site.layout.stations[station].discipline == "srpt" else _FRONT
    key = job.priority, place, -site.stations[station].tickets
    return _joined(site, station, key, job)


def _joined(site: Site, station: int, key: Key, job: Job) -> Site:
    here = site.stations[station]
    site = site.with_station(station, here.with_queue(here.queue.join(key, job)))
    return backlog.add(site, station, job)


def step_out(site: Site, station: int, key: Key, job: Job) -> Site:
    """Take a customer out of the queue, from wherever they stand."""
    here = site.stations[station]
    here = here.with_queue(here.queue.without(key))
    if here.overdue:
        here = here._replace(overdue=here.overdue.discard(key))
    return backlog.remove(site.with_station(station, here), station, job)


def call_next(site: Site, station: int) -> tuple[Job, Site]:
    """Take the first of a queue out of it."""
    key, job = site.stations[station].queue.first()
    site = step_out(site, station, key, job)
    _, place, _ = key
    if site.layout.stations[station].discipline == "random" and place > _FRONT:
        here = site.stations[station]
        last_keys = here.last_keys.set(job.priority, place)
        site = site.with_station(station, here._replace(last_keys=last_keys))
    return job, site
