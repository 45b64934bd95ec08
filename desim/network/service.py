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
    here = site.stations[station]
    resource = site.resources[station]
    if here.busy >= resource.on_duty:
        return None
    if site.layout.pools and not units.are_free(site, station):
        return None
    server = lowest_clear_bit(here.taken | resource.broken)
    return server if server <= resource.on_duty else None


def lowest_clear_bit(bits: int) -> int:
    """Return the place of the lowest bit that is 0, counted from 1.

    Adding one carries through the bits that are 1, and stops at that place.

    >>> lowest_clear_bit(0b1011)
    3
    """
    return (~bits & (bits + 1)).bit_length()


def start(site: Site, now: float, station: int, server: int, job: Job) -> Site:
    """Give a job to a free server, with the units that it needs."""
    if site.layout.pools:
        job, site = units.take(site, now, station, job)
    pace_question = site.layout.stations[station].pace
    if pace_question is not None and job.started is None:
        pace = ask(site, now, pace_question, job.customer.visit.stage, job.customer, job.work)
        work = job.work / pace
        job = job._replace(work=work, customer=evolve(job.customer, service=work))
    return run(site, now, station, server, job)


def run(site: Site, now: float, station: int, server: int, job: Job) -> Site:
    """Begin a spell of unbroken service, which settles when it is due to end."""
    here = site.stations[station]
    settings = site.layout.stations[station]
    customer = job.customer
    notice: Event
    if job.started is None:
        notice = Serve(now, customer, station, server)
        started = now
    else:
        notice = Resume(now, customer, station, server)
        started = job.started
    spell = here.tickets
    ends = now + job.work
    order = job.order if job.phase is Phase.STALLED else spell  # the stalled never left the server
    done: Event = Done(ends, customer, station, server, started)
    if settings.can_interrupt:
        done = Due(ends, done, station, server, spell)
    job = Job(customer, job.priority, job.work, Phase.SERVING, started, ends, order, spell)
    site = site.with_station(station, here.with_job(server, job), notice, done)
    if settings.clock == "busy":  # its servers break down, and wear only while they work
        site = _with_any_failure(site, now, station, server, job)
        site = _worn(site, station, server, job.work)
    return site


def _with_any_failure(site: Site, now: float, station: int, server: int, job: Job) -> Site:
    """Schedule the server's failure, if this spell is long enough to wear it out."""
    life, down = site.resources[station].lives[server]
    if life > job.work:
        return site
    is_break = site.layout.stations[station].finishes_first
    fails = job.ends if is_break else now + max(life, 0.0)
    return site.then(Due(fails, Fail(fails, station, server, down), station, server, job.spell))


@decide.register
def _due(due: Due, site: Site) -> Site:
    """Let an event happen only if its spell of service was not interrupted."""
    job = site.stations[due.station].servers[due.server - 1]
    goes_on = job is not None and job.phase is Phase.SERVING and job.spell == due.spell
    return site.then(due.event) if goes_on else site


def can_stop(job: Job, now: float) -> bool:
    """Return whether a service can be interrupted. None can at the very instant when it ends."""
    return job.phase is Phase.SERVING and job.ends > now


def stop(site: Site, now: float, station: int, server: int) -> Site:
    """Stop a service short. The customer stays with the server, and keeps the work done."""
    here = site.stations[station]
    job = here.job(server)
    job = job._replace(phase=Phase.STALLED, work=job.ends - now)
    notice = Interrupt(now, job.customer, station)
    site = site.with_station(station, here.with_job(server, job), notice)
    if site.layout.stations[station].clock == "busy":
        site = _worn(site, station, server, -job.work)
    return site


def finish(site: Site, now: float, station: int, server: int) -> Site:
    """End a service, and release its units. The customer still has the server."""
    here = site.stations[station]
    job = here.job(server)
    done = Job(job.customer, job.priority, 0.0, Phase.DONE)
    site = site.with_station(station, here.with_job(server, done))
    return units.release(site, now, station, job.customer) if site.layout.pools else site


def depart(
    site: Site, now: float, station: int, server: int, bound_for: int | None
) -> tuple[Visitor, Site]:
    """Free a server of their customer, who goes on to the station `bound_for`, or else out."""
    here = site.stations[station]
    customer = here.job(server).customer
    notice = Depart(now, customer, station, bound_for)
    site = site.with_station(station, here.with_job(server, None), notice)
    returns = site.layout.stations[station].returns
    if returns and bound_for is not None:  # whoever goes out gives back everything, in `go_out`
        return units.give_back(site, now, customer, returns)
    return customer, site


def _worn(site: Site, station: int, server: int, work: float) -> Site:
    """Take work off a server's life. A spell is taken in advance, and `stop` returns the rest."""
    resource = site.resources[station]
    life, down = resource.lives[server]
    lives = resource.lives.set(server, (life - work, down))
    return site.with_resource(station, resource._replace(lives=lives))
