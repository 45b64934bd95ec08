"""Who starts next, among a station and its rivals."""

from desim.engine.compiling import not_inlined
from desim.engine.fast.agenda import Records
from desim.engine.fast.network import sorted_queue
from desim.engine.fast.network.disciplines import call
from desim.engine.fast.network.service import free_server, start
from desim.engine.fast.network.site import NOBODY, Site


def start_all(site: Site, station: int) -> None:
    has_rivals = site.stations[station].end - site.stations[station].rivals > 1
    while True:
        winner = _best_claim(site, station) if has_rivals else station
        server = free_server(site, winner) if site.stations[winner].queueing else 0
        if not server:
            return
        start(site, call(site, site.stations[winner]), server)


@not_inlined
def _best_claim(site: Site, station: int) -> int:
    """Return the rival at which someone starts next, or else the station itself."""
    winner, best = station, NOBODY
    for at in range(site.stations[station].rivals, site.stations[station].end):
        rival = site.lists[at]
        if site.stations[rival].queueing and free_server(site, rival):
            slot = sorted_queue.first(site.people, site.stations[rival])
            if best == NOBODY or _claim(site.people[slot]) < _claim(site.people[best]):
                winner, best = rival, slot
    return winner


def _claim(person: Records) -> tuple[float, float, int]:
    return person.priority, person.arrival, person.number
