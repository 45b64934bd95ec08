"""Who gets into a station, and who goes out of the network."""

from math import inf
from typing import Any

from desim.engine import log
from desim.engine.compiling import not_inlined
from desim.engine.fast.network import copies, sorted_queue, speeds
from desim.engine.fast.network import site as s
from desim.engine.fast.network.disciplines import join, join_front
from desim.engine.fast.network.pools import start_all
from desim.engine.fast.network.preemption import displace, victim
from desim.engine.fast.network.service import free_server, start
from desim.engine.fast.network.site import NO_SERVER, NOBODY, Site
from desim.engine.fast.network.units import give_back
from desim.engine.sizes import IN_LARGE, IN_MEDIUM
from desim.network import events


def has_place(site: Site, station: int) -> Any:
    here = site.stations[station]
    return here.queueing < here.room and here.queueing + here.busy < here.capacity


def has_room(site: Site, station: int, priority: float) -> bool:
    if has_place(site, station):
        return True
    if site.stations[station].room == 0 and free_server(site, station):
        return True
    return victim(site, station, priority, inf) != NOBODY


@not_inlined
def admit(site: Site, slot: int) -> None:
    """Let a customer into a station that has room. They start at once, or else they queue."""
    _arrive(site, slot)
    station = site.people[slot].station
    here = site.stations[station]
    if IN_MEDIUM and site.clocks[0].keeps_backlogs:
        here.admitted += 1
    if IN_LARGE:
        site.people[slot].earlier_spells = 0.0
        speeds.reconsider(site, station)
    lets_rivals_go_first = IN_MEDIUM and s.has_rivals(here) and here.room > 0
    if not (lets_rivals_go_first or here.queueing):
        server = free_server(site, station)
        if server != NO_SERVER:
            start(site, slot, server)
            return
    _queue_up(site, station, slot)


def _queue_up(site: Site, station: int, slot: int) -> None:
    """Put an arrival in the queue. They only wait if they can neither start nor displace."""
    person = site.people[slot]
    join(site, slot)
    start_all(site, station)
    if IN_MEDIUM and person.phase == s.QUEUEING and site.stations[station].preempt:
        displaced = victim(site, station, person.priority, person.work)
        if displaced != NOBODY:
            _preempt(site, station, displaced)
    if IN_LARGE and person.phase == s.QUEUEING and site.stations[station].timeout < inf:
        overdue = person.arrival + site.stations[station].timeout
        s.schedule(site, overdue, events.CHANGES, s.TIMEOUT, slot, person.ticket, 0.0)
    if IN_MEDIUM and person.phase == s.QUEUEING and person.patience < inf:
        deadline = person.arrival + person.patience
        s.schedule(site, deadline, person.number, s.DEADLINE, slot, person.ticket, 0.0)


def preempt_after_cut(site: Site, station: int) -> None:
    here = site.stations[station]
    while here.preempt and here.queueing and site.resources[station].shifts:
        first = site.people[sorted_queue.first(site.people, here)]
        slot = victim(site, station, first.priority, first.work)
        if slot == NOBODY:
            return
        _preempt(site, station, slot)


@not_inlined
def _preempt(site: Site, station: int, slot: int) -> None:
    displace(site, slot, site.stations[station].preempt == s.RESTART)
    start_all(site, station)
    if has_place(site, station):
        join_front(site, slot)
    else:
        s.notice(site, log.LEAVE, slot)
        go_out(site, slot, log.LEAVE)


def turn_away(site: Site, slot: int, has_balked: bool) -> None:
    _arrive(site, slot)
    ending = log.BALK if has_balked else log.LEAVE
    s.notice(site, ending, slot)
    go_out(site, slot, ending)


@not_inlined
def go_out(site: Site, slot: int, ending: int) -> None:
    """Take a customer out of the network. `ending` is DEPART, or else how they were lost."""
    person = site.people[slot]
    origin = site.classes[person.class_index].origin
    is_a_copy = IN_LARGE and person.is_a_copy
    if not is_a_copy:
        door = len(site.resources)
        s.write(site, log.EXIT, door, origin, slot, 0.0)
    if IN_MEDIUM:
        for pool in site.keepable:
            give_back(site, slot, pool)
    s.free_slot(site, slot)
    site.clocks[0].present -= 1
    if IN_LARGE and is_a_copy:
        copies.come_back(site, slot, ending)
    elif site.classes[origin].population and s.is_open(site):
        new_round(site, origin, 1.0)


def new_round(site: Site, class_index: int, count: float) -> None:
    """Start members of a closed class on another round, at once or after a time away."""
    customer_class = site.classes[class_index]
    what = s.ENTER if customer_class.away == NOBODY else s.AWAY
    rank = events.NEWCOMERS + customer_class.turn
    s.schedule(site, site.clocks[0].now, rank, what, class_index, NOBODY, count)


def _arrive(site: Site, slot: int) -> None:
    """Begin the visit for which a customer has set out."""
    person = site.people[slot]
    person.station = person.to
    person.arrival = site.clocks[0].now
    person.onward = person.to_onward
    person.service = person.to_service
    person.work = person.to_service
    person.patience = person.to_patience
    person.has_started = False
    person.stage = person.to_stage
    person.class_index = site.stages[person.stage].class_index
    person.level = site.stages[person.stage].level
    person.priority = site.classes[person.class_index].priority
    s.notice(site, log.ARRIVE, slot)
