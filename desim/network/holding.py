"""One who finds the next station full is held: they keep their server until a place frees there,
and the longest held goes first. Their going frees a server in turn, and so on up the line.
"""

from attrs import evolve

from desim.network.admission import admit, preempt_after_cut
from desim.network.choosing import fits
from desim.network.deadlock import with_any_deadlock
from desim.network.events import Hold, Review, decide
from desim.network.pools import start_all
from desim.network.service import depart
from desim.network.site import Site, Visit


def hold(site: Site, now: float, station: int, server: int, visit: Visit) -> Site:
    here, there = site.stations[station], site.stations[visit.station]
    job = evolve(here.job(server), bound_for=visit)
    site = site.with_station(
        visit.station, evolve(there, blocked=there.blocked.join((station, server)))
    )
    notice = Hold(now, job.customer, station, visit.station)
    return site.with_station(station, here.with_job(server, job), notice)


def settle(site: Site, now: float, station: int) -> Site:
    """Something has come free at this station. Start and move on all who can, near and far."""
    stations = [station]
    for freed in stations:  # which grows as servers come free
        site = preempt_after_cut(start_all(site, now, freed), now, freed)
        for rival in site.layout.stations[freed].rivals:
            while site.stations[rival].blocked and (released := _release(site, now, rival)):
                origin, site = released
                stations.append(origin)
    return with_any_deadlock(site, now, stations)


def _release(site: Site, now: float, station: int) -> tuple[int, Site] | None:
    """Let in the longest held, if there is room. Return where they came from."""
    here = site.stations[station]
    (origin, server), blocked = here.blocked.pop()
    visit = site.stations[origin].job(server).bound_for
    assert visit is not None
    if not fits(site, now, visit.stage):
        return None
    site = site.with_station(station, evolve(here, blocked=blocked))
    customer, site = depart(site, now, origin, server, station)
    return origin, admit(site, now, customer, visit)


@decide.register
def _review(review: Review, site: Site) -> Site:
    return settle(site, review.time, review.station)
