"""An arrival displaces the least urgent customer in service, if that one is less urgent than
itself, and among equals the latest to start. One who is held, or whose server is broken, stays.
"""

from desim.network.service import can_stop, stop
from desim.network.site import Job, Phase, Site


def victim(site: Site, now: float, station: int, priority: float) -> int | None:
    """Return the server whose customer an arrival of this priority would displace."""
    settings = site.layout.stations[station]
    if not settings.preempt:
        return None
    here = site.stations[station]
    on_duty = site.resources[station].on_duty
    if here.busy > on_duty:  # a shift has cut the staff, so a freed server would only go off duty
        return None
    candidates = []
    for server, job in enumerate(here.servers, start=1):
        if job and can_stop(job, now) and job.priority > priority:
            # Servers are alike unless they break. Only then does it matter which are on duty.
            never_break = not settings.clock
            could_serve_arrival = never_break or server <= on_duty
            if could_serve_arrival:
                candidates.append((job.priority, job.order, server))
    if not candidates:
        return None
    _, _, server = max(candidates)
    return server


def displace(site: Site, now: float, station: int, server: int, restart: bool) -> tuple[Job, Site]:
    """Take a customer off their server, and return their job. `restart` loses the work done."""
    if site.stations[station].job(server).phase is Phase.SERVING:
        site = stop(site, now, station, server)
    here = site.stations[station]
    job = here.job(server)
    work = job.customer.service if restart else job.work
    assert work is not None
    job = job._replace(phase=Phase.QUEUEING, work=work)
    return job, site.with_station(station, here.with_job(server, None))
