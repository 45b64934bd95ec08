"""Holding those who find the next station full, and letting them go."""

from desim.engine.compiling import not_inlined
from desim.engine.fast.network.admission import admit, preempt_after_cut
from desim.engine.fast.network.choosing import fits
from desim.engine.fast.network.deadlock import look_for_deadlock
from desim.engine.fast.network.pools import start_all
from desim.engine.fast.network.service import depart
from desim.engine.fast.network.site import NOBODY, Site


def hold(site: Site, slot: int) -> None:
    person = site.people[slot]
    there = site.stations[person.to]
    person.is_held, person.behind = True, NOBODY
    if there.first_held == NOBODY:
        there.first_held = slot
    else:
        site.people[there.last_held].behind = slot
    there.last_held = slot


def settle_quickly(site: Site, station: int) -> None:
    """`settle` for the end of a service, which is frequent enough to repay a short cut."""
    here = site.stations[station]
    if here.end - here.rivals == 1 and here.first_held == NOBODY and not here.preempt:
        start_all(site, station)  # which is then all that there is to do
    else:
        settle(site, station)


@not_inlined
def settle(site: Site, station: int) -> None:
    site.freed[0], done, count = station, 0, 1
    while done < count:
        here = site.stations[site.freed[done]]
        start_all(site, site.freed[done])
        preempt_after_cut(site, site.freed[done])
        for at in range(here.rivals, here.end):
            rival = site.stations[site.lists[at]]
            while rival.first_held != NOBODY:
                slot = rival.first_held
                person = site.people[slot]
                if not fits(site, person.to_stage, NOBODY):
                    break
                rival.first_held, site.freed[count] = person.behind, person.station
                count += 1
                depart(site, slot, True)
                admit(site, slot)
        done += 1
    for at in range(count):
        if site.stations[site.freed[at]].first_held != NOBODY and not site.clocks[0].stuck:
            look_for_deadlock(site, site.freed[at])
