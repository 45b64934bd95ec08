"""A queue is in order of priority, and within a priority of the key that its discipline gives.

To serve at random, each customer's lot is an exponential distance beyond the last lot served. An
exponential has no memory, so all who are still there are equally likely to be next.
"""

from math import inf

from attrs import evolve

from desim.network.line import Key
from desim.network.site import Job, Site


def join(site: Site, lane: int, job: Job, lot: float) -> tuple[Key, Site]:
    station = site.stations[lane]
    match site.layout.stations[lane].discipline:
        case "fifo":
            place = 0.0
        case "lifo":
            place = -station.tickets
        case "shortest":
            place = job.work
        case _:
            place = station.lots.get(job.priority, 0.0) + lot
    key = job.priority, place, station.tickets
    return key, site.with_station(lane, station.with_queue(station.queue.join(key, job)))


def join_front(site: Site, lane: int, job: Job) -> Site:
    """Put a customer ahead of all of their priority."""
    station = site.stations[lane]
    key = job.priority, -inf, -station.tickets
    return site.with_station(lane, station.with_queue(station.queue.join(key, job)))


def call_next(site: Site, lane: int) -> tuple[Job, Site]:
    station = site.stations[lane]
    key, job = station.queue.first()
    station = station.with_queue(station.queue.without(key))
    if site.layout.stations[lane].discipline == "random" and key[1] > -inf:
        station = evolve(station, lots=station.lots.set(job.priority, key[1]))
    return job, site.with_station(lane, station)
