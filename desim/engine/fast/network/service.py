"""Starting, stopping and ending a service."""

from typing import Any

from desim.engine import log
from desim.engine.fast.agenda import Records
from desim.engine.fast.network import site as s
from desim.engine.fast.network.site import NOBODY, Site
from desim.network import events


def free_server(site: Site, station: int) -> int:
    """Return the first server who could start now, or 0. Where none wear, any is called 1."""
    here, resource = site.stations[station], site.resources[station]
    if here.busy >= resource.on_duty:
        return 0
    for at in range(here.needs, here.rivals):
        if site.resources[site.lists[at]].in_use >= site.resources[site.lists[at]].on_duty:
            return 0
    if not here.clock:
        return 1
    for number in range(1, int(resource.on_duty) + 1):
        if (
            server_at(site, station, number).who == NOBODY
            and not server_at(site, station, number).is_broken
        ):
            return number
    return 0


def server_at(site: Site, station: int, number: int) -> Records:
    return site.servers[site.stations[station].servers + number - 1]


def start(site: Site, slot: int, server: int) -> None:
    person = site.people[slot]
    here = site.stations[person.station]
    person.server, person.order = server, s.ticket(site)
    person.earlier, person.later = here.latest, NOBODY
    if here.latest != NOBODY:
        site.people[here.latest].later = slot
    here.latest, here.busy = slot, here.busy + 1
    if here.clock:
        server_at(site, person.station, server).who = slot
    run(site, slot)
    _use_units(site, here, 1)


def run(site: Site, slot: int) -> None:
    person, now = site.people[slot], site.clocks[0].now
    person.phase, person.has_started = s.SERVING, True
    person.spell, person.ends = s.ticket(site), now + person.work
    s.notice(site, log.SERVE, slot)
    s.schedule(site, person.ends, person.number, s.FINISH, slot, person.spell, 0.0)
    if site.stations[person.station].clock == s.BUSY:
        server = server_at(site, person.station, person.server)
        if server.life <= person.work:
            fails = now + max(server.life, 0.0)
            s.schedule(site, fails, events.CHANGES, s.WEAR_OUT, slot, person.spell, server.down)
        server.life -= person.work


def is_due(person: Records, spell: int) -> Any:
    return person.phase == s.SERVING and person.spell == spell


def can_stop(site: Site, person: Records) -> Any:
    return person.phase == s.SERVING and person.ends > site.clocks[0].now


def stop(site: Site, slot: int) -> None:
    person = site.people[slot]
    person.phase, person.work = s.STALLED, person.ends - site.clocks[0].now
    s.notice(site, log.INTERRUPT, slot)
    if site.stations[person.station].clock == s.BUSY:
        server_at(site, person.station, person.server).life += person.work


def finish(site: Site, slot: int) -> None:
    person = site.people[slot]
    person.phase = s.DONE
    s.write(site, log.DONE, person.station, person.kind, slot, person.service)
    _use_units(site, site.stations[person.station], -1)


def depart(site: Site, slot: int) -> None:
    s.notice(site, log.DEPART, slot)
    vacate(site, slot)


def vacate(site: Site, slot: int) -> None:
    person = site.people[slot]
    here = site.stations[person.station]
    if person.earlier != NOBODY:
        site.people[person.earlier].later = person.later
    if person.later != NOBODY:
        site.people[person.later].earlier = person.earlier
    else:
        here.latest = person.earlier
    here.busy, person.is_held = here.busy - 1, False
    if here.clock:
        server_at(site, person.station, person.server).who = NOBODY


def _use_units(site: Site, here: Records, more: int) -> None:
    for at in range(here.needs, here.rivals):
        site.resources[site.lists[at]].in_use += more
        s.write(site, log.TAKE if more > 0 else log.RETURN, site.lists[at], 0, 0, 0.0)
