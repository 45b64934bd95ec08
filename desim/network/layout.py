"""What never changes in a run. Stations, pools, classes and streams are known by their index."""

from math import inf

from attrs import frozen

from desim.rules.rule import Question


@frozen
class Schedule:
    """So many on duty until each of `ends`, and then the same again. With no ends, for ever."""

    counts: tuple[float, ...]
    ends: tuple[float, ...] = ()
    interrupts: bool = False

    def change(self, number: int) -> tuple[float, float]:
        """Return the time of a change of shift, counted from 1, and how many are then on duty."""
        turn, shift = divmod(number - 1, len(self.ends))
        return turn * self.ends[-1] + self.ends[shift], self.counts[number % len(self.ends)]


@frozen
class StationSettings:
    """How one station works."""

    name: str
    capacity: float
    room: float  # how many may queue
    discipline: str
    preempt: str | None
    holds: bool  # whether those who find it full are held where they are, and not turned away
    clock: str | None  # when its servers wear: "always", "busy" or never
    breakdown_stream: int  # the stream of their times up and down
    needs: tuple[int, ...]  # the resources of its pools
    rivals: tuple[int, ...]  # itself, and all stations that it competes with for pools
    can_interrupt: bool
    finishes_first: bool  # whether a failure is a break, which waits for the service in hand
    takes: tuple[int, ...]  # these three are resources too
    served_by: tuple[int, ...]
    returns: tuple[int, ...]
    balk: int | None  # these three are questions
    order: int | None
    pace: int | None
    balk_stream: int


@frozen
class Choice:
    """Stages to choose from, each with its chance. Whoever draws beyond their `total`, leaves."""

    ways: tuple[tuple[int, float], ...]
    total: float
    looks: bool  # whether a full station is passed over
    question: int | None


@frozen
class StageSettings:
    station: int
    class_index: int
    mean_service: float
    choice: Choice | None  # if None, the way on is drawn with the visit
    give_up: int | None
    pool_streams: tuple[int | None, ...]  # of the service times, for each pool that may serve


@frozen
class ClassSettings:
    """A class of customer. There is another of these for each class that changes into it."""

    name: str
    priority: float
    origin: int  # the class in which they entered, to which the rest of these fields belong
    entrance: int | Choice | None  # a stage, or several
    entrance_stream: int
    population: int  # 0 for an open class, and for one that its members only change into
    turn: int  # its place in the order of those who come at the same instant
    away: int | None = None  # the stream of its members' times away, if they do not return at once


@frozen
class Layout:
    """A stage is one class's visit to one station, and has the stream of the same index."""

    stations: tuple[StationSettings, ...]
    pools: tuple[str, ...]
    schedules: tuple[Schedule, ...]  # of each resource: the stations' servers, and then the pools
    classes: tuple[ClassSettings, ...]
    stages: tuple[StageSettings, ...]
    questions: tuple[Question, ...]
    may_jam: bool  # whether those who keep units may come to wait for each other
    sources: tuple[int, ...]  # the streams of arrivals
    by_name: tuple[int, ...]  # the resources, in the order of their names
    closing: float = inf  # the shift that is on duty just before this time stays

    def station_of(self, resource: int) -> int | None:
        """Return a resource's own station, or for a pool one that needs it, if any does."""
        users = (
            at
            for at, x in enumerate(self.stations)
            if resource in (*x.needs, *x.takes, *x.served_by)
        )
        return resource if resource < len(self.stations) else next(users, None)
