"""The members of a group share one server, who is free again when the last of them has gone.

Each member has a job of their own, in a seat. So they end, go on and are held like anybody else.
"""

from desim.network.events import EndGroup, StartGroup
from desim.network.site import Group, Site


def form(site: Site, now: float, station: int, size: int) -> tuple[int, Site]:
    """Put a server to work for so many, and return the ticket by which their group is known."""
    ticket = site.stations[station].tickets
    site = _with(site, station, ticket, Group(seated=size, in_service=size))
    return ticket, site.then(StartGroup(now, station, size))


def stop_serving(site: Site, now: float, station: int, ticket: int) -> Site:
    """Note that one member's service is over."""
    group = site.resources[station].groups[ticket]
    group = group._replace(in_service=group.in_service - 1)
    site = _with(site, station, ticket, group)
    return site if group.in_service else site.then(EndGroup(now, station))


def leave(site: Site, station: int, ticket: int) -> Site:
    """Note that one member has given up their seat."""
    group = site.resources[station].groups[ticket]
    return _with(site, station, ticket, group._replace(seated=group.seated - 1))


def _with(site: Site, station: int, ticket: int, group: Group) -> Site:
    resource = site.resources[station]
    groups = resource.groups.set(ticket, group) if group.seated else resource.groups.remove(ticket)
    return site.with_resource(station, resource._replace(groups=groups))
