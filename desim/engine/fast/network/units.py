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
    for at in range(here.needs, here.served_by):
        if not _has_one(site, site.lists[at]):
            return False
    return here.served_by == here.returns or _first_free(site, here) != NOBODY  # type: ignore[no-any-return]


@not_inlined
def take(site: Site, here: Records, slot: int) -> None:
    """Take all but those of `needs`, which come later in the log."""
    person = site.people[slot]
    for at in range(here.takes, here.served_by):
        use(site, site.lists[at], 1)
        site.kept[slot, site.resources[site.lists[at]].column] += 1
        site.clocks[0].kept += 1
    if here.served_by < here.returns:
        at = _first_free(site, here)
        person.served_by = site.lists[at]
        person.work = person.service = site.by_pool[slot, at - here.served_by]
        use(site, person.served_by, 1)


def release(site: Site, here: Records, person: Records) -> None:
    for at in range(here.needs, here.takes):
        use(site, site.lists[at], -1)
    if here.served_by < here.returns:
        use(site, person.served_by, -1)


@not_inlined
def give_back(site: Site, slot: int, pool: int) -> None:
    clock, resource = site.clocks[0], site.resources[pool]
    count = site.kept[slot, resource.column]
    if count:
        for _ in range(count):
            use(site, pool, -1)
        site.kept[slot, resource.column], clock.kept = 0, clock.kept - count
        s.schedule(site, clock.now, events.REVIEWS, s.REVIEW, resource.station, 0, 0.0)


def use(site: Site, pool: int, more: int) -> None:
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
    for at in range(here.served_by, here.returns):
        if _has_one(site, site.lists[at]):
            return at
    return NOBODY
