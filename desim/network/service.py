"""A service starts when it has a working server on duty and the units that it needs.

It may stop and go on again. When it ends, the customer keeps the server until they depart.
"""

from attrs import evolve

from desim.core import Event
from desim.network import units
from desim.network.asking import ask
from desim.network.events import Depart, Done, Due, Fail, Interrupt, Resume, Serve, decide
from desim.network.site import Job, Phase, Site, Visitor


def free_server(site: Site, station: int) -> int | None:
    """Return the first server who could start now, if there is one."""
    here, resource = site.stations[station], site.resources[station]
    if here.busy >= resource.on_duty:
        return None
    if site.layout.pools and not units.are_free(site, station):
        return None
    server = lowest_clear_bit(here.taken | resource.broken)
    return server if server <= resource.on_duty else None


def lowest_clear_bit(bits: int) -> int:
    """Count from 1. Adding one carries through the set bits, and stops at the first clear one."""
    return (~bits & (bits + 1)).bit_length()


def start(site: Site, now: float, station: int, server: int, job: Job) -> Site:
    if site.layout.pools:
        job, site = units.take(site, now, station, job)
    if (pace := site.layout.stations[station].pace) is not None and job.started is None:
        work = job.work / ask(site, now, pace, job.customer.visit.stage, job.customer, job.work)
        job = evolve(job, work=work, customer=evolve(job.customer, service=work))
    return run(site, now, station, server, job)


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
            fails = ends if settings.finishes_first else now + max(life, 0.0)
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


def finish(site: Site, now: float, station: int, server: int) -> Site:
    here = site.stations[station]
    job = here.job(server)
    done = Job(job.customer, job.priority, 0.0, Phase.DONE)
    site = site.with_station(station, here.with_job(server, done))
    return units.release(site, now, station, job.customer) if site.layout.pools else site


def depart(
    site: Site, now: float, station: int, server: int, bound_for: int | None
) -> tuple[Visitor, Site]:
    here, returns = site.stations[station], site.layout.stations[station].returns
    customer = here.job(server).customer
    site = site.with_station(
        station, here.with_job(server, None), Depart(now, customer, station, bound_for)
    )
    return (
        units.give_back(site, now, customer, returns)
        if returns and bound_for is not None
        else (customer, site)
    )


def _worn(site: Site, station: int, server: int, work: float) -> Site:
    """A server is worn by a whole spell in advance, and gets back what is left undone."""
    resource = site.resources[station]
    life, down = resource.lives[server]
    return site.with_resource(
        station, evolve(resource, lives=resource.lives.set(server, (life - work, down)))
    )
