"""A service starts when it has a working server on duty and a unit of each pool that it needs.

It may stop and go on again. When it ends the units return, but the customer keeps the server
until they depart.
"""

from attrs import evolve

from desim.core import Event
from desim.network.events import Depart, Done, Due, Fail, Interrupt, Resume, Serve, rule
from desim.network.site import Job, Phase, Site


def free_server(site: Site, lane: int) -> int | None:
    """Return the first server who could start now, if there is one."""
    station, crew = site.stations[lane], site.crews[lane]
    if station.busy >= crew.on_duty:
        return None
    for pool in site.layout.stations[lane].needs:
        if site.crews[pool].in_use >= site.crews[pool].on_duty:
            return None
    unfit = station.taken | crew.broken
    server = (~unfit & unfit + 1).bit_length()  # the lowest bit that is not set
    return server if server <= crew.on_duty else None


def start(site: Site, now: float, lane: int, server: int, job: Job) -> Site:
    return run(_with_units(site, lane, 1), now, lane, server, job)


def run(site: Site, now: float, lane: int, server: int, job: Job) -> Site:
    """Begin a spell of unbroken service, which settles when it is due to end."""
    station, rules, customer = site.stations[lane], site.layout.stations[lane], job.customer
    notice = (Serve if job.started is None else Resume)(now, customer, lane, server)
    started = now if job.started is None else job.started
    spell, ends = station.tickets, now + job.work
    order = job.order if job.phase is Phase.STALLED else spell
    done: Event = Done(ends, customer, lane, server, started)
    if rules.can_interrupt:
        done = Due(ends, done, lane, server, spell)
    job = Job(customer, job.priority, job.work, Phase.SERVING, started, ends, order, spell)
    site = site.with_station(lane, station.with_job(server, job), notice, done)
    if rules.clock == "busy":
        life, down = site.crews[lane].lives[server]
        if life <= job.work:
            fails = now + max(life, 0.0)
            site = site.then(Due(fails, Fail(fails, lane, server, down), lane, server, spell))
        site = _worn(site, lane, server, job.work)
    return site


@rule.register
def _due(due: Due, site: Site) -> Site:
    job = site.stations[due.lane].posts[due.server - 1]
    goes_on = job is not None and job.phase is Phase.SERVING and job.spell == due.spell
    return site.then(due.event) if goes_on else site


def can_stop(job: Job, now: float) -> bool:
    """Nothing interrupts a service at the very instant at which it ends."""
    return job.phase is Phase.SERVING and job.ends > now


def stop(site: Site, now: float, lane: int, server: int) -> Site:
    """Stop a service short. The customer stays with the server, and keeps the work done."""
    station = site.stations[lane]
    job = station.job(server)
    job = evolve(job, phase=Phase.STALLED, work=job.ends - now)
    site = site.with_station(
        lane, station.with_job(server, job), Interrupt(now, job.customer, lane)
    )
    is_worn_by_work = site.layout.stations[lane].clock == "busy"
    return _worn(site, lane, server, -job.work) if is_worn_by_work else site


def finish(site: Site, lane: int, server: int) -> Site:
    station = site.stations[lane]
    job = station.job(server)
    done = Job(job.customer, job.priority, 0.0, Phase.DONE)
    return _with_units(site.with_station(lane, station.with_job(server, done)), lane, -1)


def depart(site: Site, now: float, lane: int, server: int, bound_for: int | None) -> Site:
    station = site.stations[lane]
    notice = Depart(now, station.job(server).customer, lane, bound_for)
    return site.with_station(lane, station.with_job(server, None), notice)


def _with_units(site: Site, lane: int, more: int) -> Site:
    for pool in site.layout.stations[lane].needs:
        crew = site.crews[pool]
        site = site.with_crew(pool, evolve(crew, in_use=crew.in_use + more))
    return site


def _worn(site: Site, lane: int, server: int, work: float) -> Site:
    """A server is worn by a whole spell in advance, and gets back what is left undone."""
    crew = site.crews[lane]
    life, down = crew.lives[server]
    return site.with_crew(lane, evolve(crew, lives=crew.lives.set(server, (life - work, down))))
