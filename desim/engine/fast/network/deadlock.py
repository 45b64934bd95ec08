"""Finding stuck stations that wait only for each other."""

from math import inf

from desim.engine.compiling import not_inlined
from desim.engine.fast.network import site as s
from desim.engine.fast.network.site import NOBODY, Site
from desim.engine.sizes import IN_LARGE


@not_inlined
def look_for_deadlock(site: Site, station: int) -> None:
    """Follow held customers from this station to those that they wait for, while all are stuck.

    If that finds a deadlock, its stations are left in `circle`, and their number in the clock.
    """
    site.circle[0] = station
    site.stations[station].is_seen = True
    done = 0
    count = 1
    is_stuck = True
    while is_stuck and done < count:
        reached = site.circle[done]
        done += 1
        here = site.stations[reached]
        is_stuck = not (here.may_cancel or _could_serve_more(site, reached))
        slot = here.latest
        while is_stuck and slot != NOBODY:
            person = site.people[slot]
            is_stuck = person.is_held
            slot = person.earlier
            if is_stuck and not site.stations[person.to].is_seen:
                site.circle[count] = person.to
                site.stations[person.to].is_seen = True
                count += 1
    if is_stuck and not _will_give_up(site):
        site.clocks[0].stuck = count
    for index in range(count):
        site.stations[site.circle[index]].is_seen = False


def _could_serve_more(site: Site, station: int) -> bool:
    here = site.stations[station]
    most = site.resources[station].most
    if here.busy >= here.capacity:
        return False
    if IN_LARGE and here.is_bulk:
        will_be_ready = here.timeout < inf or here.queueing >= here.least
        return bool(will_be_ready and here.groups < most)
    return bool(here.is_shared or here.busy < most)


def _will_give_up(site: Site) -> bool:
    """Whether anyone at a station of the circle still has their patience running."""
    for slot in range(site.clocks[0].used):
        person = site.people[slot]
        is_waiting = person.phase == s.QUEUEING and not person.has_started
        if is_waiting and person.patience < inf and site.stations[person.station].is_seen:
            return True
    return False
