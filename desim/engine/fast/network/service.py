"""Starting, stopping and ending a service."""

from typing import Any

from desim.engine import log
from desim.engine.compiling import not_inlined
from desim.engine.fast.agenda import Records
from desim.engine.fast.network import backlog, copies, groups, setups, spares, speeds, units
from desim.engine.fast.network import site as s
from desim.engine.fast.network.asking import ask
from desim.engine.fast.network.site import NO_SERVER, NOBODY, Site
from desim.engine.fast.network.spares import server_at
from desim.engine.sizes import IN_LARGE, IN_MEDIUM
from desim.network import events


def free_server(site: Site, station: int) -> int:
    """Return the first server who could start now, or NO_SERVER.

    Servers that never fail are all alike, so any of them is called 1.
    """
    here = site.stations[station]
    resource = site.resources[station]
    if IN_LARGE and (here.is_shared or here.is_bulk):
        return 1 if here.is_shared else NO_SERVER
    if here.busy >= resource.on_duty or (IN_MEDIUM and here.busy >= here.capacity):
        return NO_SERVER
    uses_pools = here.needs < here.returns
    if IN_MEDIUM and uses_pools and not units.are_free(site, here):
        return NO_SERVER
    if IN_MEDIUM and here.clock:
        number = spares.lowest(site, station)
        return number if number <= resource.on_duty else NO_SERVER
    return 1


def start(site: Site, slot: int, server: int) -> None:
    """Give a customer to a free server, with the units that they need."""
    person = site.people[slot]
    here = site.stations[person.station]
    if IN_MEDIUM and here.takes < here.returns:  # it has pools in `takes` or `served_by`
        units.take(site, here, slot)
    if IN_MEDIUM and here.pace != NOBODY and not person.has_started:
        person.work /= ask(site, here.pace, person.stage, person, person.work, 0, NOBODY)
        person.service = person.work
    here.busy += 1
    if IN_LARGE and here.setup:
        _start_with_any_setup(site, slot)
    else:
        if IN_MEDIUM:
            _take_server(site, slot, server)
        run(site, slot)
    if IN_MEDIUM:
        units.use_those_needed(site, here, 1)


@not_inlined
def _start_with_any_setup(site: Site, slot: int) -> None:
    person = site.people[slot]
    number = setups.best_server(site, person)
    _take_server(site, slot, number)
    if setups.is_needed(site, server_at(site, person.station, number), person):
        setups.begin(site, slot)
    else:
        run(site, slot)


def ready(site: Site, slot: int, spell: int) -> None:
    """End a setup and start the service. In the log, the units pass from the one to the other."""
    person = site.people[slot]
    if person.phase == s.SETTING_UP and person.spell == spell:
        here = site.stations[person.station]
        s.write(site, log.SET_UP_ENDS, person.station, 0, 0, 0.0)
        units.use_those_needed(site, here, -1)
        run(site, slot)
        units.use_those_needed(site, here, 1)


def _take_server(site: Site, slot: int, server: int) -> None:
    """Add a customer to the station's list of those who have a server."""
    person = site.people[slot]
    here = site.stations[person.station]
    person.server = server
    person.order = s.ticket(site)
    person.earlier = here.latest
    person.later = NOBODY
    if here.latest != NOBODY:
        site.people[here.latest].later = slot
    here.latest = slot
    if here.clock or here.setup:
        server_at(site, person.station, server).who = slot
    if here.preempt:
        _join_alike(site, slot)


def run(site: Site, slot: int) -> None:
    """Begin a spell of unbroken service, which settles when it is due to end."""
    person = site.people[slot]
    here = site.stations[person.station]
    now = site.clocks[0].now
    if IN_MEDIUM and person.phase in (s.STALLED, s.SETTING_UP):
        backlog.remove(site, person)
    person.phase = s.SERVING
    person.has_started = True
    person.spell = s.ticket(site)
    person.ends = s.reading(site, person.station) + person.work
    s.notice(site, log.SERVE, slot)
    backlog.add(site, person)
    if IN_LARGE and here.needed:
        copies.split(site, slot)
        return
    if IN_LARGE and here.changes_speed:
        person.resumed = now
        speeds.put_on_the_clock(site, slot)
        return
    s.schedule(site, person.ends, person.number, s.FINISH, slot, person.spell, 0.0)
    if IN_MEDIUM and here.clock == s.BUSY:
        server = server_at(site, person.station, person.server)
        if server.life <= person.work:
            fails = person.ends if here.finishes_first else now + max(server.life, 0.0)
            s.schedule(site, fails, events.CHANGES, s.WEAR_OUT, slot, person.spell, server.down)
        server.life -= person.work


