"""Taking, keeping and giving back the units of pools."""

from typing import Any

from desim.engine import log
from desim.engine.compiling import not_inlined
from desim.engine.fast.agenda import Records
from desim.engine.fast.network import site as s
from desim.engine.fast.network.site import NOBODY, Site
from desim.network import events


@not_inlined
def are_free(site: Site, here: Records) -> bool:
    """Return whether a service here could have all the units that it must."""
    for entry in range(here.needs, here.served_by):
        if not _has_one(site, site.lists[entry]):
            return False
    if here.served_by == here.returns:  # it has no pools in `served_by`
        return True
    return bool(_first_free(site, here) != NOBODY)


@not_inlined
def take(site: Site, here: Records, slot: int) -> None:
    """Take a service's units, except those of `needs`, which come later in the log."""
    person = site.people[slot]
    for entry in range(here.takes, here.served_by):
        pool = site.lists[entry]
        use(site, pool, 1)
        site.kept[slot, site.resources[pool].column] += 1
        site.clocks[0].kept += 1
    if here.served_by < here.returns:
        entry = _first_free(site, here)
        person.served_by = site.lists[entry]
        person.work = person.service = site.by_pool[slot, entry - here.served_by]
        use(site, person.served_by, 1)


def release(site: Site, here: Records, person: Records) -> None:
    """Give back the units that were only for this service."""
    use_those_needed(site, here, -1)
    if here.served_by < here.returns:
        use(site, person.served_by, -1)


@not_inlined
def give_back(site: Site, slot: int, pool: int) -> None:
    """Give back all that a customer keeps of a pool. Those who wait for it start next."""
    clock = site.clocks[0]
    resource = site.resources[pool]
    count = site.kept[slot, resource.column]
    if count:
        for _ in range(count):
            use(site, pool, -1)
        site.kept[slot, resource.column] = 0
        clock.kept -= count
        s.schedule(site, clock.now, events.REVIEWS, s.REVIEW, resource.station, 0, 0.0)


def use_those_needed(site: Site, here: Records, more: int) -> None:
    for entry in range(here.needs, here.takes):
        use(site, site.lists[entry], more)


def use(site: Site, pool: int, more: int) -> None:
    """Put one unit of a pool to use if `more` is 1, or free one if it is -1."""
    site.resources[pool].in_use += more
    s.write(site, log.TAKE if more > 0 else log.RETURN, pool, 0, 0, 0.0)


@not_inlined
def may_be_jammed(site: Site) -> bool:
    """Whether all of some pool is in use, and nobody who keeps a unit of it is being served."""
    for column in range(len(site.keepable)):
        pool = site.resources[site.keepable[column]]
        is_still = pool.in_use >= pool.most
        for station in range(len(site.stations)):
            slot = site.stations[station].latest
            while is_still and slot != NOBODY:
                is_still = site.people[slot].is_held or not site.kept[slot, column]
                slot = site.people[slot].earlier
        if is_still:
            return True
    return False


def _has_one(site: Site, pool: int) -> Any:
    return site.resources[pool].in_use < site.resources[pool].on_duty


def _first_free(site: Site, here: Records) -> Any:
    """Return the place in `lists` of the first pool that could serve, or NOBODY."""
    for entry in range(here.served_by, here.returns):
        if _has_one(site, site.lists[entry]):
            return entry
    return NOBODY
