"""Each server is up for a while, and then down. Its customer stays, and resumes after the repair.

With the clock "always", time up is any time. With "busy" it is time spent serving, so `service`
puts the failure on the agenda when a spell is long enough to reach it. A break is a failure
that waits for the service in hand.
"""

from attrs import evolve

from desim.network.events import Break, Fail, Install, Repair, Review, decide
from desim.network.service import can_stop, run, stop
from desim.network.site import Phase, Site


@decide.register
def _install(event: Install, site: Site) -> Site:
    return install(site, event.time, event.station, event.server)


def install(site: Site, now: float, station: int, server: int) -> Site:
    """Draw how long a server who is as good as new will be up, and then down."""
    settings = site.layout.stations[station]
    (up, down), site = site.draw(settings.breakdown_stream)
    if settings.clock == "busy":
        resource = site.resources[station]
        lives = resource.lives.set(server, (up, down))
        return site.with_resource(station, resource._replace(lives=lives))
    if not site.goes_on(now):
        return site
    if settings.finishes_first:
        return site.then(Break(now + up, station, server, down))
    return site.then(Fail(now + up, station, server, down))


@decide.register
def _break(due: Break, site: Site) -> Site:
    job = site.stations[due.station].servers[due.server - 1]
    if job and can_stop(site, due.time, job):
        return site.then(evolve(due, time=job.ends))
    return site.then(Fail(due.time, due.station, due.server, due.down))


@decide.register
def _fail(fail: Fail, site: Site) -> Site:
    now, station, server = fail.time, fail.station, fail.server
    resource = site.resources[station]
    broken = resource.broken | (1 << (server - 1))
    site = site.with_resource(station, resource._replace(broken=broken))
    job = site.stations[station].servers[server - 1]
    if job and can_stop(site, now, job):
        site = stop(site, now, station, server)
    return site.then(Repair(now + fail.down, station, server))


@decide.register
def _repair(repair: Repair, site: Site) -> Site:
    now, station, server = repair.time, repair.station, repair.server
    resource = site.resources[station]
    broken = resource.broken & ~(1 << (server - 1))
    site = site.with_resource(station, resource._replace(broken=broken))
    site = install(site, now, station, server)
    job = site.stations[station].servers[server - 1]
    if job and job.phase is Phase.STALLED:
        site = run(site, now, station, server, job)
    return site.then(Review(now, station))
