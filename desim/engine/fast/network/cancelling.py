"""Calling off a copy, wherever it is."""

from desim.engine import log
from desim.engine.fast.network import site as s
from desim.engine.fast.network import units
from desim.engine.fast.network.admission import go_out
from desim.engine.fast.network.disciplines import step_out
from desim.engine.fast.network.service import stop, vacate
from desim.engine.fast.network.site import NOBODY, Site


def cancel(site: Site, slot: int) -> None:
    person = site.people[slot]
    here = site.stations[person.station]
    ending = log.CANCEL
    if person.phase == s.QUEUEING:
        step_out(site, here, slot)
    elif person.is_held:  # it was served here, so this visit ends in the usual way
        ending = log.DEPART
        _unblock(site, slot)
        vacate(site, slot)
    else:
        if person.phase == s.SERVING:
            stop(site, slot)
        elif person.phase == s.SETTING_UP:
            s.write(site, log.SET_UP_ENDS, person.station, 0, 0, 0.0)
        units.release(site, here, person)
        vacate(site, slot)
    s.notice(site, ending, slot)
    go_out(site, slot, log.CANCEL)


def _unblock(site: Site, slot: int) -> None:
    """Take a held copy out of the line for a place."""
    person = site.people[slot]
    there = site.stations[person.to]
    if there.first_held == slot:
        there.first_held = person.behind
        return
    ahead = there.first_held
    while site.people[ahead].behind != slot:
        ahead = site.people[ahead].behind
    site.people[ahead].behind = person.behind
    if person.behind == NOBODY:
        there.last_held = ahead
