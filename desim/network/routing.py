"""A customer enters, and after each service goes on to their next stage, which takes no time."""

from attrs import evolve

from desim.core import ExhaustedError
from desim.network.admission import admit, go_out, has_place, turn_away
from desim.network.choosing import balks, chosen, fits, set_out
from desim.network.events import Away, Deadline, Done, Enter, GiveUp, decide
from desim.network.holding import hold, settle
from desim.network.layout import Choice
from desim.network.service import depart, finish
from desim.network.site import OUT, Site, Visitor


def next_batch(site: Site, source: int) -> Site:
    """Only one batch from each source is ever on the agenda."""
    try:
        (time, kind, count), site = site.draw(source)
    except ExhaustedError:
        return site
    return site.then(Enter(time, kind, count, source, site.layout.classes[kind].turn))


@decide.register
def _enter(enter: Enter, site: Site) -> Site:
    now, door, kind = enter.time, site.door, site.layout.classes[enter.class_index]
    if door.entered == door.limit:
        return site
    site = site.with_door(door.entered + 1, door.present + 1)
    customer, stage = (
        Visitor(door.entered + 1, now, class_index=enter.class_index, entered=now),
        kind.entrance,
    )
    if isinstance(stage, Choice):
        coin, site = site.draw(kind.entrance_stream)
        stage = chosen(site, now, stage, coin, customer, None)
    assert stage is not None
    site = _come(site, now, customer, stage)
    if enter.count > 1:
        return site.then(evolve(enter, count=enter.count - 1))
    return site if enter.source is None else next_batch(site, enter.source)


def _come(site: Site, now: float, customer: Visitor, stage: int) -> Site:
    """One who has no server at which to be held is admitted, or else is gone."""
    visit, site = set_out(site, stage)
    has_balked, site = balks(site, now, customer, visit)
    if has_balked or not fits(site, now, stage):
        return turn_away(site, now, customer, visit, has_balked)
    return admit(site, now, customer, visit)


@decide.register
def _away(away: Away, site: Site) -> Site:
    """Whoever would be back after closing does not come."""
    stream = site.layout.classes[away.class_index].away
    assert stream is not None
    length, site = site.draw(stream)
    if site.is_open(away.time + length):
        site = site.then(Enter(away.time + length, away.class_index, 1, None, away.turn))
    return site.then(evolve(away, count=away.count - 1)) if away.count > 1 else site


@decide.register
def _done(done: Done, site: Site) -> Site:
    """The customer joins their next queue first, and only then is their own server given away."""
    now, station, server = done.time, done.station, done.server
    customer, site = done.customer, finish(site, now, station, server)
    assert isinstance(customer, Visitor)
    choice, onward = site.layout.stages[customer.visit.stage].choice, customer.visit.onward
    stage = chosen(site, now, choice, onward, customer, station) if choice else int(onward)
    if stage == OUT:
        customer, site = depart(site, now, station, server, None)
        return settle(go_out(site, now, customer), now, station)
    visit, site = set_out(site, stage)
    has_balked, site = balks(site, now, customer, visit, station)
    settings, is_elsewhere = site.layout.stations[station], visit.station != station
    if (
        (settings.needs or settings.served_by)
        and is_elsewhere
        and not has_place(site, visit.station)
    ):
        site = settle(site, now, station)  # the units that they gave back may make room
    is_let_in = not has_balked and fits(site, now, stage, station)
    if not (is_let_in or has_balked) and site.layout.stations[visit.station].holds:
        return settle(hold(site, now, station, server, visit), now, station)
    customer, site = depart(site, now, station, server, visit.station)
    if is_let_in:
        return settle(admit(site, now, customer, visit), now, station)
    return settle(turn_away(site, now, customer, visit, has_balked), now, station)


@decide.register
def _deadline(deadline: Deadline, site: Site) -> Site:
    """Patience runs until service first starts. As in the core, a deadline is never cancelled."""
    now, station, here = deadline.time, deadline.station, site.stations[deadline.station]
    job = here.queue.holder(deadline.key)
    if job is None:
        return site
    here = here.with_queue(here.queue.without(deadline.key))
    customer, stages = job.customer, site.layout.stages
    stage = stages[customer.visit.stage].give_up
    bound_for = None if stage is None else stages[stage].station
    site = site.with_station(station, here, GiveUp(now, customer, station, bound_for))
    site = go_out(site, now, customer) if stage is None else _come(site, now, customer, stage)
    return settle(site, now, station)
