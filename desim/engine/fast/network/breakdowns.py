"""Failures and repairs."""

from desim.engine import log
from desim.engine.fast.network import site as s
from desim.engine.fast.network import spares
from desim.engine.fast.network.service import can_stop, run, stop
from desim.engine.fast.network.site import NOBODY, Site
from desim.engine.fast.network.spares import server_at
from desim.network import events


def install(site: Site, station: int, number: int) -> None:
    server = server_at(site, station, number)
    spares.add(site, station, number)
    row = s.draw(site, site.stations[station].breakdown_stream)
    server.life, server.down = row[0], row[1]
    if site.stations[station].clock == s.ALWAYS and s.goes_on(site):
        fails = site.clocks[0].now + server.life
        what = s.BREAK if site.stations[station].finishes_first else s.FAIL
        s.schedule(site, fails, events.CHANGES, what, station, number, server.down)


def take_break(site: Site, station: int, number: int, down: float) -> None:
    who, time, what = server_at(site, station, number).who, site.clocks[0].now, s.FAIL
    if who != NOBODY and can_stop(site, site.people[who]):
        time, what = site.people[who].ends, s.BREAK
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
