"""Stations that share pools are rivals. Of those who are first in their queues and could start,
the most urgent goes first, and among equals the one who has waited longest.

A station without pools is its own only rival, so this is also how any free server finds work.
"""

from desim.network.bulk import start_groups
from desim.network.disciplines import call_next
from desim.network.service import free_server, start
from desim.network.site import Site

# The priority, arrival and number of a customer who could start, and their station and server.
# The least claim wins. Copies of one customer can tie, and then the first station by name does.
Claim = tuple[float, float, int, str, int, int]


def start_all(site: Site, now: float, station: int) -> Site:
    """Start everyone who can start, at this station and at its rivals."""
    if site.layout.stations[station].bulk:
        return start_groups(site, now, station)
    while claims := _claims(site, station):
        *_, winner, server = min(claims)
        job, site = call_next(site, winner)
        site = start(site, now, winner, server, job)
    return site


def _claims(site: Site, station: int) -> list[Claim]:
    claims = []
    for rival in site.layout.stations[station].rivals:
        queue = site.stations[rival].queue
        server = free_server(site, rival) if queue else None
        if server is not None:
            _, job = queue.first()
            customer = job.customer
            name = site.layout.stations[rival].name
            claims.append((job.priority, customer.arrival, customer.number, name, rival, server))
    return claims
