"""Holding those who find the next station full, and letting them go."""

from desim.engine.compiling import not_inlined
from desim.engine.fast.network.admission import admit, preempt_after_cut
from desim.engine.fast.network.bulk import call_short_groups
from desim.engine.fast.network.choosing import fits
from desim.engine.fast.network.deadlock import look_for_deadlock
from desim.engine.fast.network.pools import start_all
from desim.engine.fast.network.service import depart
from desim.engine.fast.network.site import NOBODY, Site, has_rivals
from desim.engine.fast.network.speeds import reconsider
from desim.engine.sizes import IN_LARGE, IN_MEDIUM


def hold(site: Site, slot: int) -> None:
    """Keep a served customer at their server, in line for a place at the station ahead."""
    person = site.people[slot]
    there = site.stations[person.to]
    person.is_held = True
    person.behind = NOBODY
    if there.first_held == NOBODY:
        there.first_held = slot
    else:
        site.people[there.last_held].behind = slot
    there.last_held = slot


def settle_quickly(site: Site, station: int) -> None:
    """Do what `settle` does, by a short cut that pays at the end of each service."""
    here = site.stations[station]
    if IN_MEDIUM and (has_rivals(here) or here.first_held != NOBODY or here.preempt):
        settle(site, station)
    else:
        start_all(site, station)  # which is then all that there is to do
        if IN_LARGE and len(site.may_be_short):
            call_short_groups(site)


@not_inlined
def settle(site: Site, station: int) -> None:
    """Start and move on everyone who can, after something has come free at this station."""
    site.freed[0] = station
    count = 1  # of the stations in `freed`, which grows as servers come free
    done = 0
    while done < count:
        freed = site.freed[done]
        if IN_LARGE:
            reconsider(site, freed)
        start_all(site, freed)
        preempt_after_cut(site, freed)
        for entry in range(site.stations[freed].rivals, site.stations[freed].end):
            rival = site.stations[site.lists[entry]]
            while rival.first_held != NOBODY:
                slot = rival.first_held
                person = site.people[slot]
                if not fits(site, person.to_stage, NOBODY):
                    break
                rival.first_held = person.behind
                site.freed[count] = person.station
                count += 1
                depart(site, slot, True)
                admit(site, slot)
        done += 1
    if IN_LARGE:
        call_short_groups(site)
    for index in range(count):
        freed = site.freed[index]
        if site.stations[freed].first_held != NOBODY and not site.clocks[0].stuck:
            look_for_deadlock(site, freed)
