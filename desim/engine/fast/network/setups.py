"""Which server needs a setup, and beginning one."""

from desim.engine import log
from desim.engine.compiling import not_inlined
from desim.engine.fast.agenda import Records
from desim.engine.fast.network import backlog
from desim.engine.fast.network import site as s
from desim.engine.fast.network.site import NO_SERVER, NOBODY, Site
from desim.engine.fast.network.spares import server_at


@not_inlined
def best_server(site: Site, person: Records) -> int:
    """Return the first free server who needs no setup for this customer, or else the first free."""
    best = NO_SERVER
    least_drawback = 3
    for number in range(1, int(site.resources[person.station].on_duty) + 1):
        server = server_at(site, person.station, number)
        if server.who != NOBODY:
            continue
        if is_needed(site, server, person):
            drawback = 2
        elif server.last_class == NOBODY:
            drawback = 1
        else:
            return number
        if drawback < least_drawback:
            best = number
            least_drawback = drawback
    return best


def is_needed(site: Site, server: Records, person: Records) -> bool:
    has_served = server.last_class != NOBODY
    if site.stations[person.station].setup == s.AFTER_IDLING:
        return bool(not has_served or server.freed != site.clocks[0].now)
    return bool(has_served and server.last_class != site.classes[person.class_index].name)


@not_inlined
def begin(site: Site, slot: int) -> None:
    """Set up the server that a customer has just taken."""
    person = site.people[slot]
    person.phase = s.SETTING_UP
    person.spell = s.ticket(site)
    s.write(site, log.SET_UP, person.station, 0, 0, 0.0)
    ready = site.clocks[0].now + person.to_setup
    s.schedule(site, ready, person.number, s.READY, slot, person.spell, 0.0)
    backlog.add(site, person)


def remember(site: Site, person: Records) -> None:
    """Note what a server has been doing, as it comes free."""
    server = server_at(site, person.station, person.server)
    server.who = NOBODY
    if person.has_started:
        server.last_class = site.classes[person.class_index].name
        server.freed = site.clocks[0].now
