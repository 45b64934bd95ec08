"""A station admits whoever it has a place for, can start at once, or lets displace another.

Anyone else is turned away, and leaves the network. A customer of a closed class who leaves enters
again as a new arrival, at once or after a time away.
"""

from math import inf

from desim.network import backlog, copies, speeds
from desim.network.disciplines import join, join_front
from desim.network.events import Arrive, Away, Balk, Deadline, Enter, Leave, Loss, Timeout, Wait
from desim.network.pools import start_all
from desim.network.preemption import displace, victim
from desim.network.service import free_server, start
from desim.network.site import Job, Site, Visit, Visitor
from desim.network.units import give_back


def has_place(site: Site, station: int) -> bool:
    """Return whether one more customer could queue."""
    here = site.stations[station]
    settings = site.layout.stations[station]
    capacity = settings.capacity + site.resources[station].added
    queueing = len(here.queue)
    return queueing < settings.room and queueing + here.busy < capacity


def has_room(site: Site, now: float, station: int, priority: float) -> bool:
    """Return whether an arrival of this priority could queue, start at once, or displace one."""
    if has_place(site, station):
        return True
    if site.layout.stations[station].room == 0 and free_server(site, station):
        return True
    return victim(site, now, station, priority) is not None


def admit(site: Site, now: float, customer: Visitor, visit: Visit) -> Site:
    """Let a customer into a station that has room. They start at once, or else they queue."""
    station = visit.station
    settings = site.layout.stations[station]
    customer = _arriving(site, now, customer, visit)
    site = site.then(Arrive(now, customer, station))
    site = backlog.count_admission(site, station)
    site = speeds.reconsider(site, now, station)
    if customer.copy:
        site = copies.follow(site, customer.copy, station)
    job = Job(customer, site.layout.classes[customer.class_index].priority, visit.service)
    # One who has nowhere to queue cannot let those at rival stations go first.
    skips_rivals = len(settings.rivals) == 1 or settings.room == 0
    if skips_rivals and not site.stations[station].queue:
        server = free_server(site, station)
        if server is not None:
            return start(site, now, station, server, job)
    return _queue_up(site, now, station, job)


def _queue_up(site: Site, now: float, station: int, job: Job) -> Site:
    """Put an arrival in the queue. They only `Wait` if they can neither start nor displace."""
    key, site = join(site, station, job)
    site = start_all(site, now, station)
    if not site.stations[station].queue.holder(key):
        return site
    server = victim(site, now, station, job.priority, job.work)
    if server is not None:
        site = _preempt(site, now, station, server)
        if not site.stations[station].queue.holder(key):
            return site
    customer = job.customer
    _, _, ticket = key
    site = site.then(Wait(now, customer, station, ticket))
    bulk = site.layout.stations[station].bulk
    if bulk and bulk.timeout < inf:
        site = site.then(Timeout(now + bulk.timeout, station, key))
    if customer.patience == inf:
        return site
    return site.then(Deadline(now + customer.patience, customer, station, key))


def preempt_after_cut(site: Site, now: float, station: int) -> Site:
    """Let the head of the queue displace someone, at a station that has shifts.

    One who came while more were busy than on duty could displace nobody then, but may now.
    """
    while site.layout.schedules[station].ends and site.stations[station].queue:
        _, first = site.stations[station].queue.first()
        server = victim(site, now, station, first.priority, first.work)
        if server is None:
            break
        site = _preempt(site, now, station, server)
    return site


def _preempt(site: Site, now: float, station: int, server: int) -> Site:
    """Displace a customer, who goes to the front of their priority, or out if there is no room."""
    restart = site.layout.stations[station].preempt == "restart"
    job, site = displace(site, now, station, server, restart)
    site = start_all(site, now, station)
    if has_place(site, station):
        return join_front(site, station, job)
    site = site.then(Leave(now, job.customer, station))
    return go_out(site, now, job.customer, Leave)


def turn_away(site: Site, now: float, customer: Visitor, visit: Visit, has_balked: bool) -> Site:
    """Send a customer out of the network, from a station that is full or at which they balk."""
    customer = _arriving(site, now, customer, visit)
    notice = Balk if has_balked else Leave
    site = site.then(Arrive(now, customer, visit.station), notice(now, customer, visit.station))
    return go_out(site, now, customer, notice)


def go_out(site: Site, now: float, customer: Visitor, loss: Loss = None) -> Site:
    """Take a customer out of the network, and give back any units that they keep.

    A copy goes no further than its join.
    """
    site = site.with_door(site.door.entered, site.door.present - 1)
    if customer.kept:
        _, site = give_back(site, now, customer, customer.kept)
    if customer.copy:
        return copies.come_back(site, now, customer, loss)
    origin = site.layout.classes[customer.class_index].origin
    comes_again = site.layout.classes[origin].population and site.is_open(now)
    return new_round(site, now, origin, 1) if comes_again else site


def new_round(site: Site, now: float, class_index: int, count: int) -> Site:
    """Start members of a closed class on another round, at once or after a time away."""
    customer_class = site.layout.classes[class_index]
    if customer_class.away is None:
        return site.then(Enter(now, class_index, count, None, customer_class.turn))
    return site.then(Away(now, class_index, count, customer_class.turn))


def _arriving(site: Site, now: float, customer: Visitor, visit: Visit) -> Visitor:
    """Return the customer with the times and the class of their new visit."""
    return Visitor(
        customer.number,
        arrival=now,
        service=visit.service,
        patience=visit.patience,
        class_index=site.layout.stages[visit.stage].class_index,
        entered=customer.entered,
        visit=visit,
        kept=customer.kept,
        copy=customer.copy,
    )
