"""The order of a queue."""

from math import inf

from desim.engine.fast.network import site as s
from desim.engine.fast.network import sorted_queue
from desim.engine.fast.network.asking import ask
from desim.engine.fast.network.site import NOBODY, Site


def join(site: Site, slot: int) -> None:
    person = site.people[slot]
    here = site.stations[person.station]
    person.phase, person.ticket = s.QUEUEING, s.ticket(site)
    if here.order != NOBODY:
        person.place = ask(site, here.order, person.stage, person, person.work, 0, NOBODY)
    elif here.discipline == s.FIFO:
        person.place = 0.0
    elif here.discipline == s.LIFO:
        person.place = -person.ticket
    elif here.discipline == s.SHORTEST:
        person.place = person.work
    else:
        person.place = (
            site.last_keys[person.station, site.kinds[person.kind].level] + person.to_key_gap
        )
    sorted_queue.join(site.people, here, slot)


def join_front(site: Site, slot: int) -> None:
    person = site.people[slot]
    person.phase, person.place, person.ticket = s.QUEUEING, -inf, -s.ticket(site)
    sorted_queue.join(site.people, site.stations[person.station], slot)


def call(site: Site, slot: int) -> None:
    """Take the first of a queue out of it."""
    person = site.people[slot]
    sorted_queue.remove(site.people, site.stations[person.station], slot)
    if site.stations[person.station].discipline == s.RANDOM and person.place > -inf:
        site.last_keys[person.station, site.kinds[person.kind].level] = person.place
