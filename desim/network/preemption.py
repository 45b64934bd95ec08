"""An arrival displaces the least urgent customer in service, if that one is less urgent than
itself, and among equals the latest to start. One who is held, or whose server is broken, stays.
"""

from attrs import evolve

from desim.network.service import can_stop, stop
from desim.network.site import Job, Phase, Site


def victim(site: Site, now: float, station: int, priority: float) -> int | None:
    """Return the server whose customer an arrival of this priority would displace."""
    settings = site.layout.stations[station]
    if not settings.preempt:
        return None
    here, on_duty = site.stations[station], site.resources[station].on_duty
    if here.busy > on_duty:  # after a cut nobody starts, so nothing would be gained
        return None
    candidates = [
        (job.priority, job.order, server)
        for server, job in enumerate(here.servers, start=1)
        if job and can_stop(job, now) and job.priority > priority
        if server <= on_duty
        or not settings.clock  # where servers break, it matters which is on duty
    ]
    return max(candidates)[2] if candidates else None


def displace(site: Site, now: float, station: int, server: int, restart: bool) -> tuple[Job, Site]:
    """Take a customer off their server, and return them."""
    if site.stations[station].job(server).phase is Phase.SERVING:
        site = stop(site, now, station, server)
    here = site.stations[station]
    job = here.job(server)
    work = (job.customer.service or 0.0) if restart else job.work
    job = evolve(job, phase=Phase.QUEUEING, work=work)
    return job, site.with_station(station, here.with_job(server, None))