def is_due(person: Records, spell: int) -> Any:
    """Return whether this spell of service is still going on."""
    return person.phase == s.SERVING and person.spell == spell


def can_stop(site: Site, person: Records) -> Any:
    return person.phase == s.SERVING and person.ends > s.reading(site, person.station)


@not_inlined
def stop(site: Site, slot: int) -> None:
    person = site.people[slot]
    work = person.ends - s.reading(site, person.station)
    s.notice(site, log.INTERRUPT, slot)
    _end_spell(site, slot)
    person.phase = s.STALLED
    person.work = work
    if IN_LARGE and site.stations[person.station].changes_speed:
        person.earlier_spells = s.time_in_service(site, person)
    backlog.add(site, person)
    if site.stations[person.station].clock == s.BUSY:
        server_at(site, person.station, person.server).life += person.work


def finish(site: Site, slot: int) -> None:
    person = site.people[slot]
    s.write(site, log.DONE, person.station, person.class_index, slot, person.service)
    if IN_MEDIUM:
        _end_spell(site, slot)
    person.phase = s.DONE
    if IN_MEDIUM:
        units.release(site, site.stations[person.station], person)


def _end_spell(site: Site, slot: int) -> None:
    """Stop counting a customer among those who are being served."""
    person = site.people[slot]
    backlog.remove(site, person)
    if IN_LARGE and site.stations[person.station].is_bulk:
        groups.stop_serving(site, person)
    if IN_LARGE and site.stations[person.station].changes_speed:
        speeds.take_off_the_clock(site, slot)


def depart(site: Site, slot: int, goes_on: bool) -> None:
    here = site.stations[site.people[slot].station]
    s.notice(site, log.DEPART, slot)
    vacate(site, slot)
    if IN_MEDIUM and goes_on:  # whoever goes out gives back everything, in `go_out`
        for entry in range(here.returns, here.rivals):
            units.give_back(site, slot, site.lists[entry])


def vacate(site: Site, slot: int) -> None:
    """Take a customer off their server."""
    site.stations[site.people[slot].station].busy -= 1
    if IN_MEDIUM:
        _leave_server(site, slot)


def _leave_server(site: Site, slot: int) -> None:
    """Take a customer out of the station's list of those who have a server."""
    person = site.people[slot]
    here = site.stations[person.station]
    if person.earlier != NOBODY:
        site.people[person.earlier].later = person.later
    if person.later != NOBODY:
        site.people[person.later].earlier = person.earlier
    else:
        here.latest = person.earlier
    person.is_held = False
    if here.clock:
        server_at(site, person.station, person.server).who = NOBODY
        spares.add(site, person.station, person.server)
    if here.preempt:
        _leave_alike(site, slot)
    if person.phase != s.DONE:
        backlog.remove(site, person)
    if IN_LARGE and here.is_bulk:
        groups.leave(site, person)
    if IN_LARGE and here.setup:
        setups.remember(site, person)


def _join_alike(site: Site, slot: int) -> None:
    """Add a customer to those of their priority who have a server, where `victim` looks."""
    person = site.people[slot]
    level = site.levels[person.level]
    person.earlier_alike = level.latest
    person.later_alike = NOBODY
    if person.earlier_alike != NOBODY:
        site.people[person.earlier_alike].later_alike = slot
    level.latest = slot


@not_inlined
def _leave_alike(site: Site, slot: int) -> None:
    person = site.people[slot]
    if person.earlier_alike != NOBODY:
        site.people[person.earlier_alike].later_alike = person.later_alike
    if person.later_alike != NOBODY:
        site.people[person.later_alike].earlier_alike = person.earlier_alike
    else:
        site.levels[person.level].latest = person.earlier_alike
