"""A change of shift changes only the number on duty.

After a cut, nobody starts until fewer are busy than are on duty. If the schedule interrupts, the
surplus, who are the latest to start, go back to the front of the queue at once, even if it is full.
"""

from desim.network.disciplines import join_front
from desim.network.events import Review, Shift, decide
from desim.network.preemption import displace
from desim.network.service import can_stop
from desim.network.site import Phase, Site


def next_shift(site: Site, now: float, index: int, number: int) -> Site:
    """Put a change on the agenda, unless this is the last shift of the day, which stays."""
    time, _ = site.layout.schedules[index].change(number)
    if time >= site.layout.closing:
        resource = site.resources[index]
        return site.with_resource(index, resource._replace(most=resource.on_duty))
    return site.then(Shift(max(time, now), index, number)) if site.goes_on(now) else site


@decide.register
def _shift(shift: Shift, site: Site) -> Site:
    now = shift.time
    index = shift.resource
    resource = site.resources[index]
    schedule = site.layout.schedules[index]
    _, scheduled = schedule.change(shift.number)
    site = site.with_resource(index, resource._replace(on_duty=scheduled + resource.added))
    if schedule.interrupts:
        site = _send_back(site, now, index)
    site = next_shift(site, now, index, shift.number + 1)
    station = site.layout.station_of(index)
    return site if station is None else site.then(Review(now, station))


def _send_back(site: Site, now: float, station: int) -> Site:
    """Send the latest to start back to the queue, until those who stay have servers on duty."""
    movable = []
    held = 0
    for server, job in enumerate(site.stations[station].servers, start=1):
        if job is None:
            continue
        if job.phase is Phase.DONE:
            held += 1
        elif job.phase is Phase.STALLED or can_stop(site, now, job):
            movable.append((job.order, server))
    staying = int(max(site.resources[station].on_duty - held, 0))
    surplus = sorted(movable)[staying:]
    for _, server in reversed(surplus):
        job, site = displace(site, now, station, server, restart=False)
        site = join_front(site, station, job)
    return site
