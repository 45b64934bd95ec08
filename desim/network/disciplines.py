"""A queue is in order of priority, and then of the key that its discipline or rule gives.

Random order: the key is the last served key plus an exponential draw. An exponential has no
memory, so all who are still there are equally likely to be next.
"""

from math import inf

from attrs import evolve

from desim.network.asking import ask
from desim.network.site import Job, Site
from desim.network.sorted_queue import Key


def join(site: Site, station: int, job: Job) -> tuple[Key, Site]:
    here, settings, customer = site.stations[station], site.layout.stations[station], job.customer
    match settings.discipline:
        case _ if settings.order is not None:
            place = ask(
                site, customer.arrival, settings.order, customer.visit.stage, customer, job.work
            )
        case "fifo":
            place = 0.0
        case "lifo":
            place = -here.tickets
        case "shortest":
            place = job.work
        case _:
            place = here.last_keys.get(job.priority, 0.0) + customer.visit.key_gap
    key = job.priority, place, here.tickets
    return key, site.with_station(station, here.with_queue(here.queue.join(key, job)))


def join_front(site: Site, station: int, job: Job) -> Site:
    """Put a customer ahead of all of their priority."""
    here = site.stations[station]
    key = job.priority, -inf, -here.tickets
    return site.with_station(station, here.with_queue(here.queue.join(key, job)))


def call_next(site: Site, station: int) -> tuple[Job, Site]:
    here = site.stations[station]
    key, job = here.queue.first()
    here = here.with_queue(here.queue.without(key))
    if site.layout.stations[station].discipline == "random" and key[1] > -inf:
        here = evolve(here, last_keys=here.last_keys.set(job.priority, key[1]))
    return job, site.with_station(station, here)
