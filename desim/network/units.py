"""A service takes a unit of each pool in `needs` and `takes`, and of one pool in `served_by`.

Those of `takes` are kept until a station `returns` them, or until the customer leaves.
"""

from collections.abc import Iterable

from attrs import evolve

from desim.network.events import GiveBack, Review, Take
from desim.network.site import Job, Site, Visitor


def are_free(site: Site, station: int) -> bool:
    """Whether a service here could have all the units that it must."""
    settings = site.layout.stations[station]
    for pool in settings.needs + settings.takes:
        if not _has_one(site, pool):
            return False
    return not settings.served_by or any(_has_one(site, pool) for pool in settings.served_by)


def take(site: Site, now: float, station: int, job: Job) -> tuple[Job, Site]:
    """Take a service's units. The pool that serves may have a service time of its own."""
    settings, customer = site.layout.stations[station], job.customer
    site = _used(site, settings.needs, 1)
    if not (settings.takes or settings.served_by):
        return job, site
    taken, customer = settings.takes, evolve(customer, kept=customer.kept + settings.takes)
    for at, pool in enumerate(settings.served_by):
        if _has_one(site, pool):
            taken, job = (*taken, pool), evolve(job, work=customer.visit.by_pool[at])
            customer = evolve(customer, served_by=pool, service=job.work)
            break
    site = _used(site, taken, 1).then(*(Take(now, pool) for pool in taken))
    return evolve(job, customer=customer), site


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
    for pool in sorted({*pools} & {*customer.kept}):
        units, station = [pool] * customer.kept.count(pool), site.layout.station_of(pool)
        assert station is not None
        site = _used(site, units, -1).then(*(GiveBack(now, x) for x in units), Review(now, station))
        customer = evolve(customer, kept=tuple(other for other in customer.kept if other != pool))
    return customer, site


def _has_one(site: Site, pool: int) -> bool:
    return site.resources[pool].in_use < site.resources[pool].on_duty


def _used(site: Site, pools: Iterable[int], more: int) -> Site:
    for pool in pools:
        resource = site.resources[pool]
        site = site.with_resource(pool, evolve(resource, in_use=resource.in_use + more))
    return site
