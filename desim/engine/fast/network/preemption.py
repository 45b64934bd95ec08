"""Whom an arrival displaces."""

from desim.engine.compiling import not_inlined
from desim.engine.fast.network import site as s
from desim.engine.fast.network.service import can_stop, stop, vacate
from desim.engine.fast.network.site import NOBODY, Site


@not_inlined
def victim(site: Site, station: int, priority: float) -> int:
    """Return the slot of the one whom an arrival of this priority would displace, or NOBODY."""
    here = site.stations[station]
    on_duty = site.resources[station].on_duty
    if not here.preempt or here.busy > on_duty:
        return NOBODY
    for level in range(here.levels_end - 1, here.levels - 1, -1):  # from the least urgent
        slot = site.levels[level].latest
        while slot != NOBODY and site.people[slot].priority > priority:
            person = site.people[slot]
            could_serve_arrival = person.server <= on_duty or not here.clock
            if can_stop(site, person) and could_serve_arrival:
                return int(slot)
            slot = person.earlier_alike
    return NOBODY


def displace(site: Site, slot: int, restart: bool) -> None:
    """Take a customer off their server. `restart` loses the work done."""
    person = site.people[slot]
    if person.phase == s.SERVING:
        stop(site, slot)
    if restart:
        person.work = person.service
    vacate(site, slot)
