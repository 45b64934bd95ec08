"""The order of a queue."""

from math import inf
from typing import Any

from desim.engine.fast.agenda import Records
from desim.engine.fast.network import backlog, fifo_queue, sorted_queue
from desim.engine.fast.network import site as s
from desim.engine.fast.network.asking import ask
from desim.engine.fast.network.site import NOBODY, Site
from desim.engine.sizes import IN_LARGE, IN_MEDIUM


def join(site: Site, slot: int) -> None:
    """Put a customer in their station's queue."""
    person = site.people[slot]
    here = site.stations[person.station]
    person.phase = s.QUEUEING
    person.ticket = s.ticket(site)
    if IN_MEDIUM and here.discipline != s.FIFO:
        _join_in_its_place(site, here, slot)
    else:
        fifo_queue.join(site, here, slot, False)
    backlog.add(site, person)


def _join_in_its_place(site: Site, here: Records, slot: int) -> None:
    person = site.people[slot]
    person.tier = person.priority
    if here.discipline == s.BY_RULE:
        person.place = ask(site, here.order, person.stage, person, person.work, 0, NOBODY)
    elif here.discipline == s.LIFO:
        person.place = -person.ticket
    elif here.discipline in (s.SHORTEST, s.SRPT):
        person.place = person.work
    else:  # random order
        person.place = site.levels[person.level].last_key + person.to_key_gap
    sorted_queue.join(site.people, here, slot)


def join_front(site: Site, slot: int) -> None:
    """Put a customer ahead of all of their priority."""
    person = site.people[slot]
    here = site.stations[person.station]
    person.phase = s.QUEUEING
    person.tier = person.priority
    person.place = person.work if here.discipline == s.SRPT else -inf
    person.ticket = -s.ticket(site)
    if here.discipline == s.FIFO:
        fifo_queue.join(site, here, slot, True)
    else:
        sorted_queue.join(site.people, here, slot)
    backlog.add(site, person)


def step_out(site: Site, here: Records, slot: int) -> None:
    """Take a customer out of the queue, from wherever they stand."""
    if IN_MEDIUM and here.discipline != s.FIFO:
        sorted_queue.remove(site.people, here, slot)
    else:
        fifo_queue.remove(site, here, slot)
    person = site.people[slot]
    if IN_LARGE and person.is_overdue:
        person.is_overdue = False
        here.overdue -= 1
    backlog.remove(site, person)


def call_next(site: Site, here: Records) -> Any:
    """Take the first of a queue out of it, and return their slot."""
    slot = sorted_queue.first(site.people, here)
    person = site.people[slot]
    step_out(site, here, slot)
    if IN_MEDIUM and here.discipline == s.RANDOM and person.place > -inf:
        site.levels[person.level].last_key = person.place
    return slot
