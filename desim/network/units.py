"""A service takes a unit of each pool in `needs` and `takes`, and of one pool in `served_by`.

Those of `takes` are kept until a station `returns` them, or until the customer leaves.
"""

from collections.abc import Iterable

from attrs import evolve

from desim.network.events import GiveBack, Review, Take
from desim.network.site import Job, Site, Visitor


def are_free(site: Site, station: int) -> bool:
    """Return whether a service here could have all the units that it must."""
    settings = site.layout.stations[station]
    for pool in settings.needs + settings.takes:
        if not _has_one(site, pool):
            return False
    return not settings.served_by or any(_has_one(site, pool) for pool in settings.served_by)


def take(site: Site, now: float, station: int, job: Job) -> tuple[Job, Site]:
    """Take a service's units. The pool that serves may have a service time of its own."""
    settings = site.layout.stations[station]
    site = _used(site, settings.needs, 1)
    if not (settings.takes or settings.served_by):
        return job, site
    taken = list(settings.takes)
    customer = evolve(job.customer, kept=job.customer.kept + settings.takes)
    for option, pool in enumerate(settings.served_by):
        if _has_one(site, pool):
            taken.append(pool)
            job = job._replace(work=customer.visit.by_pool[option])
            customer = evolve(customer, served_by=pool, service=job.work)
            break
    notices = [Take(now, pool) for pool in taken]
    site = _used(site, taken, 1).then(*notices)
    return job._replace(customer=customer), site


def release(site: Site, now: float, station: int, customer: Visitor) -> Site:
    """Give back the units that were only for this service."""
    site = _used(site, site.layout.stations[station].needs, -1)
    if customer.served_by is None:
        return site
    return _used(site, [customer.served_by], -1).then(GiveBack(now, customer.served_by))


def give_back(
    site: Site, now: float, customer: Visitor, pools: Iterable[int]
) -> tuple[Visitor, Site]:
    """Give back all that a customer keeps of these pools. Those who wait for it start next."""
    for pool in sorted(set(pools) & set(customer.kept)):
        count = customer.kept.count(pool)
        station = site.layout.station_of(pool)
        assert station is not None
        notices = [GiveBack(now, pool) for _ in range(count)]
        site = _used(site, [pool], -count).then(*notices, Review(now, station))
        customer = evolve(customer, kept=tuple(other for other in customer.kept if other != pool))
    return customer, site


def _has_one(site: Site, pool: int) -> bool:
    return site.resources[pool].in_use < site.resources[pool].on_duty


def _used(site: Site, pools: Iterable[int], more: int) -> Site:
    """Return the site with `more` units of each pool in use, or fewer if that is negative."""
    for pool in pools:
        resource = site.resources[pool]
        site = site.with_resource(pool, resource._replace(in_use=resource.in_use + more))
    return site
