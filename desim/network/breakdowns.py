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
    settings, resource = site.layout.stations[station], site.resources[station]
    (up, down), site = site.draw(settings.breakdown_stream)
    if settings.clock == "busy":
        return site.with_resource(
            station, evolve(resource, lives=resource.lives.set(server, (up, down)))
        )
    due = Break if settings.finishes_first else Fail
    return site.then(due(now + up, station, server, down)) if site.goes_on(now) else site


@decide.register
def _break(due: Break, site: Site) -> Site:
    job = site.stations[due.station].servers[due.server - 1]
    if job and can_stop(job, due.time):
        return site.then(evolve(due, time=job.ends))
    return site.then(Fail(due.time, due.station, due.server, due.down))


@decide.register
def _fail(fail: Fail, site: Site) -> Site:
    now, station, server = fail.time, fail.station, fail.server
    resource = site.resources[station]
    site = site.with_resource(station, evolve(resource, broken=resource.broken | 1 << server - 1))
    job = site.stations[station].servers[server - 1]
    if job and can_stop(job, now):
        site = stop(site, now, station, server)
    return site.then(Repair(now + fail.down, station, server))


@decide.register
def _repair(repair: Repair, site: Site) -> Site:
    now, station, server = repair.time, repair.station, repair.server
    resource = site.resources[station]
    site = site.with_resource(
        station, evolve(resource, broken=resource.broken & ~(1 << server - 1))
    )
    site, job = install(site, now, station, server), site.stations[station].servers[server - 1]
    if job and job.phase is Phase.STALLED:
        site = run(site, now, station, server, job)
    return site.then(Review(now, station))
