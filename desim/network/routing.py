"""A customer enters, and after each service goes on to their next stage, which takes no time."""

from attrs import evolve

from desim.core import ExhaustedError
from desim.network.admission import admit, go_out, has_place, has_room, turn_away
from desim.network.events import Away, Deadline, Done, Enter, GiveUp, decide
from desim.network.holding import hold, settle
from desim.network.service import depart, finish
from desim.network.site import OUT, Site


def next_batch(site: Site, source: int) -> Site:
    """Only one batch from each source is ever on the agenda."""
    try:
        (time, kind, count), site = site.draw(source)
    except ExhaustedError:
        return site
    return site.then(Enter(time, kind, count, source, site.layout.kinds[kind].turn))


@decide.register
def _enter(enter: Enter, site: Site) -> Site:
    now, door, kind = enter.time, site.door, site.layout.kinds[enter.kind]
    if door.entered == door.limit:
        return site
    visit, site = site.with_door(door.entered + 1, door.present + 1).draw(kind.first)
    meet = admit if has_room(site, now, visit.station, kind.priority) else turn_away
    site = meet(site, now, door.entered + 1, enter.kind, visit)
    if enter.count > 1:
        return site.then(evolve(enter, count=enter.count - 1))
    return site if enter.source is None else next_batch(site, enter.source)


@decide.register
def _away(away: Away, site: Site) -> Site:
    """Whoever would be back after closing does not come."""
    stream = site.layout.kinds[away.kind].away
    assert stream is not None
    length, site = site.draw(stream)
    if site.is_open(away.time + length):
        site = site.then(Enter(away.time + length, away.kind, 1, None, away.turn))
    return site.then(evolve(away, count=away.count - 1)) if away.count > 1 else site


@decide.register
def _done(done: Done, site: Site) -> Site:
    """The customer joins their next queue first, and only then is their own server given away."""
    now, station, server = done.time, done.station, done.server
    customer, site = site.stations[station].job(server).customer, finish(site, station, server)
    if customer.onward == OUT:
        return settle(
            go_out(depart(site, now, station, server, None), now, customer.kind), now, station
        )
    visit, site = site.draw(customer.onward)
    stays, priority = visit.station == station, site.layout.kinds[customer.kind].priority
    if site.layout.stations[station].needs and not (stays or has_place(site, visit.station)):
        site = settle(site, now, station)  # the units that they gave back may make room
    fits = stays or has_room(site, now, visit.station, priority)
    if not fits and site.layout.stations[visit.station].holds:
        return settle(hold(site, now, station, server, visit), now, station)
    site = depart(site, now, station, server, visit.station)
    site = (admit if fits else turn_away)(site, now, customer.number, customer.kind, visit)
    return settle(site, now, station)


@decide.register
def _deadline(deadline: Deadline, site: Site) -> Site:
    """Patience runs until service first starts. As in the core, a deadline is never cancelled."""
    now, station, here = deadline.time, deadline.station, site.stations[deadline.station]
    job = here.queue.holder(deadline.key)
    if job is None:
        return site
    here = here.with_queue(here.queue.without(deadline.key))
    site = site.with_station(station, here, GiveUp(now, job.customer, station))
    return settle(go_out(site, now, job.customer.kind), now, station)
