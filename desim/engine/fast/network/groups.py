"""A group's counts. They are kept in a slot of their own, which outlasts any one member's."""

from typing import Any

from desim.engine import log
from desim.engine.fast.agenda import Records
from desim.engine.fast.network import site as s
from desim.engine.fast.network.site import Site


def form(site: Site, station: int, size: int) -> Any:
    """Put a server to work for so many, and return the slot of their group."""
    slot = s.new_slot(site)
    site.people[slot].seated = size
    site.people[slot].in_service = size
    site.stations[station].groups += 1
    s.write(site, log.GROUP, station, 0, 0, float(size))
    return slot


def stop_serving(site: Site, member: Records) -> None:
    group = site.people[member.group]
    group.in_service -= 1
    if not group.in_service:
        s.write(site, log.GROUP_ENDS, member.station, 0, 0, 0.0)


def leave(site: Site, member: Records) -> None:
    group = site.people[member.group]
    group.seated -= 1
    if not group.seated:
        site.stations[member.station].groups -= 1
        s.free_slot(site, member.group)
