"""A service starts when it has a working server on duty and the units that it needs.

It may stop and go on again. When it ends, the customer keeps the server until they depart.
"""

from attrs import evolve

from desim.core import Event
from desim.network import backlog, copies, groups, setups, speeds, units
from desim.network.asking import ask
from desim.network.events import (
    Depart,
    Done,
    Due,
    Fail,
    Interrupt,
    Ready,
    Resume,
    Serve,
    SetUpEnds,
    decide,
)
from desim.network.site import Job, Phase, Site, Visitor


def free_server(site: Site, station: int) -> int | None:
    """Return the first server who could start now, if there is one."""
    here = site.stations[station]
    resource = site.resources[station]
    settings = site.layout.stations[station]
    if settings.has_seats:  # all who share start at once, and a group starts only through `bulk`
        return lowest_clear_bit(here.taken) if settings.is_shared else None
    if here.busy >= resource.on_duty:
        return None
    if here.busy >= settings.capacity + resource.added:  # though its servers are unlimited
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
    if site.layout.stations[station].setup:
        server = setups.best_server(site, now, station, job)
        if setups.is_needed(site, now, station, server, job):
            return setups.begin(site, now, station, server, job)
    return run(site, now, station, server, job)


@decide.register
def _ready(ready: Ready, site: Site) -> Site:
    job = site.stations[ready.station].servers[ready.server - 1]
    if job is None or job.phase is not Phase.SETTING_UP or job.spell != ready.spell:
        return site
    site = site.then(SetUpEnds(ready.time, job.customer, ready.station))
    return run(site, ready.time, ready.station, ready.server, job)


def run(site: Site, now: float, station: int, server: int, job: Job) -> Site:
    """Begin a spell of unbroken service, which settles when it is due to end."""
    if job.phase is not Phase.QUEUEING:  # they have been waiting at the server
        site = backlog.remove(site, station, job)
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
    ends = site.reading(station, now) + job.work
    order = job.order if job.phase is Phase.STALLED else spell  # the stalled never left the server
    job = Job(
        customer,
        job.priority,
        job.work,
        Phase.SERVING,
        started,
        ends,
        order,
        spell,
        group=job.group,
        resumed=now,
        earlier_spells=job.earlier_spells,
    )
    site = site.with_station(station, here.with_job(server, job), notice)
    site = backlog.add(site, station, job)
    if settings.fork:
        return copies.split(site, now, station, server, customer)
    if settings.changes_speed:
        return speeds.put_on_the_clock(site, now, station, server, job)

    done: Event = Done(ends, customer, station, server, started)
    if settings.can_interrupt or settings.may_cancel:
        done = Due(ends, done, station, server, spell)
    site = site.then(done)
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
    if not goes_on:
        return site
    if isinstance(due.event, Done):
        return site.then(evolve(due.event, has_had_its_turn=True))
    return site.then(due.event)


def can_stop(site: Site, now: float, job: Job) -> bool:
    """Return whether a service can be interrupted. None can at the very instant when it ends."""
    return job.phase is Phase.SERVING and job.ends > site.reading(job.customer.visit.station, now)


def stop(site: Site, now: float, station: int, server: int) -> Site:
    """Stop a service short. The customer stays with the server, and keeps the work done."""
    job = site.stations[station].job(server)
    work = job.ends - site.reading(station, now)
    site = site.then(Interrupt(now, job.customer, station))
    site = _end_spell(site, now, station, job)
    job = job._replace(phase=Phase.STALLED, work=work, earlier_spells=job.time_in_service(now))
    site = site.with_station(station, site.stations[station].with_job(server, job))
    site = backlog.add(site, station, job)
    if site.layout.stations[station].clock == "busy":
        site = _worn(site, station, server, -job.work)
    return site


def finish(site: Site, now: float, station: int, server: int) -> Site:
    """End a service, and release its units. The customer still has the server."""
    here = site.stations[station]
    job = here.job(server)
    done = Job(job.customer, job.priority, 0.0, Phase.DONE, job.started, group=job.group)
    site = site.with_station(station, here.with_job(server, done))
    site = _end_spell(site, now, station, job)
    return units.release(site, now, station, job.customer) if site.layout.pools else site


def _end_spell(site: Site, now: float, station: int, job: Job) -> Site:
    """Stop counting a job among those that are being served."""
    site = backlog.remove(site, station, job)
    if job.group is not None:
        site = groups.stop_serving(site, now, station, job.group)
    if site.layout.stations[station].changes_speed:
        site = speeds.take_off_the_clock(site, now, station, job)
    return site


def depart(
    site: Site, now: float, station: int, server: int, bound_for: int | None
) -> tuple[Visitor, Site]:
    """Free a server of their customer, who goes on to the station `bound_for`, or else out."""
    customer = site.stations[station].job(server).customer
    site = vacate(site, now, station, server, Depart(now, customer, station, bound_for))
    returns = site.layout.stations[station].returns
    if returns and bound_for is not None:  # whoever goes out gives back everything, in `go_out`
        return units.give_back(site, now, customer, returns)
    return customer, site


def vacate(site: Site, now: float, station: int, server: int, *notices: Event) -> Site:
    """Take a customer off their server, who is not serving them just now."""
    here = site.stations[station]
    job = here.job(server)
    site = site.with_station(station, here.with_job(server, None), *notices)
    if job.phase is not Phase.DONE:
        site = backlog.remove(site, station, job)
    if job.group is not None:
        site = groups.leave(site, station, job.group)
    if site.layout.stations[station].setup:
        site = setups.remember(site, now, station, server, job)
    return site


def _worn(site: Site, station: int, server: int, work: float) -> Site:
    """Take work off a server's life. A spell is taken in advance, and `stop` returns the rest."""
    resource = site.resources[station]
    life, down = resource.lives[server]
    lives = resource.lives.set(server, (life - work, down))
    return site.with_resource(station, resource._replace(lives=lives))
