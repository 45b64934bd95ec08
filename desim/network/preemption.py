"""An arrival displaces the least urgent customer in service, if that one is less urgent than
itself, and among equals the latest to start. One who is held, or whose server is broken, stays.

Under SRPT, of two with one priority, the one with more work left is the less urgent.
"""

from math import inf

from desim.network.service import can_stop, stop, vacate
from desim.network.site import Job, Phase, Site


def victim(site: Site, now: float, station: int, priority: float, work: float = inf) -> int | None:
    """Return the server whose customer an arrival with this priority and work would displace."""
    settings = site.layout.stations[station]
    if not settings.preempt:
        return None
    here = site.stations[station]
    on_duty = site.resources[station].on_duty
    if here.busy > on_duty:  # a shift has cut the staff, so a freed server would only go off duty
        return None
    candidates = []
    for server, job in enumerate(here.servers, start=1):
        if job is None or not can_stop(site, now, job):
            continue
        left = job.ends - site.reading(station, now) if settings.discipline == "srpt" else 0.0
        if (job.priority, left) > (priority, work):
            # Servers are alike unless they break. Only then does it matter which are on duty.
            never_break = not settings.clock
            could_serve_arrival = never_break or server <= on_duty
            if could_serve_arrival:
                candidates.append((job.priority, left, job.order, server))
    if not candidates:
        return None
    *_, server = max(candidates)
    return server


def displace(site: Site, now: float, station: int, server: int, restart: bool) -> tuple[Job, Site]:
    """Take a customer off their server, and return their job. `restart` loses the work done."""
    if site.stations[station].job(server).phase is Phase.SERVING:
        site = stop(site, now, station, server)
    job = site.stations[station].job(server)._replace(phase=Phase.QUEUEING)
    if restart:
        assert job.customer.service is not None
        job = job._replace(work=job.customer.service, earlier_spells=0.0)
    return job, vacate(site, now, station, server)
