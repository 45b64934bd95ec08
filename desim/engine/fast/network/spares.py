"""Finding the lowest-numbered server who could start, among many that wear. It has no twin.

Every such server is in a heap. Others may still be in it, until they come to its top. The heap's
places are numbered from 1, like the servers, so place n is kept in the field `heap` of server n.
"""

from desim.engine.compiling import not_inlined
from desim.engine.fast.agenda import Records
from desim.engine.fast.network.site import NO_SERVER, NOBODY, Site


def server_at(site: Site, station: int, number: int) -> Records:
    return site.servers[site.stations[station].servers + number - 1]


@not_inlined
def add(site: Site, station: int, number: int) -> None:
    """Put a server in the heap, unless they are still in it."""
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
    """Return the first server who is neither busy nor broken, or NO_SERVER."""
    while site.stations[station].listed:
        number = server_at(site, station, 1).heap
        server = server_at(site, station, number)
        if server.who == NOBODY and not server.is_broken:
            return int(number)
        server.is_listed = False
        _drop_top(site, station)
    return NO_SERVER


def _drop_top(site: Site, station: int) -> None:
    """Let the last of the heap sink from the top, in place of the one who was there."""
    here = site.stations[station]
    last = server_at(site, station, here.listed).heap
    here.listed -= 1
    hole = 1
    child = 2
    while child <= here.listed:
        right = min(child + 1, here.listed)
        # Go to the lesser child. Adding 0 or 1 avoids a branch that the processor cannot predict.
        child += server_at(site, station, right).heap < server_at(site, station, child).heap
        if last < server_at(site, station, child).heap:
            break
        server_at(site, station, hole).heap = server_at(site, station, child).heap
        hole = child
        child = 2 * child
    server_at(site, station, hole).heap = last
