"""When a group starts."""

from typing import Any

from desim.engine.compiling import not_inlined
from desim.engine.fast.network import groups, sorted_queue
from desim.engine.fast.network import site as s
from desim.engine.fast.network.disciplines import call_next
from desim.engine.fast.network.service import start
from desim.engine.fast.network.site import NOBODY, Site
from desim.network import events


def start_groups(site: Site, station: int) -> None:
    """Start each full group, and see to it that any other that is ready will start."""
    if _has_a_server(site, station):  # which at a busy station is seldom so, and saves a call
        _start_with_a_server(site, station)


@not_inlined
def _start_with_a_server(site: Site, station: int) -> None:
    here = site.stations[station]
    while _has_a_server(site, station) and here.queueing >= min(here.most, here.room):
        _start_group(site, station)
    if _is_ready(site, station):
        s.schedule_now(site, events.LAST, s.GATHER, station, 0)


@not_inlined
def call_short_groups(site: Site) -> None:
    """After a change anywhere, look for groups that have become unable to grow."""
    for station in site.may_be_short:
        if _is_short(site, station) and _is_ready(site, station):
            s.schedule_now(site, events.LAST, s.GATHER, station, 0)


def gather(site: Site, station: int) -> None:
    while _is_ready(site, station):
        _start_group(site, station)
    if site.stations[station].first_held != NOBODY:
        s.schedule_now(site, events.REVIEWS, s.REVIEW, station, 0)


def timeout(site: Site, slot: int, ticket: int) -> None:
    """Mark a customer as having waited long enough, if they are still queueing with this ticket."""
    person = site.people[slot]
    if person.phase == s.QUEUEING and person.ticket == ticket:
        person.is_overdue = True
        site.stations[person.station].overdue += 1
        s.schedule_now(site, events.LAST, s.GATHER, person.station, 0)


@not_inlined
def _start_group(site: Site, station: int) -> None:
    here = site.stations[station]
    size = int(min(here.queueing, here.most))
    work = site.people[sorted_queue.first(site.people, here)].work + here.each * size
    group = groups.form(site, station, size)
    for _ in range(size):
        slot = call_next(site, here)
        person = site.people[slot]
        person.work = work
        person.service = work
        person.group = group
        start(site, slot, 1)


@not_inlined
def _is_ready(site: Site, station: int) -> bool:
    """Return whether a group could start now."""
    here = site.stations[station]
    if not (here.queueing and _has_a_server(site, station)):
        return False
    if _is_short(site, station):
        return _nobody_can_come(site, station)
    return bool(here.queueing >= here.least or here.overdue > 0)


def _is_short(site: Site, station: int) -> Any:
    here = site.stations[station]
    return here.may_be_short and here.queueing < here.least


def _nobody_can_come(site: Site, station: int) -> bool:
    here = site.stations[station]
    clock = site.clocks[0]
    if clock.entered < clock.limit and clock.now < min(clock.until, here.last_arrival):
        return False
    for entry in range(here.feeders, here.circle_end):
        feeder = site.lists[entry]
        there = site.stations[feeder]
        is_waiting_too = entry >= here.circle and _is_short(site, feeder)
        if there.busy or (there.queueing and not is_waiting_too):
            return False
    return True


def _has_a_server(site: Site, station: int) -> Any:
    return site.stations[station].groups < site.resources[station].on_duty
