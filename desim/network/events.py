"""What can happen in a network. The five events of the core keep their names and their meaning.

A decision changes the site, as another file says. A notice changes nothing:
it says what a decision did, and follows it at once.

    Enter -> Arrive -> (Wait) -> Serve -> Done -> (Hold) -> Depart -> Arrive at the next station
"""

# The core's events are declared to apply to a `Shop`. These take a `Site` in its place.
# mypy: disable-error-code="misc"

from collections.abc import Sequence
from functools import singledispatch

from attrs import frozen

from desim import core
from desim.core import CustomerEvent, Event
from desim.network.jams import check_for_jam
from desim.network.site import Site
from desim.network.sorted_queue import Key

# The order at one instant. Customers' events rank by their number, between the last two.
NOTICES, CHANGES, REVIEWS, NEWCOMERS = -3, -2, -1, 2**60


@singledispatch
def decide(event: object, site: Site) -> Site:
    """Return the site after a decision. Each file registers the decisions that it makes."""
    raise NotImplementedError(f"nothing decides {event!r}")


class Decision:
    __slots__ = ()
    time: float

    def apply(self, site: Site) -> tuple[Site, Sequence[Event]]:
        site, caused = decide(self, site).handed_over()
        if site.layout.may_jam:
            check_for_jam(site, self.time)
        return site, caused


class Change(Decision):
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
    pass


@frozen
class Deadline(Decision, CustomerEvent):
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
    resource: int
    number: int  # of the change, from 1


@frozen
class Install(Change, Event):
    """A server is put to work, as good as new."""

    station: int
    server: int


@frozen
class Fail(Change, Event):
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
    station: int
    server: int


@frozen
class Review(Decision, Event):
    """When all of an instant's changes have been made, those who now can start, do."""

    station: int

    @property
    def rank(self) -> int:
        return REVIEWS


@frozen
class Deadlock(Change, Event):
    stations: tuple[int, ...]


@frozen
class Arrive(Notice, core.Arrive):
    lane: int


@frozen
class Wait(Notice, core.Wait):
    pass


@frozen
class Serve(Notice, core.Serve):
    pass


@frozen
class Leave(Notice, core.Leave):
    """Turned away, for want of room, from this station and so from the network."""

    lane: int


@frozen
class Balk(Leave):
    """A customer chooses not to join, and leaves the network."""


@frozen
class GiveUp(Notice, core.GiveUp):
    bound_for: int | None = None


@frozen
class Take(Notice, Event):
    """A unit is taken from a pool that `served_by` or `takes` names."""

    pool: int


@frozen
class GiveBack(Notice, Event):
    pool: int


@frozen
class Interrupt(Notice, CustomerEvent):
    lane: int


@frozen
class Resume(Notice, CustomerEvent):
    lane: int
    server: int


@frozen
class Hold(Notice, CustomerEvent):
    lane: int
    bound_for: int


@frozen
class Depart(Notice, CustomerEvent):
    """A customer gives up their server, and goes on to another station or out."""

    lane: int
    bound_for: int | None
