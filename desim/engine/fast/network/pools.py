"""Who starts next, among a station and its rivals."""

from desim.engine.compiling import not_inlined
from desim.engine.fast.agenda import Records
from desim.engine.fast.network import sorted_queue
from desim.engine.fast.network.bulk import start_groups
from desim.engine.fast.network.disciplines import call_next
from desim.engine.fast.network.service import free_server, start
from desim.engine.fast.network.site import NO_SERVER, NOBODY, Site, has_rivals
from desim.engine.sizes import IN_LARGE, IN_MEDIUM


def start_all(site: Site, station: int) -> None:
    """Start everyone who can start, at this station and at its rivals."""
    if IN_LARGE and site.stations[station].is_bulk:
        start_groups(site, station)
        return
    while True:
        winner = station
        if IN_MEDIUM and has_rivals(site.stations[station]):
            winner = _best_claim(site, station)
        if not site.stations[winner].queueing:
            return
        server = free_server(site, winner)
        if server == NO_SERVER:
            return
        slot = call_next(site, site.stations[winner])
        start(site, slot, server)


@not_inlined
def _best_claim(site: Site, station: int) -> int:
    """Return the rival at which someone starts next, or else the station itself."""
    winner = station
    best = NOBODY
    for entry in range(site.stations[station].rivals, site.stations[station].end):
        rival = site.lists[entry]
        if site.stations[rival].queueing and free_server(site, rival):
            slot = sorted_queue.first(site.people, site.stations[rival])
            if best == NOBODY or _claim(site.people[slot]) < _claim(site.people[best]):
                winner = rival
                best = slot
    return winner


def _claim(person: Records) -> tuple[float, float, int]:
    return person.priority, person.arrival, person.number
