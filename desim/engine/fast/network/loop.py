"""The event loop, which takes the place of `step`."""

from math import inf
from typing import Any

from desim.engine import log
from desim.engine.compiling import by_reference
from desim.engine.fast.agenda import Records, drop_first, first
from desim.engine.fast.network import breakdowns, bulk, forks, routing, shifts, speeds, units
from desim.engine.fast.network import site as s
from desim.engine.fast.network.admission import new_round
from desim.engine.fast.network.holding import settle
from desim.engine.fast.network.service import is_due, ready
from desim.engine.fast.network.site import NOBODY, Site
from desim.engine.sizes import IN_LARGE, IN_MEDIUM
from desim.network import events

# Why the loop pauses.
OVER = 0  # no event is left
STUCK = 1  # held customers are in a deadlock
DRY = 2  # a stream needs more random numbers
FULL = 3  # the log holds a whole chunk
CRAMPED = 4  # an array might be too short for the next event
FAILED = 5  # a user's rule gave no answer
SUSPECT = 6  # there may be a deadlock over kept units


def needed(clock: Records) -> tuple[int, int, int]:
    """Return the most rows, events and slots that there can be after one more event.

    No event moves a customer more than once. So the rules need never check for room.
    """
    movers = clock.present + 2
    rows = clock.rows + clock.rows_each * movers + clock.kept
    pending = clock.pending + 1 + clock.events_each * movers + clock.extra
    slots = clock.used + 2 + clock.slots_each * movers + clock.extra
    return rows, pending, slots


def run(arrays: Site, opening: Any) -> int:
    """Go on until Python is needed, and say why. `opening` is for `_begin`."""
    site = by_reference(arrays)
    clock = site.clocks[0]
    if not clock.scheduled:
        _begin(site, opening[0], opening[1])
    while not (clock.stuck or clock.is_dry):
        if not clock.pending:
            return OVER
        if clock.rows >= log.ROWS:
            return FULL
        rows, pending, slots = needed(clock)
        if rows > len(site.log) or pending > len(site.agenda) or slots > len(site.people):
            return CRAMPED
        event = first(site.agenda, clock)
        clock.now = event.time
        what = event.what
        who = event.who
        which = event.which
        value = event.value
        drop_first(clock)
        _apply(site, what, who, which, value)
        if clock.failed != NOBODY:
            return FAILED
        if IN_MEDIUM and clock.may_jam and units.may_be_jammed(site):
            return SUSPECT
    return STUCK if clock.stuck else DRY


def _apply(site: Site, what: int, who: int, which: int, value: float) -> None:
    """Make an event happen. `site.py` says what the other numbers mean for each."""
    if IN_LARGE and what == s.REACH_AN_END:
        who = speeds.reach_an_end(site, who, which)
        if who == NOBODY:
            return
        what = s.FINISH
        which = site.people[who].spell
    if what == s.FINISH:
        if is_due(site.people[who], which):
            routing.done(site, who)
    elif what == s.ENTER:
        routing.enter(site, who, which, value)
    elif what == s.AWAY:
        routing.away(site, who, value)
    elif IN_MEDIUM:
        _apply_in_medium(site, what, who, which, value)


def _apply_in_medium(site: Site, what: int, who: int, which: int, value: float) -> None:
    if what == s.DEADLINE:
        routing.deadline(site, who, which)
    elif what == s.REVIEW:
        settle(site, who)
    elif what == s.SHIFT:
        shifts.change_shift(site, who, which)
    elif what == s.INSTALL:
        breakdowns.install(site, who, which)
    elif what == s.FAIL:
        breakdowns.fail(site, who, which, value)
    elif what == s.BREAK:
        breakdowns.take_break(site, who, which, value)
    elif what == s.REPAIR:
        breakdowns.repair(site, who, which)
    elif what == s.WEAR_OUT:
        breakdowns.wear_out(site, who, which, value)
    elif IN_LARGE:
        _apply_in_large(site, what, who, which)


def _apply_in_large(site: Site, what: int, who: int, which: int) -> None:
    if what == s.RETIME:
        speeds.retime(site, who)
    elif what == s.READY:
        ready(site, who, which)
    elif what == s.TIMEOUT:
        bulk.timeout(site, who, which)
    elif what == s.GATHER:
        bulk.gather(site, who)
    elif what == s.BRANCH:
        forks.branch(site, who, which)
    elif what == s.JOIN:
        forks.join(site, who, which)


def _begin(site: Site, resources: Any, sources: Any) -> None:
    """Put the first events on the agenda, in the order in which `network.begin` does."""
    if IN_MEDIUM:
        _begin_shifts_and_wear(site, resources)
    for index in range(len(site.classes)):
        if site.classes[index].population:
            new_round(site, index, float(site.classes[index].population))
    for source in sources:
        routing.next_batch(site, source)
    if IN_LARGE:
        for station in site.may_be_short:
            closing = min(site.clocks[0].until, site.stations[station].last_arrival)
            if closing < inf:
                s.schedule(site, closing, events.LAST, s.GATHER, station, 0, 0.0)


def _begin_shifts_and_wear(site: Site, resources: Any) -> None:
    for index in resources:
        is_worn = index < len(site.stations) and site.stations[index].clock
        servers = int(site.resources[index].most) if is_worn else 0
        if site.resources[index].shifts:
            shifts.next_shift(site, index, 1)
        for number in range(1, servers + 1):
            s.schedule(site, 0.0, events.CHANGES, s.INSTALL, index, number, 0.0)
