"""The order of a queue."""

from math import inf

from desim.engine.fast.network import line
from desim.engine.fast.network import site as s
from desim.engine.fast.network.site import Site


def join(site: Site, slot: int) -> None:
    person = site.people[slot]
    station = site.stations[person.lane]
    person.phase, person.ticket = s.QUEUEING, s.ticket(site)
    if station.discipline == s.FIFO:
        person.place = 0.0
    elif station.discipline == s.LIFO:
        person.place = -person.ticket
    elif station.discipline == s.SHORTEST:
        person.place = person.work
    else:
        person.place = site.lots[person.lane, site.kinds[person.kind].level] + person.to_lot
    line.join(site.people, station, slot)


def join_front(site: Site, slot: int) -> None:
    person = site.people[slot]
    person.phase, person.place, person.ticket = s.QUEUEING, -inf, -s.ticket(site)
    line.join(site.people, site.stations[person.lane], slot)


def call(site: Site, slot: int) -> None:
    """Take the first of a queue out of it."""
    person = site.people[slot]
    line.remove(site.people, site.stations[person.lane], slot)
    if site.stations[person.lane].discipline == s.RANDOM and person.place > -inf:
        site.lots[person.lane, site.kinds[person.kind].level] = person.place
