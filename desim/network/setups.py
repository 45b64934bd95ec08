"""A server may need a setup before a service: after being idle, or after a change of class.

The customer has the server meanwhile, but is still waiting. Each server remembers what it did last.
"""

from desim.network import backlog
from desim.network.events import Ready, SetUp
from desim.network.site import Job, LastService, Phase, Site


def best_server(site: Site, now: float, station: int, job: Job) -> int:
    """Return the first free server who needs no setup for this job, or else the first free one.

    One who has never served comes last of those who need none, to be saved for another class.
    """
    resource = site.resources[station]
    on_duty = site.stations[station].servers[: int(resource.on_duty)]
    free = [server for server, other in enumerate(on_duty, start=1) if other is None]

    def drawback(server: int) -> int:
        if is_needed(site, now, station, server, job):
            return 2
        return 0 if server in resource.last_services else 1

    return min(free, key=drawback)


def is_needed(site: Site, now: float, station: int, server: int, job: Job) -> bool:
    """Return whether this server must be set up for this job."""
    last = site.resources[station].last_services.get(server)
    if site.layout.stations[station].setup == "idle":
        return last is None or last.freed != now
    return last is not None and last.class_name != _class_name(site, job)


def begin(site: Site, now: float, station: int, server: int, job: Job) -> Site:
    """Give a job to a server who must first be set up."""
    here = site.stations[station]
    customer = job.customer
    job = job._replace(phase=Phase.SETTING_UP, order=here.tickets, spell=here.tickets)
    ready = Ready(now + customer.visit.setup, customer, station, server, job.spell)
    notice = SetUp(now, customer, station, server)
    site = site.with_station(station, here.with_job(server, job), notice, ready)
    return backlog.add(site, station, job)


def remember(site: Site, now: float, station: int, server: int, job: Job) -> Site:
    """Note what a server has been doing, as it comes free."""
    if job.started is None:  # the customer was called off, and the setup was never finished
        return site
    resource = site.resources[station]
    last_services = resource.last_services.set(server, LastService(_class_name(site, job), now))
    return site.with_resource(station, resource._replace(last_services=last_services))


def _class_name(site: Site, job: Job) -> str:
    return site.layout.classes[job.customer.class_index].name
