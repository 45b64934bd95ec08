"""What never changes in a run. Stations, pools, classes and streams are known by their index."""

from math import inf

from attrs import frozen

from desim.rules.rule import Question


@frozen
class Schedule:
    """How many are on duty: `counts[i]` until the time `ends[i]`, and then all over again.

    If there are no ends, the one count holds for ever.
    """

    counts: tuple[float, ...]
    ends: tuple[float, ...] = ()
    interrupts: bool = False  # whether a cut stops services that are going on

    def change(self, number: int) -> tuple[float, float]:
        """Return the time of a change of shift, counted from 1, and how many are then on duty."""
        cycles, ending_shift = divmod(number - 1, len(self.ends))
        time = cycles * self.ends[-1] + self.ends[ending_shift]
        return time, self.counts[number % len(self.ends)]


@frozen
class BulkSettings:
    """How a station serves groups."""

    least: int
    most: float
    timeout: float
    each: float
    # These tell when a group that is too short can never grow. They are empty if none need ask.
    last_arrival: float = inf  # from outside, of those who can get here
    feeders: tuple[int, ...] = ()  # the stations from which a customer can get here
    circle: tuple[int, ...] = ()  # those of them that are fed from here, and may be short too


@frozen
class ForkSettings:
    """A fork is a station with room for all, at which customers stay while their copies are out."""

    needed: int  # copies, at the join
    cancels: bool


@frozen
class StationSettings:
    """How one station works."""

    name: str
    capacity: float  # how many may be present, queueing or with a server
    room: float  # how many may queue
    discipline: str
    preempt: str | None  # what a displaced service does later: "resume" or "restart"
    holds: bool  # whether those who find it full are held where they are, and not turned away
    clock: str | None  # when its servers wear: "always", "busy" or never
    breakdown_stream: int  # the stream of their times up and down
    needs: tuple[int, ...]  # the pools of which each service needs a unit, by their resource
    rivals: tuple[int, ...]  # itself, and all stations that it competes with for pools
    can_interrupt: bool
    finishes_first: bool  # whether a failure is a break, which waits for the service in hand
    takes: tuple[int, ...]  # the pools of which a customer takes a unit here, and keeps it
    served_by: tuple[int, ...]  # the pools of which any one may serve, the preferred first
    returns: tuple[int, ...]  # the pools whose kept units are given back here
    balk: int | None  # the question that gives the chance of not joining
    order: int | None  # the question that gives a place in the queue
    pace: int | None  # the question that gives the speed of a service
    balk_stream: int  # the stream of coins for `balk`
    speed: int | None  # the question that gives the speed of all the services in hand
    changes_speed: bool  # by that question, or by being shared
    bulk: BulkSettings | None
    setup: str | None  # after what a server needs one: "idle", "change" or never
    fork: ForkSettings | None
    may_cancel: bool  # whether copies come here that can be called off

    @property
    def is_shared(self) -> bool:
        return self.discipline == "shared"

    @property
    def has_seats(self) -> bool:
        """Whether customers share its servers. A job's "server" is then only a numbered seat."""
        return self.is_shared or self.bulk is not None


@frozen
class Choice:
    """The stages from which a customer chooses. One whose coin is `total` or more leaves."""

    ways: tuple[tuple[int, float], ...]  # each stage, with its chance
    total: float  # of the chances
    looks: bool  # whether a full station is passed over
    question: int | None  # which gives the cost of each way
    among: tuple[int, ...] = ()  # if only some ways are looked at, a stream of coins for each


@frozen
class StageSettings:
    """How one class is treated on one visit to one station."""

    station: int
    class_index: int
    mean_service: float
    choice: Choice | None  # if None, the way on is drawn with the visit
    give_up: int | None  # the stage for those who give up. If None, they leave
    pool_streams: tuple[int | None, ...]  # of the service times, for each pool that may serve
    setup_stream: int | None
    branches: tuple[int, ...]  # at a fork, the stage to which each copy goes


@frozen
class ClassSettings:
    """A class of customer.

    It is here once more for each other class whose members change into it, and for their copies.
    """

    name: str
    priority: float
    origin: int  # the class in which they entered, to which the rest of these fields belong
    entrance: int | Choice | None  # a stage, or several
    entrance_stream: int
    population: int  # 0 for an open class, and for one that its members only change into
    turn: int  # its place in the order of those who come at the same instant
    away: int | None = None  # the stream of its members' times away, if they do not return at once
    is_of_copies: bool = False


@frozen
class Layout:
    """The settings of a whole network.

    A stage is one class's visit to one station, and draws from the stream of the same index.
    A resource is a station's servers, or a pool's units.
    """

    stations: tuple[StationSettings, ...]
    pools: tuple[str, ...]
    schedules: tuple[Schedule, ...]  # of each resource: the stations' servers, and then the pools
    classes: tuple[ClassSettings, ...]
    stages: tuple[StageSettings, ...]
    questions: tuple[Question, ...]
    may_jam: bool  # whether those who keep units may come to wait for each other
    sources: tuple[int, ...]  # the streams of arrivals
    by_name: tuple[int, ...]  # the resources, in the order of their names
    keeps_backlogs: bool  # whether a rule may read `work` or `admitted`
    may_be_short: tuple[int, ...]  # the stations at which a group can wait for more without end
    closing: float = inf  # the shift that is on duty just before this time stays

    def station_of(self, resource: int) -> int | None:
        """Return a resource's own station, or for a pool one that needs it, if any does."""
        if resource < len(self.stations):
            return resource
        for station, settings in enumerate(self.stations):
            if resource in settings.needs + settings.takes + settings.served_by:
                return station
        return None
