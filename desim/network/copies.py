"""A customer stays at a fork while their copies are out. Their `Family` says how those have fared.

This file makes the copies and counts them in. `forks` sends them off, and lets the customer go on.
"""

from attrs import evolve
from pyrsistent import pmap

from desim.network.events import Branch, Join, Loss, Rejoin
from desim.network.site import Copy, Family, Site, Visitor


def split(site: Site, now: float, station: int, seat: int, customer: Visitor) -> Site:
    """Make a copy for each branch. They keep none of the customer's units."""
    fork = site.layout.stations[station].fork
    assert fork is not None
    branches = site.layout.stages[customer.visit.stage].branches
    ticket = site.stations[station].tickets
    whereabouts = {}
    for branch, stage in enumerate(branches):
        settings = site.layout.stages[stage]
        whereabouts[branch] = settings.station
        copy = Copy(station, ticket, branch)
        twin = evolve(customer, class_index=settings.class_index, kept=(), copy=copy)
        site = site.then(Branch(now, twin, stage))
    site = site.with_door(site.door.entered, site.door.present + len(branches))
    return _with(site, station, ticket, Family(seat, fork.needed, pmap(whereabouts)))


def follow(site: Site, copy: Copy, station: int) -> Site:
    """Note where a copy has got to, so that it can be found if it is called off."""
    family = family_of(site, copy)
    if family is None:
        return site
    whereabouts = family.whereabouts.set(copy.branch, station)
    return _with(site, copy.fork, copy.ticket, family._replace(whereabouts=whereabouts))


def come_back(site: Site, now: float, twin: Visitor, loss: Loss) -> Site:
    """Count in a copy that has reached the join or been lost, and see whether that settles it."""
    copy = twin.copy
    assert copy is not None
    family = family_of(site, copy)
    if family is None:  # the customer has gone on without it
        return site.then(Rejoin(now, twin, completes=False))

    needed = family.needed if loss else family.needed - 1
    whereabouts = family.whereabouts.remove(copy.branch)
    settles = not family.is_settled and (needed == 0 or needed > len(whereabouts))
    family = Family(family.seat, needed, whereabouts, family.is_settled or settles)
    site = _with(site, copy.fork, copy.ticket, family)
    site = site.then(Rejoin(now, twin, completes=settles and loss is None))
    if not settles:
        return site
    customer = site.stations[copy.fork].job(family.seat).customer
    return site.then(Join(now, customer, copy.fork, copy.ticket, loss))


def family_of(site: Site, copy: Copy) -> Family | None:
    """Return what is known of a copy's customer, unless they have left the fork."""
    return site.stations[copy.fork].families.get(copy.ticket)


def _with(site: Site, station: int, ticket: int, family: Family) -> Site:
    here = site.stations[station]
    return site.with_station(station, here._replace(families=here.families.set(ticket, family)))
