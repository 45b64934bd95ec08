"""A station admits whoever it has a place for, can start at once, or lets displace another.

Anyone else is turned away, and leaves the network. A customer of a closed class who leaves enters
again as a new arrival, at once or after a time away.
"""

from math import inf

from desim.network.disciplines import join, join_front
from desim.network.events import Arrive, Away, Balk, Deadline, Enter, Leave, Wait
from desim.network.pools import start_all
from desim.network.preemption import displace, victim
from desim.network.service import free_server, start
from desim.network.site import Job, Site, Visit, Visitor
from desim.network.units import give_back


def has_place(site: Site, station: int) -> bool:
    """Whether one more could queue."""
    here, settings = site.stations[station], site.layout.stations[station]
    capacity, queueing = settings.capacity + site.resources[station].added, len(here.queue)
    return queueing < settings.room and queueing + here.busy < capacity


def has_room(site: Site, now: float, station: int, priority: float) -> bool:
    if has_place(site, station):
        return True
    if site.layout.stations[station].room == 0 and free_server(site, station):
        return True
    return victim(site, now, station, priority) is not None


def admit(site: Site, now: float, customer: Visitor, visit: Visit) -> Site:
    station, customer = visit.station, _arriving(site, now, customer, visit)
    settings, site = site.layout.stations[station], site.then(Arrive(now, customer, station))
    job = Job(customer, site.layout.classes[customer.class_index].priority, visit.service)
    skips_rivals = len(settings.rivals) == 1 or settings.room == 0
    is_uncontested = skips_rivals and not site.stations[station].queue
    if is_uncontested and (server := free_server(site, station)):
        return start(site, now, station, server, job)
    key, site = join(site, station, job)
    site = start_all(site, now, station)
    is_queueing = site.stations[station].queue.holder(key)
    if is_queueing and (server := victim(site, now, station, job.priority)):
        site = _preempt(site, now, station, server)
    if not site.stations[station].queue.holder(key):
        return site
    site = site.then(Wait(now, customer, station, key[2]))
    if visit.patience == inf:
        return site
    return site.then(Deadline(now + visit.patience, customer, station, key))


def preempt_after_cut(site: Site, now: float, station: int) -> Site:
    """One who came while more were busy than on duty could displace nobody then, but may now."""
    while site.stations[station].queue and site.layout.schedules[station].ends:
        server = victim(site, now, station, site.stations[station].queue.first()[1].priority)
        if server is None:
            break
        site = _preempt(site, now, station, server)
    return site


def _preempt(site: Site, now: float, station: int, server: int) -> Site:
    """The displaced go to the front of their priority, or are turned away if there is no room."""
    job, site = displace(
        site, now, station, server, site.layout.stations[station].preempt == "restart"
    )
    site = start_all(site, now, station)
    if has_place(site, station):
        return join_front(site, station, job)
    return go_out(site.then(Leave(now, job.customer, station)), now, job.customer)


def turn_away(site: Site, now: float, customer: Visitor, visit: Visit, has_balked: bool) -> Site:
    customer, notice = _arriving(site, now, customer, visit), Balk if has_balked else Leave
    site = site.then(Arrive(now, customer, visit.station), notice(now, customer, visit.station))
    return go_out(site, now, customer)


def go_out(site: Site, now: float, customer: Visitor) -> Site:
    site = site.with_door(site.door.entered, site.door.present - 1)
    if customer.kept:
        _, site = give_back(site, now, customer, customer.kept)
    origin = site.layout.classes[customer.class_index].origin
    comes_again = site.layout.classes[origin].population and site.is_open(now)
    return new_round(site, now, origin, 1) if comes_again else site


def new_round(site: Site, now: float, kind: int, count: int) -> Site:
    own = site.layout.classes[kind]
    if own.away is None:
        return site.then(Enter(now, kind, count, None, own.turn))
    return site.then(Away(now, kind, count, own.turn))


def _arriving(site: Site, now: float, customer: Visitor, visit: Visit) -> Visitor:
    return Visitor(
        customer.number,
        arrival=now,
        service=visit.service,
        patience=visit.patience,
        class_index=site.layout.stages[visit.stage].class_index,
        entered=customer.entered,
        visit=visit,
        kept=customer.kept,
    )
