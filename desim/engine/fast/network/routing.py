"""Entering, going on, and giving up."""

from desim.engine import log
from desim.engine.fast.network import site as s
from desim.engine.fast.network.admission import admit, go_out, has_place, turn_away
from desim.engine.fast.network.choosing import balks, chosen, fits, set_out
from desim.engine.fast.network.disciplines import step_out
from desim.engine.fast.network.holding import hold, settle, settle_quickly
from desim.engine.fast.network.service import depart, finish
from desim.engine.fast.network.site import NOBODY, Site
from desim.network import events
from desim.network.site import OUT


def next_batch(site: Site, source: int) -> None:
    if site.cursors[source].at < site.cursors[source].end:
        row = s.draw(site, source)
        time, kind, count = row[0], int(row[1]), row[2]
        s.schedule(
            site, time, events.NEWCOMERS + site.classes[kind].turn, s.ENTER, kind, source, count
        )


def enter(site: Site, index: int, source: int, count: float) -> None:
    clock, kind = site.clocks[0], site.classes[index]
    if clock.entered == clock.limit:
        return
    clock.entered, clock.present = clock.entered + 1, clock.present + 1
    slot = clock.used if clock.spare == NOBODY else clock.spare
    person = site.people[slot]
    if clock.spare == NOBODY:
        clock.used += 1
    else:
        clock.spare = person.behind
    person.number, person.entered = clock.entered, clock.now
    for column in range(len(site.keepable)):
        site.kept[slot, column] = 0
    person.is_held, person.phase = False, s.GONE
    s.write(site, log.ENTER, len(site.resources), index, slot, float(clock.entered))
    stage = kind.first
    if kind.choice != NOBODY:
        coin = s.draw(site, kind.entrance_stream)[0]
        stage = chosen(site, site.choices[kind.choice], coin, person, NOBODY)
    _come(site, slot, stage)
    if count > 1:
        s.schedule(site, clock.now, events.NEWCOMERS + kind.turn, s.ENTER, index, source, count - 1)
    elif source != NOBODY:
        next_batch(site, source)


def _come(site: Site, slot: int, stage: int) -> None:
    set_out(site, slot, stage)
    has_balked = balks(site, site.people[slot], NOBODY)
    if has_balked or not fits(site, stage, NOBODY):
        turn_away(site, slot, has_balked)
    else:
        admit(site, slot)


def away(site: Site, index: int, count: float) -> None:
    clock, kind = site.clocks[0], site.classes[index]
    back, rank = clock.now + s.draw(site, kind.away)[0], events.NEWCOMERS + kind.turn
    if back <= clock.until and clock.entered < clock.limit:
        s.schedule(site, back, rank, s.ENTER, index, NOBODY, 1.0)
    if count > 1:
        s.schedule(site, clock.now, rank, s.AWAY, index, NOBODY, count - 1)


def done(site: Site, slot: int) -> None:
    person = site.people[slot]
    station, here = person.station, site.stations[person.station]
    finish(site, slot)
    choice, stage = site.stages[person.stage].choice, int(person.onward)
    if choice != NOBODY:
        stage = chosen(site, site.choices[choice], person.onward, person, station)
    if stage == OUT:
        depart(site, slot, False)
        go_out(site, slot)
    else:
        set_out(site, slot, stage)
        has_balked = balks(site, person, station)
        gave_back = here.needs < here.takes or here.served_by < here.returns
        if gave_back and person.to != station and not has_place(site, person.to):
            settle(site, station)
        is_let_in = not has_balked and fits(site, stage, station)
        if not (is_let_in or has_balked) and site.stations[person.to].holds:
            hold(site, slot)
        else:
            depart(site, slot, True)
            if is_let_in:
                admit(site, slot)
            else:
                turn_away(site, slot, has_balked)
    settle_quickly(site, station)


def deadline(site: Site, slot: int, ticket: int) -> None:
    person = site.people[slot]
    if person.phase == s.QUEUEING and person.ticket == ticket:
        station, stage = person.station, site.stages[person.stage].give_up
        step_out(site, site.stations[station], slot)
        s.notice(site, log.GIVE_UP, slot)
        if stage == NOBODY:
            go_out(site, slot)
        else:
            _come(site, slot, stage)
        settle(site, station)
