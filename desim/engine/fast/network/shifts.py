"""Changes of shift."""

from desim.engine import log
from desim.engine.compiling import not_inlined
from desim.engine.fast.network import site as s
from desim.engine.fast.network.disciplines import join_front
from desim.engine.fast.network.preemption import displace
from desim.engine.fast.network.service import can_stop
from desim.engine.fast.network.site import NOBODY, Site
from desim.network import events


def next_shift(site: Site, index: int, number: int) -> None:
    resource = site.resources[index]
    turn, shift = (number - 1) // resource.shifts, (number - 1) % resource.shifts
    time = (
        turn * site.schedules[resource.schedule + resource.shifts - 1, 0]
        + site.schedules[resource.schedule + shift, 0]
    )
    if time >= site.clocks[0].closing:
        resource.most = resource.on_duty
    elif s.goes_on(site):
        s.schedule(site, max(time, site.clocks[0].now), events.CHANGES, s.SHIFT, index, number, 0.0)


def change_shift(site: Site, index: int, number: int) -> None:
    resource = site.resources[index]
    resource.on_duty = site.schedules[resource.schedule + number % resource.shifts, 1]
    s.write(site, log.SHIFT, index, 0, 0, resource.on_duty)
    if resource.interrupts:
        _send_back(site, index)
    next_shift(site, index, number + 1)
    if resource.station != NOBODY:
        s.schedule(site, site.clocks[0].now, events.REVIEWS, s.REVIEW, resource.station, 0, 0.0)


@not_inlined
def _send_back(site: Site, station: int) -> None:
    surplus, slot = -site.resources[station].on_duty, site.stations[station].latest
    while slot != NOBODY:
        person = site.people[slot]
        surplus += person.phase != s.SERVING or can_stop(site, person)
        slot = person.earlier
    slot = site.stations[station].latest
    while slot != NOBODY and surplus > 0:
        person = site.people[slot]
        if can_stop(site, person) or person.phase == s.STALLED:
            displace(site, slot, False)
            join_front(site, slot)
            surplus -= 1
        slot = person.earlier
