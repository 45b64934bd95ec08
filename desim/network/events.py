"""What can happen in a network. The five events of the core keep their names and their meaning.

There are two sorts of event. A decision changes the site, by a function that another file
registers with `decide`. A notice changes nothing: it follows a decision at once, and says what
that decision did.

    Enter -> Arrive -> (Wait) -> Serve -> Done -> (Hold) -> Depart -> Arrive at the next station
"""

# The core's events are declared to apply to a `Shop`. These take a `Site` in its place.
# mypy: disable-error-code="misc"

from collections.abc import Sequence
from functools import singledispatch

from attrs import field, frozen

from desim import core
from desim.core import CustomerEvent, Event
from desim.network.jams import check_for_jam
from desim.network.site import Site
from desim.network.sorted_queue import Key

# Of the events at one instant, the lowest rank happens first. The end of a service and a deadline
# rank by their customer's number, so they come after reviews and before newcomers.
NOTICES = -3
CHANGES = -2
REVIEWS = -1
NEWCOMERS = 2**60
LAST = 2**61


@singledispatch
def decide(event: object, site: Site) -> Site:
    """Return the site after a decision. Each file registers the decisions that it makes."""
    raise NotImplementedError(f"nothing decides {event!r}")


class Decision:
    """An event that changes the site."""

    __slots__ = ()
    time: float

    def apply(self, site: Site) -> tuple[Site, Sequence[Event]]:
        site, caused = decide(self, site).handed_over()
        if site.layout.may_jam:
            check_for_jam(site, self.time)
        return site, caused


class Change(Decision):
    """A decision about servers or pools. It comes before any customer moves at its instant."""

    __slots__ = ()
    rank = CHANGES


class AtStation:
    """Events about customers name their station as the core's do, by `lane`."""

    __slots__ = ()
    lane: int

    @property
    def station(self) -> int:
        return self.lane


class Notice(AtStation):
    """An event that only says what a decision did."""

    __slots__ = ()
    rank = NOTICES

    def apply(self, site: Site) -> tuple[Site, Sequence[Event]]:
        return site, ()


@frozen
class Enter(Decision, Event):
    """The first of `count` customers comes in. After the last, `source` gives the next batch."""

    class_index: int
    count: int
    source: int | None
    turn: int

    @property
    def rank(self) -> int:
        return NEWCOMERS + self.turn


@frozen
class Away(Decision, Event):
    """The first of `count` members of a finite population goes away, and is due back later."""

    class_index: int
    count: int
    turn: int

    @property
    def rank(self) -> int:
        return NEWCOMERS + self.turn


@frozen
class Done(Decision, AtStation, core.Done):
    """A service ends, and the customer goes on if they can.

    One that an earlier event has just confirmed has had its turn, and so happens straight away.
    """

    has_had_its_turn: bool = field(default=False, eq=False, repr=False)

    @property
    def rank(self) -> int:
        return CHANGES if self.has_had_its_turn else self.customer.number


@frozen
class Finish(Decision, CustomerEvent):
    """A work clock reaches the end of a service, unless its speed was set again after `timing`."""

    station: int
    timing: int


@frozen
class Ready(Decision, CustomerEvent):
    """A setup ends and the service starts, unless the customer was called off in this `spell`."""

    station: int
    server: int
    spell: int


@frozen
class Deadline(Decision, CustomerEvent):
    """A customer's patience ends. `key` finds them in the queue, if they are still there."""

    station: int
    key: Key


@frozen
class Due(Decision, Event):
    """An event that comes to pass only if this spell of service is still going on."""

    event: Event
    station: int
    server: int
    spell: int

    @property
    def rank(self) -> int:
        return self.event.rank


@frozen
class Shift(Change, Event):
    """The number on duty changes, at a station or in a pool."""

    resource: int
    number: int  # of the change, from 1


@frozen
class Install(Change, Event):
    """A server is put to work, as good as new."""

    station: int
    server: int


