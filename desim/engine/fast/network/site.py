"""The site as arrays. A customer is known by their slot, and lists are linked through slots.

A record cannot hold a list. So all the short lists of numbers lie end to end in `Site.lists`, and
a record holds the place where each of its own begins. Each ends where the next begins. For example,
a station needs the pools `lists[here.needs : here.takes]`, and none if those places are equal.
"""

from typing import Any, NamedTuple

from desim.engine.compiling import not_inlined
from desim.engine.fast import agenda
from desim.engine.fast.agenda import Records, record
from desim.engine.sizes import IN_LARGE, IN_MEDIUM

NOBODY = -1
QUEUEING, SERVING, STALLED, DONE, GONE, SETTING_UP = range(6)  # the phases
FIFO, LIFO, RANDOM, SHORTEST, BY_RULE, SRPT = range(6)  # the disciplines
RESUME, RESTART = 1, 2  # a station's `preempt`, which is 0 if it displaces nobody
ALWAYS, BUSY = 1, 2  # a station's `clock`, which is 0 if its servers never fail
AFTER_IDLING, AFTER_A_CHANGE = 1, 2  # a station's `setup`, which is 0 if it needs none
NO_SERVER = 0  # servers are numbered from 1

# The events, each with the meaning of its `who`, `which` and `value`.
ENTER = 0  # a class, its source or NOBODY, and how many come
FINISH = 1  # a slot, and the spell that ends
DEADLINE = 2  # a slot, and its ticket in the queue
WEAR_OUT = 3  # a slot, the spell that wears out its server, and the time to repair
SHIFT = 4  # a resource, and the number of the change
INSTALL = 5  # a station and a server
FAIL = 6  # a station, a server, and the time to repair
REPAIR = 7  # a station and a server
REVIEW = 8  # a station
AWAY = 9  # a class, NOBODY, and how many go
BREAK = 10  # a station, a server, and the length of the break
RETIME = 11  # a station
REACH_AN_END = 12  # a station, and the timing of its work clock
READY = 13  # a slot, and the spell of its setup
TIMEOUT = 14  # a slot, and its ticket in the queue
GATHER = 15  # a station
BRANCH = 16  # a copy's slot, and a stage
JOIN = 17  # a slot, and the last row of the copy that settled it: DEPART, or a way of being lost

# fmt: off
CLOCK = record(
    now=float, pending=int, scheduled=int, is_headless=bool, tickets=int, rows=int,
    limit=int, until=float, closing=float, entered=int, present=int,
    spare=int, used=int,  # the first slot to use again, and how many have ever been used
    rows_each=int,  # the most that one event can write about one customer
    events_each=int, kept=int,  # the most that it can schedule for one, and the units now kept
    slots_each=int,  # the most that it can take for one, beside their own
    extra=int,  # slots and events that it may need besides: for copies, and one for each station
    may_jam=bool, keeps_backlogs=bool,
    failed=int,  # the question that was wrongly answered, or NOBODY
    is_dry=bool,  # whether some stream needs its next block
    stuck=int,  # how many stations of `circle` are in a deadlock
)
PERSON = record(
    number=int, class_index=int, priority=float, station=int, arrival=float, service=float,
    onward=float,
    phase=int, work=float, has_started=bool, ends=float, order=int, spell=int, server=int,
    level=int, tier=float, place=float, ticket=int, height=int, left=int, right=int,  # in a queue
    earlier=int, later=int,  # among those who have a server, in the order of starting
    earlier_alike=int, later_alike=int,  # and among those of one priority, where it can pre-empt
    is_held=bool, behind=int,  # among those who are held for one station, or the spare slots
    patience=float, stage=int, entered=float, served_by=int,
    # The visit for which they have set out:
    to=int, to_stage=int, to_service=float, to_patience=float, to_onward=float, to_key_gap=float,
    to_setup=float,
    resumed=float, earlier_spells=float,
    is_overdue=bool, group=int,  # in bulk service
    seated=int, in_service=int,  # of a slot that stands for a group
    is_a_copy=bool, original=int, next_copy=int, previous_copy=int,
    needed=int, copies_out=int, is_settled=bool,  # of a customer at a fork
)
STATION = record(
    capacity=float, room=float, discipline=int, preempt=int, holds=bool, clock=int,
    breakdown_stream=int, finishes_first=bool, balk=int, order=int, pace=int, balk_stream=int,
    needs=int, takes=int, served_by=int, returns=int, rivals=int, end=int,  # places in `lists`
    servers=int,  # where its own begin, if they wear or need setups. Others are only counted
    levels=int, levels_end=int,  # its own, from the most urgent
    listed=int,  # how many of those are in its heap of spares
    root=int, queueing=int, busy=int, latest=int, first_held=int, last_held=int, is_seen=bool,
    admitted=int, waiting=int, waiting_work=float, serving=int, ends=float,  # its backlog
    speed=int, changes_speed=bool, is_shared=bool, setup=int,
    is_bulk=bool, least=int, most=float, timeout=float, each=float, groups=int, overdue=int,
    may_be_short=bool, last_arrival=float,
    feeders=int, circle=int, circle_end=int,  # places in `lists`. The circle's are feeders too
    needed=int, cancels=bool,  # of a fork. No other station needs any copies
    may_cancel=bool,
)
WORK_CLOCK = record(
    reading=float, since=float, speed=float, timing=int, awaits_retiming=bool,
    root=int, queueing=int,  # the services in hand, under the names that `sorted_queue` uses
)
LEVEL = record(  # those of one priority at one station
    last=int, latest=int,  # the last in a `fifo_queue`, and the last to start
    last_key=float,  # that was served, in random order
)
RESOURCE = record(
    on_duty=float, most=float, in_use=int,
    schedule=int, shifts=int, interrupts=bool, station=int,  # to review after a change, or NOBODY
    column=int,  # of `kept`, for a pool whose units can be kept
)
SERVER = record(
    who=int, is_broken=bool, life=float, down=float,
    is_listed=bool, heap=int,  # see `spares`
    last_class=int, freed=float,  # for setups
)
CLASS = record(
    priority=float, origin=int, population=int, turn=int, away=int,
    first=int, choice=int, entrance_stream=int,
    name=int,  # a number that is the same for classes of the same name
)
STAGE = record(
    station=int, class_index=int, level=int, mean_service=float, choice=int, give_up=int,
    setup_stream=int,
    pool_streams=int, end=int, branches=int, branches_end=int,  # places in `lists`
)
CHOICE = record(
    ways=int, end=int, total=float, looks=bool, question=int,
    among=int, among_end=int,  # places in `lists`
)
WAY = record(stage=int, chance=float, is_drawn=bool, is_full=bool, cost=float)
QUESTION = record(compiled=int, in_python=int, low=float, high=float)
CURSOR = record(at=int, end=int)  # places in `blocks`
NUMBERS = record(first=float, second=float, third=float, fourth=float)
# fmt: on


