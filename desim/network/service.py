"""A service starts when it has a working server on duty and a unit of each pool that it needs.

It may stop and go on again. When it ends the units return, but the customer keeps the server
until they depart.
"""

from attrs import evolve

from desim.core import Event
from desim.network.events import Depart, Done, Due, Fail, Interrupt, Resume, Serve, decide
from desim.network.site import Job, Phase, Site


def free_server(site: Site, station: int) -> int | None:
    """Return the first server who could start now, if there is one."""
    here, resource = site.stations[station], site.resources[station]
    if here.busy >= resource.on_duty:
        return None
    for pool in site.layout.stations[station].needs:
        if site.resources[pool].in_use >= site.resources[pool].on_duty:
            return None
    server = lowest_clear_bit(here.taken | resource.broken)
    return server if server <= resource.on_duty else None


def lowest_clear_bit(bits: int) -> int:
    """Count from 1. Adding one carries through the set bits, and stops at the first clear one."""
    return (~bits & (bits + 1)).bit_length()


def start(site: Site, now: float, station: int, server: int, job: Job) -> Site:
    return run(_with_units(site, station, 1), now, station, server, job)


def run(site: Site, now: float, station: int, server: int, job: Job) -> Site:
    """Begin a spell of unbroken service, which settles when it is due to end."""
    here, settings, customer = site.stations[station], site.layout.stations[station], job.customer
    notice = (Serve if job.started is None else Resume)(now, customer, station, server)
    started = now if job.started is None else job.started
    spell, ends = here.tickets, now + job.work
    order = job.order if job.phase is Phase.STALLED else spell
    done: Event = Done(ends, customer, station, server, started)
    if settings.can_interrupt:
        done = Due(ends, done, station, server, spell)
    job = Job(customer, job.priority, job.work, Phase.SERVING, started, ends, order, spell)
    site = site.with_station(station, here.with_job(server, job), notice, done)
    if settings.clock == "busy":
        life, down = site.resources[station].lives[server]
        if life <= job.work:
            fails = now + max(life, 0.0)
            site = site.then(Due(fails, Fail(fails, station, server, down), station, server, spell))
        site = _worn(site, station, server, job.work)
    return site


@decide.register
def _due(due: Due, site: Site) -> Site:
    job = site.stations[due.station].servers[due.server - 1]
    goes_on = job is not None and job.phase is Phase.SERVING and job.spell == due.spell
    return site.then(due.event) if goes_on else site


def can_stop(job: Job, now: float) -> bool:
    """Nothing interrupts a service at the very instant at which it ends."""
    return job.phase is Phase.SERVING and job.ends > now


def stop(site: Site, now: float, station: int, server: int) -> Site:
    """Stop a service short. The customer stays with the server, and keeps the work done."""
    here = site.stations[station]
    job = here.job(server)
    job = evolve(job, phase=Phase.STALLED, work=job.ends - now)
    site = site.with_station(
        station, here.with_job(server, job), Interrupt(now, job.customer, station)
    )
    is_worn_by_work = site.layout.stations[station].clock == "busy"
    return _worn(site, station, server, -job.work) if is_worn_by_work else site


def finish(site: Site, station: int, server: int) -> Site:
    here = site.stations[station]
    job = here.job(server)
    done = Job(job.customer, job.priority, 0.0, Phase.DONE)
    return _with_units(site.with_station(station, here.with_job(server, done)), station, -1)


def depart(site: Site, now: float, station: int, server: int, bound_for: int | None) -> Site:
    here = site.stations[station]
    notice = Depart(now, here.job(server).customer, station, bound_for)
    return site.with_station(station, here.with_job(server, None), notice)


def _with_units(site: Site, station: int, more: int) -> Site:
    for pool in site.layout.stations[station].needs:
        resource = site.resources[pool]
        site = site.with_resource(pool, evolve(resource, in_use=resource.in_use + more))
    return site


def _worn(site: Site, station: int, server: int, work: float) -> Site:
    """A server is worn by a whole spell in advance, and gets back what is left undone."""
    resource = site.resources[station]
    life, down = resource.lives[server]
    return site.with_resource(
        station, evolve(resource, lives=resource.lives.set(server, (life - work, down)))
    )
