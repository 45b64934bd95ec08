"""Who starts next, among a station and its rivals."""

from desim.engine.fast.agenda import Records
from desim.engine.fast.network import sorted_queue
from desim.engine.fast.network.disciplines import call
from desim.engine.fast.network.service import free_server, start
from desim.engine.fast.network.site import NOBODY, Site


def start_all(site: Site, station: int) -> None:
    while True:
        winner, chosen = NOBODY, 0
        for at in range(site.stations[station].rivals, site.stations[station].end):
            rival = site.lists[at]
            server = free_server(site, rival) if site.stations[rival].queueing else 0
            if server:
                slot = sorted_queue.first(site.people, site.stations[rival])
                if winner == NOBODY or _claim(site.people[slot]) < _claim(site.people[winner]):
                    winner, chosen = slot, server
        if winner == NOBODY:
            return
        call(site, winner)
        start(site, winner, chosen)


def _claim(person: Records) -> tuple[float, float, int]:
    return person.priority, person.arrival, person.number
