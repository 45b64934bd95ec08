"""A change of shift changes only the number on duty.

After a cut, nobody starts until fewer are busy than are on duty. If the schedule interrupts, the
surplus, who are the latest to start, go back to the front of the queue at once, even if it is full.
"""

from attrs import evolve

from desim.network.disciplines import join_front
from desim.network.events import Review, Shift, decide
from desim.network.preemption import displace
from desim.network.service import can_stop
from desim.network.site import Phase, Site


def next_shift(site: Site, now: float, index: int, number: int) -> Site:
    """Put a change on the agenda, unless this is the last shift of the day, which stays."""
    time, _ = site.layout.schedules[index].change(number)
    if time >= site.layout.closing:
        return site.with_resource(
            index, evolve(site.resources[index], most=site.resources[index].on_duty)
        )
    return site.then(Shift(max(time, now), index, number)) if site.goes_on(now) else site


@decide.register
def _shift(shift: Shift, site: Site) -> Site:
    now, index, resource = shift.time, shift.resource, site.resources[shift.resource]
    schedule = site.layout.schedules[index]
    site = site.with_resource(
        index, evolve(resource, on_duty=schedule.change(shift.number)[1] + resource.added)
    )
    if schedule.interrupts:
        site = _send_back(site, now, index)
    site, station = next_shift(site, now, index, shift.number + 1), site.layout.station_of(index)
    return site if station is None else site.then(Review(now, station))


def _send_back(site: Site, now: float, station: int) -> Site:
    jobs = [(job, server) for server, job in enumerate(site.stations[station].servers, 1) if job]
    movable = [
        (x.order, server) for x, server in jobs if can_stop(x, now) or x.phase is Phase.STALLED
    ]
    held = sum(job.phase is Phase.DONE for job, _ in jobs)
    stay = int(max(site.resources[station].on_duty - held, 0))
    for _, server in reversed(sorted(movable)[stay:]):
        job, site = displace(site, now, station, server, restart=False)
        site = join_front(site, station, job)
    return site
