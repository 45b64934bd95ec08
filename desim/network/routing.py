"""A customer enters, and after each service goes on to their next stage, which takes no time."""

from attrs import evolve

from desim.core import ExhaustedError
from desim.network.admission import admit, go_out, has_place, turn_away
from desim.network.bulk import call_short_groups
from desim.network.choosing import balks, chosen, fits, set_out
from desim.network.disciplines import step_out
from desim.network.events import Away, Deadline, Done, Enter, GiveUp, decide
from desim.network.holding import hold, settle
from desim.network.layout import Choice
from desim.network.service import depart, finish
from desim.network.site import OUT, Site, Visitor


def next_batch(site: Site, source: int) -> Site:
    """Schedule a source's next batch, if it has one. Only one is ever on the agenda."""
    try:
        (time, class_index, count), site = site.draw(source)
    except ExhaustedError:
        return site
    turn = site.layout.classes[class_index].turn
    return site.then(Enter(time, class_index, count, source, turn))


@decide.register
def _enter(enter: Enter, site: Site) -> Site:
    """Let one customer in, and schedule the rest of their batch, or else the next batch."""
    now = enter.time
    door = site.door
    if door.entered == door.limit:
        return site
    site = site.with_door(door.entered + 1, door.present + 1)
    customer = Visitor(door.entered + 1, now, class_index=enter.class_index, entered=now)
    customer_class = site.layout.classes[enter.class_index]
    stage = customer_class.entrance
    if isinstance(stage, Choice):
        coin, site = site.draw(customer_class.entrance_stream)
        stage, site = chosen(site, now, stage, coin, customer, None)
    assert stage is not None
    site = come(site, now, customer, stage)
    site = call_short_groups(site, now)
    if enter.count > 1:
        return site.then(evolve(enter, count=enter.count - 1))
    return site if enter.source is None else next_batch(site, enter.source)


def come(site: Site, now: float, customer: Visitor, stage: int) -> Site:
    """Bring a customer who has no server to a stage. They cannot be held, so they get in or go."""
    visit, site = set_out(site, stage)
    has_balked, site = balks(site, now, customer, visit)
    if has_balked or not fits(site, now, stage):
        return turn_away(site, now, customer, visit, has_balked)
    return admit(site, now, customer, visit)


@decide.register
def _away(away: Away, site: Site) -> Site:
    """Send one member of a population away. If they would be back after closing, they stay away."""
    stream = site.layout.classes[away.class_index].away
    assert stream is not None
    length, site = site.draw(stream)
    if site.is_open(away.time + length):
        site = site.then(Enter(away.time + length, away.class_index, 1, None, away.turn))
    return site.then(evolve(away, count=away.count - 1)) if away.count > 1 else site


@decide.register
def _done(done: Done, site: Site) -> Site:
    """End a service. The customer moves on first, and only then is their server given away."""
    now = done.time
    station = done.station
    customer = done.customer
    assert isinstance(customer, Visitor)
    site = finish(site, now, station, done.server)
    choice = site.layout.stages[customer.visit.stage].choice
    if choice is None:
        stage = int(customer.visit.onward)
    else:
        stage, site = chosen(site, now, choice, customer.visit.onward, customer, station)
    if stage == OUT:
        customer, site = depart(site, now, station, done.server, None)
        site = go_out(site, now, customer)
    else:
        site = _go_on(site, now, station, done.server, customer, stage)
    return settle(site, now, station)


def _go_on(
    site: Site, now: float, station: int, server: int, customer: Visitor, stage: int
) -> Site:
    """Send a served customer to their next stage: they are admitted, held or turned away."""
    visit, site = set_out(site, stage)
    has_balked, site = balks(site, now, customer, visit, station)
    settings = site.layout.stations[station]
    gave_back_units = settings.needs or settings.served_by
    if gave_back_units and visit.station != station and not has_place(site, visit.station):
        site = settle(site, now, station)  # those units may start a service there, and make room
    is_refused = not has_balked and not fits(site, now, stage, station)
    if is_refused and site.layout.stations[visit.station].holds:
        return hold(site, now, station, server, visit)
    customer, site = depart(site, now, station, server, visit.station)
    if has_balked or is_refused:
        return turn_away(site, now, customer, visit, has_balked)
    return admit(site, now, customer, visit)


@decide.register
def _deadline(deadline: Deadline, site: Site) -> Site:
    """Make a customer give up, unless their service has started.

    As in the core, a deadline is never cancelled. It finds that its customer has left the queue.
    """
    now = deadline.time
    station = deadline.station
    job = site.stations[station].queue.holder(deadline.key)
    if job is None:
        return site
    site = step_out(site, station, deadline.key, job)
    customer = job.customer
    stage = site.layout.stages[customer.visit.stage].give_up
    if stage is None:
        site = site.then(GiveUp(now, customer, station))
        site = go_out(site, now, customer, GiveUp)
    else:
        bound_for = site.layout.stages[stage].station
        site = site.then(GiveUp(now, customer, station, bound_for))
        site = come(site, now, customer, stage)
    return settle(site, now, station)
