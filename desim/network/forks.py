"""Each copy sets out from a fork. When enough have reached the join, the customer goes on.

    Arrive at the fork -> Branch for each copy -> ... -> Rejoin -> Join -> Done -> Depart

If the fork cancels, the other copies are called off first.
"""

from desim.network.admission import go_out
from desim.network.bulk import call_short_groups
from desim.network.cancelling import cancel
from desim.network.events import Branch, Done, Join, decide
from desim.network.holding import settle
from desim.network.routing import come
from desim.network.service import stop, vacate
from desim.network.site import Copy, Family, Site, Visitor


@decide.register
def _branch(branch: Branch, site: Site) -> Site:
    """A copy has no server to be held at, so a full station turns it away."""
    assert isinstance(branch.customer, Visitor)
    site = come(site, branch.time, branch.customer, branch.stage)
    return call_short_groups(site, branch.time)


@decide.register
def _join(join: Join, site: Site) -> Site:
    """The customer is served, or else is lost in the way that the last copy was."""
    now = join.time
    station = join.station
    here = site.stations[station]
    family = here.families[join.ticket]
    site = site.with_station(station, here._replace(families=here.families.remove(join.ticket)))
    fork = site.layout.stations[station].fork
    assert fork is not None
    if fork.cancels:
        site = _call_off(site, now, station, join.ticket, family)

    job = site.stations[station].job(family.seat)
    customer = job.customer
    if join.loss is None:
        done = Done(now, customer, station, family.seat, customer.arrival, has_had_its_turn=True)
        return site.then(done)
    site = stop(site, now, station, family.seat)
    site = vacate(site, now, station, family.seat)
    site = site.then(join.loss(now, customer, station))
    return call_short_groups(go_out(site, now, customer, join.loss), now)


def _call_off(site: Site, now: float, fork: int, ticket: int, family: Family) -> Site:
    """Cancel all the copies before any server is given away, or one might go to another of them."""
    whereabouts = sorted(family.whereabouts.items())
    for branch, station in whereabouts:
        site = cancel(site, now, station, Copy(fork, ticket, branch))
    for _, station in whereabouts:
        site = settle(site, now, station)
    return site
