"""One who finds the next station full is held: they keep their server until a place frees there,
and the longest held goes first. Their going frees a server in turn, and so on up the line.
"""

from desim.network.admission import admit, preempt_after_cut
from desim.network.bulk import call_short_groups
from desim.network.choosing import fits
from desim.network.deadlock import with_any_deadlock
from desim.network.events import Hold, Review, decide
from desim.network.pools import start_all
from desim.network.service import depart
from desim.network.site import Site, Visit
from desim.network.speeds import reconsider


def hold(site: Site, now: float, station: int, server: int, visit: Visit) -> Site:
    """Keep a served customer at their server, in line for a place at the station of their visit."""
    here = site.stations[station]
    there = site.stations[visit.station]
    job = here.job(server)._replace(bound_for=visit)
    blocked = there.blocked.join((station, server))
    site = site.with_station(visit.station, there._replace(blocked=blocked))
    notice = Hold(now, job.customer, station, visit.station)
    return site.with_station(station, here.with_job(server, job), notice)


def settle(site: Site, now: float, station: int) -> Site:
    """Start and move on everyone who can, after something has come free at this station."""
    freed_stations = [station]
    for freed in freed_stations:  # which grows as servers come free
        site = reconsider(site, now, freed)
        site = start_all(site, now, freed)
        site = preempt_after_cut(site, now, freed)
        for rival in site.layout.stations[freed].rivals:
            while site.stations[rival].blocked:
                released = _release(site, now, rival)
                if released is None:
                    break
                origin, site = released
                freed_stations.append(origin)
    site = call_short_groups(site, now)
    return with_any_deadlock(site, now, freed_stations)


def _release(site: Site, now: float, station: int) -> tuple[int, Site] | None:
    """Let in the longest held, and return where they came from. None if there is no room."""
    here = site.stations[station]
    (origin, server), blocked = here.blocked.pop()
    visit = site.stations[origin].job(server).bound_for
    assert visit is not None
    if not fits(site, now, visit.stage):
        return None
    site = site.with_station(station, here._replace(blocked=blocked))
    customer, site = depart(site, now, origin, server, station)
    return origin, admit(site, now, customer, visit)


@decide.register
def _review(review: Review, site: Site) -> Site:
    return settle(site, review.time, review.station)
