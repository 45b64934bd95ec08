"""A station admits whoever it has a place for, can start at once, or lets displace another.

Anyone else is turned away, and whoever is turned away or gives up leaves the network. A customer
of a closed class who leaves enters again as a new arrival, at once or after a time away.
"""

from math import inf

from desim.network.disciplines import join, join_front
from desim.network.events import Arrive, Away, Deadline, Enter, Leave, Wait
from desim.network.pools import start_all
from desim.network.preemption import displace, victim
from desim.network.service import free_server, start
from desim.network.site import Job, Site, Visit, Visitor


def has_place(site: Site, lane: int) -> bool:
    """Whether one more could queue."""
    station, rules = site.stations[lane], site.layout.stations[lane]
    capacity, queueing = rules.capacity + site.crews[lane].added, len(station.queue)
    return queueing < rules.room and queueing + station.busy < capacity


def has_room(site: Site, now: float, lane: int, priority: float) -> bool:
    if has_place(site, lane):
        return True
    if site.layout.stations[lane].room == 0 and free_server(site, lane):
        return True
    return victim(site, now, lane, priority) is not None


def admit(site: Site, now: float, number: int, kind: int, visit: Visit) -> Site:
    lane, customer = visit.lane, _visitor(now, number, kind, visit)
    rules, site = site.layout.stations[lane], site.then(Arrive(now, customer, lane))
    job = Job(customer, site.layout.kinds[kind].priority, visit.service)
    is_uncontested = not site.stations[lane].queue and (len(rules.rivals) == 1 or rules.room == 0)
    if is_uncontested and (server := free_server(site, lane)):
        return start(site, now, lane, server, job)
    key, site = join(site, lane, job, visit.lot)
    site = start_all(site, now, lane)
    if site.stations[lane].queue.holder(key) and (server := victim(site, now, lane, job.priority)):
        site = _preempt(site, now, lane, server)
    if not site.stations[lane].queue.holder(key):
        return site
    site = site.then(Wait(now, customer, lane, key[2]))
    if visit.patience == inf:
        return site
    return site.then(Deadline(now + visit.patience, customer, lane, key))


def preempt_after_cut(site: Site, now: float, lane: int) -> Site:
    """One who came while more were busy than on duty could displace nobody then, but may now."""
    while site.stations[lane].queue and site.layout.rotas[lane].ends:
        server = victim(site, now, lane, site.stations[lane].queue.first()[1].priority)
        if server is None:
            break
        site = _preempt(site, now, lane, server)
    return site


def _preempt(site: Site, now: float, lane: int, server: int) -> Site:
    """The displaced go to the front of their priority, or are turned away if there is no room."""
    job, site = displace(site, now, lane, server, site.layout.stations[lane].preempt == "restart")
    site = start_all(site, now, lane)
    if has_place(site, lane):
        return join_front(site, lane, job)
    return go_out(site.then(Leave(now, job.customer, lane)), now, job.customer.kind)


def turn_away(site: Site, now: float, number: int, kind: int, visit: Visit) -> Site:
    customer = _visitor(now, number, kind, visit)
    site = site.then(Arrive(now, customer, visit.lane), Leave(now, customer, visit.lane))
    return go_out(site, now, kind)


def go_out(site: Site, now: float, kind: int) -> Site:
    site = site.with_door(site.door.entered, site.door.present - 1)
    comes_back = site.layout.kinds[kind].population > 0 and site.is_open(now)
    return new_round(site, now, kind, 1) if comes_back else site


def new_round(site: Site, now: float, kind: int, count: int) -> Site:
    own = site.layout.kinds[kind]
    if own.away is None:
        return site.then(Enter(now, kind, count, None, own.turn))
    return site.then(Away(now, kind, count, own.turn))


def _visitor(now: float, number: int, kind: int, visit: Visit) -> Visitor:
    return Visitor(number, now, visit.service, visit.patience, False, kind, visit.onward)
