"""Finding the lowest-numbered server who could start, among many that wear. It has no twin.

Every such server is in a heap. Others may still be in it, until they come to its top.
"""

from desim.engine.compiling import not_inlined
from desim.engine.fast.agenda import Records
from desim.engine.fast.network.site import NOBODY, Site


def server_at(site: Site, station: int, number: int) -> Records:
    return site.servers[site.stations[station].servers + number - 1]


@not_inlined
def add(site: Site, station: int, number: int) -> None:
    if not server_at(site, station, number).is_listed:
        server_at(site, station, number).is_listed = True
        site.stations[station].listed += 1
        hole = site.stations[station].listed
        while hole > 1 and server_at(site, station, hole // 2).heap > number:
            server_at(site, station, hole).heap = server_at(site, station, hole // 2).heap
            hole //= 2
        server_at(site, station, hole).heap = number


@not_inlined
def lowest(site: Site, station: int) -> int:
    """Return 0 if there is none."""
    here = site.stations[station]
    while here.listed:
        number = server_at(site, station, 1).heap
        server = server_at(site, station, number)
        if server.who == NOBODY and not server.is_broken:
            return int(number)
        server.is_listed, last = False, server_at(site, station, here.listed).heap
        here.listed, hole, child = here.listed - 1, 1, 2
        while child <= here.listed:
            other = min(child + 1, here.listed)
            child += server_at(site, station, other).heap < server_at(site, station, child).heap
            if last < server_at(site, station, child).heap:
                break
            server_at(site, station, hole).heap = server_at(site, station, child).heap
            hole, child = child, 2 * child
        server_at(site, station, hole).heap = last
    return 0