class Site(NamedTuple):
    """All the arrays of a run. The records above say what each row holds."""

    clocks: Records  # one
    agenda: Records
    people: Records
    stations: Records
    work_clocks: Records  # by station
    levels: Records
    resources: Records
    servers: Records
    classes: Records
    stages: Records
    choices: Records
    ways: Records
    questions: Records
    last_view: Any  # the numbers of the last view, and then the rule's answer
    kept: Any  # by slot and column, how many units
    keepable: Any  # by column, the pool
    by_pool: Any  # by slot, the service time with each pool that may serve
    cursors: Records
    blocks: Records  # the rows that were drawn, for one stream after another
    lists: Any  # such as the pools and rivals of stations, and the streams of stages
    schedules: Any  # the end of each shift, and how many are on duty in it
    freed: Any  # room for the list that `settle` makes
    circle: Any  # and for the one that the search for a deadlock makes
    called_off: Any  # and for the stations of a customer's cancelled copies
    may_be_short: Any
    log: Any


def schedule(
    site: Site, time: float, rank: int, what: int, who: int, which: int, value: float
) -> None:
    agenda.schedule(site.agenda, site.clocks[0], time, rank, what, who, which, value)


@not_inlined
def schedule_now(site: Site, rank: int, what: int, who: int, which: int) -> None:
    schedule(site, site.clocks[0].now, rank, what, who, which, 0.0)


def new_slot(site: Site) -> Any:
    """Return a slot for someone who is at no station yet. It is a spare one if there is any."""
    clock = site.clocks[0]
    if clock.spare == NOBODY:
        slot = clock.used
        clock.used += 1
    else:
        slot = clock.spare
        clock.spare = site.people[slot].behind
    person = site.people[slot]
    person.phase = GONE
    person.is_held = False
    if IN_MEDIUM:
        for column in range(len(site.keepable)):
            site.kept[slot, column] = 0
    if IN_LARGE:
        person.is_a_copy = False
        person.is_overdue = False
    return slot


def free_slot(site: Site, slot: int) -> None:
    clock = site.clocks[0]
    site.people[slot].phase = GONE
    site.people[slot].behind = clock.spare
    clock.spare = slot


def reading(site: Site, station: int) -> Any:
    """Return the reading of the clock that a station's services go by."""
    now = site.clocks[0].now
    if IN_LARGE and site.stations[station].changes_speed:
        clock = site.work_clocks[station]
        return clock.reading + clock.speed * (now - clock.since)
    return now


def time_in_service(site: Site, person: Records) -> Any:
    return person.earlier_spells + (site.clocks[0].now - person.resumed)


def write(site: Site, what: int, place: int, class_index: int, slot: int, value: float) -> None:
    """Add a row to the log."""
    clock = site.clocks[0]
    row = site.log[clock.rows]
    row["time"] = clock.now
    row["what"] = what
    row["place"] = place
    row["class_index"] = class_index
    row["slot"] = slot
    row["value"] = value
    clock.rows += 1


def notice(site: Site, what: int, slot: int) -> None:
    """Log something that happens to a customer at their station."""
    person = site.people[slot]
    write(site, what, person.station, person.class_index, slot, 0.0)


def draw(site: Site, stream: int) -> tuple[float, float, float, float]:
    """Return a stream's next row of numbers.

    There always is one: no event draws twice from one stream, and the loop pauses once any is dry.
    """
    cursor = site.cursors[stream]
    cursor.at += 1
    site.clocks[0].is_dry |= cursor.at == cursor.end
    row = site.blocks[cursor.at - 1]
    return row.first, row.second, row.third, row.fourth


def ticket(site: Site) -> Any:
    """Return a number that is greater than any before it."""
    site.clocks[0].tickets += 1
    return site.clocks[0].tickets


def has_rivals(here: Records) -> Any:
    """Return whether a station shares pools with others. Its list of rivals includes itself."""
    return here.end - here.rivals > 1


def is_open(site: Site) -> Any:
    clock = site.clocks[0]
    return clock.now <= clock.until and clock.entered < clock.limit


def goes_on(site: Site) -> Any:
    return site.clocks[0].present > 0 or is_open(site)
