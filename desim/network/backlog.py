"""What a rule sees as `work` and `admitted`. They are counted only if some rule may read them.

Adding up everyone's remaining work for each question would take time in proportion to the queue.
So a station keeps two running sums. One is the work of those who wait, which stands still. The
other is the ends of the services in hand, from each of which the clock's reading is taken away.
"""

from desim.network.site import Backlog, Job, Phase, Site


def work_at(site: Site, now: float, station: int) -> float:
    """Return the service that is still owed to those who are at a station."""
    backlog = site.stations[station].backlog
    in_hand = backlog.ends - backlog.serving * site.reading(station, now)
    return backlog.waiting_work + max(in_hand, 0.0)


def count_admission(site: Site, station: int) -> Site:
    if not site.layout.keeps_backlogs:
        return site
    backlog = site.stations[station].backlog
    return _with(site, station, backlog._replace(admitted=backlog.admitted + 1))


def add(site: Site, station: int, job: Job) -> Site:
    """Count a job that has just begun to wait, or to be served."""
    return _changed(site, station, job, 1) if site.layout.keeps_backlogs else site


def remove(site: Site, station: int, job: Job) -> Site:
    """Stop counting a job, which must be as it was when it was added."""
    return _changed(site, station, job, -1) if site.layout.keeps_backlogs else site


def _changed(site: Site, station: int, job: Job, more: int) -> Site:
    """A sum of nothing is set to exactly 0, or rounding would decide between empty stations."""
    backlog = site.stations[station].backlog
    if job.phase is Phase.SERVING:
        serving = backlog.serving + more
        ends = backlog.ends + more * job.ends if serving else 0.0
        return _with(site, station, backlog._replace(serving=serving, ends=ends))
    waiting = backlog.waiting + more
    work = backlog.waiting_work + more * job.work if waiting else 0.0
    return _with(site, station, backlog._replace(waiting=waiting, waiting_work=work))


def _with(site: Site, station: int, backlog: Backlog) -> Site:
    return site.with_station(station, site.stations[station]._replace(backlog=backlog))
