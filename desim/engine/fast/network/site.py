"""The site as arrays. A customer is known by their slot, and lists are linked through slots.

A record cannot hold a list. So all the short lists of numbers lie end to end in `Site.lists`, and
a record holds the place where each of its own begins. Each ends where the next begins. For example,
a station needs the pools `lists[here.needs : here.takes]`, and none if those places are equal.
"""

from typing import Any, NamedTuple

from desim.engine.fast import agenda
from desim.engine.fast.agenda import Records, record

NOBODY = -1
QUEUEING, SERVING, STALLED, DONE, GONE = range(5)  # the phases
FIFO, LIFO, RANDOM, SHORTEST, BY_RULE = range(5)  # the disciplines
RESUME, RESTART = 1, 2  # a station's `preempt`, which is 0 if it displaces nobody
ALWAYS, BUSY = 1, 2  # a station's `clock`, which is 0 if its servers never fail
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

# fmt: off
CLOCK = record(
    now=float, pending=int, scheduled=int, is_headless=bool, tickets=int, rows=int,
    limit=int, until=float, closing=float, entered=int, present=int,
    spare=int, used=int,  # the first slot to use again, and how many have ever been used
    rows_each=int,  # the most that one event can write about one customer
    events_each=int, kept=int,  # the most that it can schedule for one, and the units now kept
    may_jam=bool,
    failed=int,  # the question that was wrongly answered, or NOBODY
    is_dry=bool,  # whether some stream needs its next block
    stuck=int,  # how many stations of `circle` are in a deadlock
)
PERSON = record(
    number=int, class_index=int, priority=float, station=int, arrival=float, service=float,
    onward=float,
    phase=int, work=float, has_started=bool, ends=float, order=int, spell=int, server=int,
    level=int, place=float, ticket=int, height=int, left=int, right=int,  # in a queue
    earlier=int, later=int,  # among those who have a server, in the order of starting
    earlier_alike=int, later_alike=int,  # and among those of one priority, where it can pre-empt
    is_held=bool, behind=int,  # among those who are held for one station, or the spare slots
    patience=float, stage=int, entered=float, served_by=int,
    # The visit for which they have set out:
    to=int, to_stage=int, to_service=float, to_patience=float, to_onward=float, to_key_gap=float,
)
STATION = record(
    capacity=float, room=float, discipline=int, preempt=int, holds=bool, clock=int,
    breakdown_stream=int, finishes_first=bool, balk=int, order=int, pace=int, balk_stream=int,
    needs=int, takes=int, served_by=int, returns=int, rivals=int, end=int,  # places in `lists`
    servers=int,  # where its own begin, if they wear. Otherwise they are only counted
    levels=int, levels_end=int,  # its own, from the most urgent
    listed=int,  # how many of those are in its heap of spares
    root=int, queueing=int, busy=int, latest=int, first_held=int, last_held=int, is_seen=bool,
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
)
CLASS = record(
    priority=float, origin=int, population=int, turn=int, away=int,
    first=int, choice=int, entrance_stream=int,
)
STAGE = record(
    station=int, class_index=int, level=int, mean_service=float, choice=int, give_up=int,
    pool_streams=int, end=int,  # places in `lists`
)
CHOICE = record(ways=int, end=int, total=float, looks=bool, question=int)
WAY = record(stage=int, chance=float, is_full=bool, cost=float)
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
    lists: Any  # the pools and rivals of stations, and the streams of stages
    schedules: Any  # the end of each shift, and how many are on duty in it
    freed: Any  # room for the list that `settle` makes
    circle: Any  # and for the one that the search for a deadlock makes
    log: Any


def schedule(
    site: Site, time: float, rank: int, what: int, who: int, which: int, value: float
) -> None:
    agenda.schedule(site.agenda, site.clocks[0], time, rank, what, who, which, value)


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
