"""Each server is up for a while, and then down. Its customer stays, and resumes after the repair.

With the clock "always", time up is any time. With "busy" it is time spent serving, so `service`
puts the failure on the agenda when a spell is long enough to reach it.
"""

from attrs import evolve

from desim.network.events import Fail, Install, Repair, Review, rule
from desim.network.service import can_stop, run, stop
from desim.network.site import Phase, Site


@rule.register
def _install(event: Install, site: Site) -> Site:
    return install(site, event.time, event.lane, event.server)


def install(site: Site, now: float, lane: int, server: int) -> Site:
    rules, crew = site.layout.stations[lane], site.crews[lane]
    (up, down), site = site.draw(rules.wear)
    if rules.clock == "busy":
        return site.with_crew(lane, evolve(crew, lives=crew.lives.set(server, (up, down))))
    return site.then(Fail(now + up, lane, server, down)) if site.goes_on(now) else site


@rule.register
def _fail(fail: Fail, site: Site) -> Site:
    now, lane, server, crew = fail.time, fail.lane, fail.server, site.crews[fail.lane]
    site = site.with_crew(lane, evolve(crew, broken=crew.broken | 1 << server - 1))
    job = site.stations[lane].posts[server - 1]
    if job and can_stop(job, now):
        site = stop(site, now, lane, server)
    return site.then(Repair(now + fail.down, lane, server))


@rule.register
def _repair(repair: Repair, site: Site) -> Site:
    now, lane, server, crew = repair.time, repair.lane, repair.server, site.crews[repair.lane]
    site = site.with_crew(lane, evolve(crew, broken=crew.broken & ~(1 << server - 1)))
    site, job = install(site, now, lane, server), site.stations[lane].posts[server - 1]
    if job and job.phase is Phase.STALLED:
        site = run(site, now, lane, server, job)
    return site.then(Review(now, lane))