@frozen
class Fail(Change, Event):
    """A server breaks down."""

    station: int
    server: int
    down: float  # how long the repair will take


@frozen
class Break(Change, Event):
    """A break is due. It is a `Fail` as soon as the server has no service in hand."""

    station: int
    server: int
    down: float


@frozen
class Repair(Change, Event):
    """A broken server is ready to work again."""

    station: int
    server: int


@frozen
class Review(Decision, Event):
    """Once all the changes of an instant have been made, a station starts whoever it can."""

    station: int

    @property
    def rank(self) -> int:
        return REVIEWS


@frozen
class Retime(Decision, Event):
    """Someone has come, started or gone, so a station's speed is worked out again."""

    station: int

    @property
    def rank(self) -> int:
        return REVIEWS


@frozen
class Timeout(Change, Event):
    """A customer has waited long enough for a group. `key` finds them, if they are still there."""

    station: int
    key: Key


@frozen
class Gather(Decision, Event):
    """Once everyone of this instant has come, a station starts any group that is ready."""

    station: int

    @property
    def rank(self) -> int:
        return LAST


@frozen
class Branch(Decision, CustomerEvent):
    """A copy of a customer sets out from a fork, for this stage."""

    stage: int


@frozen
class Join(Decision, CustomerEvent):
    """Enough of a customer's copies have come back, or else too many were lost in this way."""

    station: int
    ticket: int  # of their family
    loss: "Loss"


@frozen
class Deadlock(Change, Event):
    """Customers who are held at these stations wait for each other, so the run must stop."""

    stations: tuple[int, ...]


@frozen
class Arrive(Notice, core.Arrive):
    """A customer reaches a station."""

    lane: int


@frozen
class Wait(Notice, core.Wait):
    """A customer starts to queue."""


@frozen
class Serve(Notice, core.Serve):
    """A customer's service starts for the first time."""


@frozen
class Leave(Notice, core.Leave):
    """A customer finds no room at a station, and so leaves the network."""

    lane: int


@frozen
class Balk(Leave):
    """A customer chooses not to join, and leaves the network."""


@frozen
class GiveUp(Notice, core.GiveUp):
    """A customer runs out of patience, and goes on to the station `bound_for` or else out."""

    bound_for: int | None = None


@frozen
class Take(Notice, Event):
    """A unit is taken from a pool that `served_by` or `takes` names."""

    pool: int


@frozen
class GiveBack(Notice, Event):
    """A unit that was taken goes back to its pool."""

    pool: int


@frozen
class Interrupt(Notice, CustomerEvent):
    """A service stops before its end."""

    lane: int


@frozen
class Resume(Notice, CustomerEvent):
    """A service that was interrupted starts again."""

    lane: int
    server: int


@frozen
class Hold(Notice, CustomerEvent):
    """A served customer keeps their server, because the station `bound_for` is full."""

    lane: int
    bound_for: int


@frozen
class Depart(Notice, CustomerEvent):
    """A customer gives up their server, and goes on to another station or out."""

    lane: int
    bound_for: int | None


@frozen
class SetUp(Notice, CustomerEvent):
    """A customer gets a server who must first be set up."""

    lane: int
    server: int


@frozen
class SetUpEnds(Notice, CustomerEvent):
    """A setup is over, or is broken off."""

    lane: int


@frozen
class StartGroup(Notice, Event):
    """A server takes so many customers at once. Each of them has a `Serve`."""

    lane: int
    size: int


@frozen
class EndGroup(Notice, Event):
    """A server has stopped serving a group."""

    lane: int


@frozen
class Cancel(Notice, CustomerEvent):
    """A copy is called off."""

    lane: int


@frozen
class Rejoin(Notice, CustomerEvent):
    """A copy's way has ended. It `completes` the join if it is the last that was needed."""

    completes: bool


# How a customer came to leave unserved, as the sort of notice that said so. None if they did not.
Loss = type[Leave] | type[GiveUp] | type[Cancel] | None
