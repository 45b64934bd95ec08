"""Whom an arrival displaces."""

from desim.engine.compiling import not_inlined
from desim.engine.fast.network import site as s
from desim.engine.fast.network.service import can_stop, stop, vacate
from desim.engine.fast.network.site import NOBODY, Site
from desim.engine.sizes import IN_LARGE


@not_inlined
def victim(site: Site, station: int, priority: float, work: float) -> int:
    """Return the slot that an arrival with this priority and work would displace, or NOBODY."""
    here = site.stations[station]
    on_duty = site.resources[station].on_duty
    if not here.preempt or here.busy > on_duty:
        return NOBODY
    if IN_LARGE and here.discipline == s.SRPT:
        return _with_most_left(site, station, priority, work)
    for level in range(here.levels_end - 1, here.levels - 1, -1):  # from the least urgent
        slot = site.levels[level].latest
        while slot != NOBODY and site.people[slot].priority > priority:
            person = site.people[slot]
            could_serve_arrival = person.server <= on_duty or not here.clock
            if can_stop(site, person) and could_serve_arrival:
                return int(slot)
            slot = person.earlier_alike
    return NOBODY


def _with_most_left(site: Site, station: int, priority: float, work: float) -> int:
    """Look at everyone in service, from the latest to start, who is displaced in a tie."""
    here = site.stations[station]
    reading = s.reading(site, station)
    least_urgent = priority, work
    found = NOBODY
    slot = here.latest
    while slot != NOBODY:
        person = site.people[slot]
        could_serve_arrival = person.server <= site.resources[station].on_duty or not here.clock
        urgency = person.priority, person.ends - reading
        if can_stop(site, person) and could_serve_arrival and urgency > least_urgent:
            least_urgent = urgency
            found = slot
        slot = person.earlier
    return found


def displace(site: Site, slot: int, restart: bool) -> None:
    """Take a customer off their server. `restart` loses the work done."""
    person = site.people[slot]
    if person.phase == s.SERVING:
        stop(site, slot)
    vacate(site, slot)
    if restart:
        person.work = person.service
        person.earlier_spells = 0.0
