"""Failures and repairs."""

from desim.engine import log
from desim.engine.fast.network import site as s
from desim.engine.fast.network import spares
from desim.engine.fast.network.service import can_stop, is_due, run, stop
from desim.engine.fast.network.site import NOBODY, Site
from desim.engine.fast.network.spares import server_at
from desim.network import events


def install(site: Site, station: int, number: int) -> None:
    """Draw how long a server who is as good as new will be up, and then down."""
    server = server_at(site, station, number)
    spares.add(site, station, number)
    row = s.draw(site, site.stations[station].breakdown_stream)
    server.life = row[0]
    server.down = row[1]
    if site.stations[station].clock == s.ALWAYS and s.goes_on(site):
        fails = site.clocks[0].now + server.life
        what = s.BREAK if site.stations[station].finishes_first else s.FAIL
        s.schedule(site, fails, events.CHANGES, what, station, number, server.down)


def wear_out(site: Site, slot: int, spell: int, down: float) -> None:
    """Make a customer's server fail, if the spell that would wear it out is still going on."""
    person = site.people[slot]
    if is_due(person, spell):
        now = site.clocks[0].now
        s.schedule(site, now, events.CHANGES, s.FAIL, person.station, person.server, down)


def take_break(site: Site, station: int, number: int, down: float) -> None:
    """Begin a break at once, or put it off until the service in hand ends."""
    slot = server_at(site, station, number).who
    time = site.clocks[0].now
    what = s.FAIL
    if slot != NOBODY and can_stop(site, site.people[slot]):
        time = site.people[slot].ends
        what = s.BREAK
    s.schedule(site, time, events.CHANGES, what, station, number, down)


def fail(site: Site, station: int, number: int, down: float) -> None:
    server = server_at(site, station, number)
    server.is_broken = True
    s.write(site, log.FAIL, station, 0, 0, 0.0)
    if server.who != NOBODY and can_stop(site, site.people[server.who]):
        stop(site, server.who)
    s.schedule(site, site.clocks[0].now + down, events.CHANGES, s.REPAIR, station, number, 0.0)


def repair(site: Site, station: int, number: int) -> None:
    server = server_at(site, station, number)
    server.is_broken = False
    s.write(site, log.REPAIR, station, 0, 0, 0.0)
    install(site, station, number)
    if server.who != NOBODY and site.people[server.who].phase == s.STALLED:
        run(site, server.who)
    s.schedule(site, site.clocks[0].now, events.REVIEWS, s.REVIEW, station, 0, 0.0)
