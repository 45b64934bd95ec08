"""Finding stuck stations that wait only for each other."""

from math import inf

from desim.engine.compiling import not_inlined
from desim.engine.fast.network import site as s
from desim.engine.fast.network.site import NOBODY, Site


@not_inlined
def look_for_deadlock(site: Site, station: int) -> None:
    """If there is one, leave its stations in `circle`, and their number in the clock."""
    site.circle[0], site.stations[station].is_seen = station, True
    done, count, is_stuck = 0, 1, True
    while is_stuck and done < count:
        here = site.stations[site.circle[done]]
        is_stuck = here.busy >= min(site.resources[site.circle[done]].most, here.capacity)
        slot, done = here.latest, done + 1
        while is_stuck and slot != NOBODY:
            person = site.people[slot]
            is_stuck, slot = person.is_held, person.earlier
            if is_stuck and not site.stations[person.to].is_seen:
                site.circle[count], site.stations[person.to].is_seen = person.to, True
                count += 1
    if is_stuck and not _will_give_up(site):
        site.clocks[0].stuck = count
    for at in range(count):
        site.stations[site.circle[at]].is_seen = False


def _will_give_up(site: Site) -> bool:
    """Whether anyone at a station of the circle still has their patience running."""
    for slot in range(site.clocks[0].used):
        person = site.people[slot]
        is_waiting = person.phase == s.QUEUEING and not person.has_started
        if is_waiting and person.patience < inf and site.stations[person.station].is_seen:
            return True
    return False
