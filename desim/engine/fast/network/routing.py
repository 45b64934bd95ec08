"""Entering, going on, and giving up."""

from desim.engine import log
from desim.engine.fast.network import site as s
from desim.engine.fast.network.admission import admit, go_out, has_place, turn_away
from desim.engine.fast.network.bulk import call_short_groups
from desim.engine.fast.network.choosing import balks, chosen, fits, set_out
from desim.engine.fast.network.disciplines import step_out
from desim.engine.fast.network.holding import hold, settle, settle_quickly
from desim.engine.fast.network.service import depart, finish
from desim.engine.fast.network.site import NOBODY, Site
from desim.engine.sizes import IN_LARGE, IN_MEDIUM
from desim.network import events
from desim.network.site import OUT


def next_batch(site: Site, source: int) -> None:
    if site.cursors[source].at < site.cursors[source].end:
        row = s.draw(site, source)
        time = row[0]
        class_index = int(row[1])
        count = row[2]
        rank = events.NEWCOMERS + site.classes[class_index].turn
        s.schedule(site, time, rank, s.ENTER, class_index, source, count)


def enter(site: Site, class_index: int, source: int, count: float) -> None:
    """Let one customer in, and schedule the rest of their batch, or else the next batch."""
    clock = site.clocks[0]
    if clock.entered == clock.limit:
        return
    clock.entered += 1
    clock.present += 1
    slot = s.new_slot(site)
    site.people[slot].number = clock.entered
    site.people[slot].entered = clock.now
    door = len(site.resources)
    s.write(site, log.ENTER, door, class_index, slot, float(clock.entered))
    customer_class = site.classes[class_index]
    stage = customer_class.first
    if IN_MEDIUM and customer_class.choice != NOBODY:
        coin = s.draw(site, customer_class.entrance_stream)[0]
        stage = chosen(site, site.choices[customer_class.choice], coin, site.people[slot], NOBODY)
    come(site, slot, stage)
    if IN_LARGE and len(site.may_be_short):
        call_short_groups(site)
    if count > 1:
        rank = events.NEWCOMERS + customer_class.turn
        s.schedule(site, clock.now, rank, s.ENTER, class_index, source, count - 1)
    elif source != NOBODY:
        next_batch(site, source)


def come(site: Site, slot: int, stage: int) -> None:
    set_out(site, slot, stage)
    if IN_MEDIUM:
        has_balked = balks(site, site.people[slot], NOBODY)
        if has_balked or not fits(site, stage, NOBODY):
            turn_away(site, slot, has_balked)
            return
    admit(site, slot)


def away(site: Site, class_index: int, count: float) -> None:
    clock = site.clocks[0]
    customer_class = site.classes[class_index]
    back = clock.now + s.draw(site, customer_class.away)[0]
    rank = events.NEWCOMERS + customer_class.turn
    if back <= clock.until and clock.entered < clock.limit:
        s.schedule(site, back, rank, s.ENTER, class_index, NOBODY, 1.0)
    if count > 1:
        s.schedule(site, clock.now, rank, s.AWAY, class_index, NOBODY, count - 1)


def done(site: Site, slot: int) -> None:
    """End a service. The customer moves on first, and only then is their server given away."""
    person = site.people[slot]
    station = person.station
    finish(site, slot)
    choice = site.stages[person.stage].choice
    if IN_MEDIUM and choice != NOBODY:
        stage = chosen(site, site.choices[choice], person.onward, person, station)
    else:
        stage = int(person.onward)
    if stage == OUT:
        depart(site, slot, False)
        go_out(site, slot, log.DEPART)
    elif IN_MEDIUM:
        _go_on(site, slot, stage)
    else:  # nobody balks, and there is always room
        set_out(site, slot, stage)
        depart(site, slot, True)
        admit(site, slot)
    settle_quickly(site, station)


def _go_on(site: Site, slot: int, stage: int) -> None:
    """Send a served customer to their next stage: they are admitted, held or turned away."""
    person = site.people[slot]
    station = person.station
    here = site.stations[station]
    set_out(site, slot, stage)
    has_balked = balks(site, person, station)
    gave_back_units = here.needs < here.takes or here.served_by < here.returns
    if gave_back_units and person.to != station and not has_place(site, person.to):
        settle(site, station)  # those units may start a service there, and make room
    is_refused = not has_balked and not fits(site, stage, station)
    if is_refused and site.stations[person.to].holds:
        hold(site, slot)
        return
    depart(site, slot, True)
    if has_balked or is_refused:
        turn_away(site, slot, has_balked)
    else:
        admit(site, slot)


def deadline(site: Site, slot: int, ticket: int) -> None:
    """Make a customer give up, if they are still queueing with this ticket."""
    person = site.people[slot]
    if person.phase == s.QUEUEING and person.ticket == ticket:
        station = person.station
        stage = site.stages[person.stage].give_up
        step_out(site, site.stations[station], slot)
        s.notice(site, log.GIVE_UP, slot)
        if stage == NOBODY:
            go_out(site, slot, log.GIVE_UP)
        else:
            come(site, slot, stage)
        settle(site, station)
