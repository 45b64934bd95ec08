"""Whom an arrival displaces."""

from desim.engine.compiling import not_inlined
from desim.engine.fast.network import site as s
from desim.engine.fast.network.service import can_stop, stop, vacate
from desim.engine.fast.network.site import NOBODY, Site


@not_inlined
def victim(site: Site, station: int, priority: float) -> int:
    """Return the slot of the one whom an arrival of this priority would displace, or NOBODY."""
    here, on_duty = site.stations[station], site.resources[station].on_duty
    if not here.preempt or here.busy > on_duty:
        return NOBODY
    chosen, slot = NOBODY, here.latest
    while slot != NOBODY:
        person = site.people[slot]
        is_on_duty = person.server <= on_duty or not here.clock
        if can_stop(site, person) and person.priority > priority and is_on_duty:
            chosen, priority = slot, person.priority
        slot = person.earlier
    return chosen


def displace(site: Site, slot: int, restart: bool) -> None:
    person = site.people[slot]
    if person.phase == s.SERVING:
        stop(site, slot)
    if restart:
        person.work = person.service
    vacate(site, slot)
