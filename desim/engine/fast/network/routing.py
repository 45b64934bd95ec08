"""Entering, going on, and giving up."""

from desim.engine import log
from desim.engine.fast.agenda import Records
from desim.engine.fast.network import site as s
from desim.engine.fast.network import sorted_queue
from desim.engine.fast.network.admission import admit, go_out, has_place, has_room, turn_away
from desim.engine.fast.network.holding import hold, settle
from desim.engine.fast.network.service import depart, finish
from desim.engine.fast.network.site import NOBODY, Site
from desim.network import events
from desim.network.site import OUT


def next_batch(site: Site, source: int) -> None:
    if site.cursors[source].at < site.cursors[source].size:
        row = s.draw(site, source)
        time, kind, count = row[0], int(row[1]), row[2]
        s.schedule(
            site, time, events.NEWCOMERS + site.kinds[kind].turn, s.ENTER, kind, source, count
        )


def enter(site: Site, index: int, source: int, count: float) -> None:
    clock, kind = site.clocks[0], site.kinds[index]
    if clock.entered == clock.limit:
        return
    clock.entered, clock.present = clock.entered + 1, clock.present + 1
    slot = clock.used if clock.spare == NOBODY else clock.spare
    person = site.people[slot]
    if clock.spare == NOBODY:
        clock.used += 1
    else:
        clock.spare = person.behind
    person.number, person.kind, person.priority = clock.entered, index, kind.priority
    person.is_held, person.phase = False, s.GONE
    s.write(site, log.ENTER, len(site.resources), index, slot, float(clock.entered))
    _set_out(site, person, kind.first)
    if has_room(site, person.to, kind.priority):
        admit(site, slot)
    else:
        turn_away(site, slot)
    if count > 1:
        s.schedule(site, clock.now, events.NEWCOMERS + kind.turn, s.ENTER, index, source, count - 1)
    elif source != NOBODY:
        next_batch(site, source)


def away(site: Site, index: int, count: float) -> None:
    clock, kind = site.clocks[0], site.kinds[index]
    back, rank = clock.now + s.draw(site, kind.away)[0], events.NEWCOMERS + kind.turn
    if back <= clock.until and clock.entered < clock.limit:
        s.schedule(site, back, rank, s.ENTER, index, NOBODY, 1.0)
    if count > 1:
        s.schedule(site, clock.now, rank, s.AWAY, index, NOBODY, count - 1)


def done(site: Site, slot: int) -> None:
    person = site.people[slot]
    station, here = person.station, site.stations[person.station]
    finish(site, slot)
    if person.onward == OUT:
        depart(site, slot)
        go_out(site, slot)
    else:
        _set_out(site, person, person.onward)
        stays = person.to == station
        if here.needs < here.rivals and not (stays or has_place(site, person.to)):
            settle(site, station)
        if stays or has_room(site, person.to, person.priority):
            depart(site, slot)
            admit(site, slot)
        elif site.stations[person.to].holds:
            hold(site, slot)
        else:
            depart(site, slot)
            turn_away(site, slot)
    settle(site, station)


def deadline(site: Site, slot: int, ticket: int) -> None:
    person = site.people[slot]
    if person.phase == s.QUEUEING and person.ticket == ticket:
        sorted_queue.remove(site.people, site.stations[person.station], slot)
        s.notice(site, log.GIVE_UP, slot)
        go_out(site, slot)
        settle(site, person.station)


def _set_out(site: Site, person: Records, stage: int) -> None:
    row = s.draw(site, stage)
    person.to, person.to_service, person.to_patience = site.cursors[stage].station, row[0], row[1]
    person.to_onward, person.to_key_gap = int(row[2]), row[3]
