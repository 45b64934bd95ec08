"""Changes of shift."""

from desim.engine import log
from desim.engine.compiling import not_inlined
from desim.engine.fast.network import site as s
from desim.engine.fast.network.disciplines import join_front
from desim.engine.fast.network.preemption import displace
from desim.engine.fast.network.service import can_stop
from desim.engine.fast.network.site import NOBODY, Site
from desim.network import events

_END, _ON_DUTY = 0, 1  # the columns of `schedules`


def next_shift(site: Site, index: int, number: int) -> None:
    """Put a change on the agenda, unless this is the last shift of the day, which stays."""
    resource = site.resources[index]
    cycles = (number - 1) // resource.shifts
    ending_shift = (number - 1) % resource.shifts
    cycle_length = site.schedules[resource.schedule + resource.shifts - 1, _END]
    time = cycles * cycle_length + site.schedules[resource.schedule + ending_shift, _END]
    if time >= site.clocks[0].closing:
        resource.most = resource.on_duty
    elif s.goes_on(site):
        s.schedule(site, max(time, site.clocks[0].now), events.CHANGES, s.SHIFT, index, number, 0.0)


def change_shift(site: Site, index: int, number: int) -> None:
    resource = site.resources[index]
    resource.on_duty = site.schedules[resource.schedule + number % resource.shifts, _ON_DUTY]
    s.write(site, log.SHIFT, index, 0, 0, resource.on_duty)
    if resource.interrupts:
        _send_back(site, index)
    next_shift(site, index, number + 1)
    if resource.station != NOBODY:
        s.schedule(site, site.clocks[0].now, events.REVIEWS, s.REVIEW, resource.station, 0, 0.0)


@not_inlined
def _send_back(site: Site, station: int) -> None:
    """Send the latest to start back to the queue, until those who stay have servers on duty."""
    surplus = -site.resources[station].on_duty
    slot = site.stations[station].latest
    while slot != NOBODY:
        person = site.people[slot]
        is_just_ending = person.phase == s.SERVING and not can_stop(site, person)
        if not is_just_ending:
            surplus += 1
        slot = person.earlier
    slot = site.stations[station].latest
    while slot != NOBODY and surplus > 0:
        person = site.people[slot]
        if can_stop(site, person) or person.phase == s.STALLED:
            displace(site, slot, False)
            join_front(site, slot)
            surplus -= 1
        slot = person.earlier
