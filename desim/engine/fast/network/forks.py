"""A copy sets out, and a customer goes on from the join."""

from desim.engine import log
from desim.engine.fast.network import site as s
from desim.engine.fast.network.admission import go_out
from desim.engine.fast.network.bulk import call_short_groups
from desim.engine.fast.network.cancelling import cancel
from desim.engine.fast.network.copies import write_of_copy
from desim.engine.fast.network.holding import settle
from desim.engine.fast.network.routing import come
from desim.engine.fast.network.service import stop, vacate
from desim.engine.fast.network.site import NOBODY, Site
from desim.network import events


def branch(site: Site, slot: int, stage: int) -> None:
    write_of_copy(site, log.COPY, slot)
    come(site, slot, stage)
    call_short_groups(site)


def join(site: Site, slot: int, ending: int) -> None:
    """The customer is served, or else is lost in the way that the last copy was."""
    person = site.people[slot]
    twin = person.next_copy
    while twin != NOBODY:
        site.people[twin].original = NOBODY
        twin = site.people[twin].next_copy
    if site.stations[person.station].cancels:
        _call_off(site, person.next_copy)

    if ending == log.DEPART:
        s.schedule_now(site, events.CHANGES, s.FINISH, slot, person.spell)
        return
    stop(site, slot)
    vacate(site, slot)
    s.notice(site, ending, slot)
    go_out(site, slot, ending)
    call_short_groups(site)


def _call_off(site: Site, first: int) -> None:
    """Cancel all the copies before any server is given away, or one might go to another of them."""
    count = 0
    twin = first
    while twin != NOBODY:
        site.called_off[count] = site.people[twin].station
        count += 1
        cancel(site, twin)
        twin = site.people[twin].next_copy
    for index in range(count):
        settle(site, site.called_off[index])
