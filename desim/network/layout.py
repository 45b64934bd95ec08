"""What never changes in a run. Stations, pools, classes and streams are known by their index."""

from math import inf

from attrs import frozen


@frozen
class Rota:
    """So many on duty until each of `ends`, and then the same again. With no ends, for ever."""

    counts: tuple[float, ...]
    ends: tuple[float, ...] = ()
    interrupts: bool = False

    def change(self, number: int) -> tuple[float, float]:
        """Return the time of a change of shift, counted from 1, and how many are then on duty."""
        turn, shift = divmod(number - 1, len(self.ends))
        return turn * self.ends[-1] + self.ends[shift], self.counts[number % len(self.ends)]


@frozen
class Rules:
    """How one station works. As in the core, a station's index is called its `lane`."""

    name: str
    capacity: float
    room: float  # how many may queue
    discipline: str
    preempt: str | None
    holds: bool  # whether those who find it full are held where they are, and not turned away
    clock: str | None  # when its servers wear: "always", "busy" or never
    wear: int  # the stream of their times up and down
    needs: tuple[int, ...]  # the crews of its pools
    rivals: tuple[int, ...]  # itself, and all stations that it competes with for pools
    can_interrupt: bool


@frozen
class Kind:
    """A class of customer."""

    name: str
    priority: float
    first: int  # the stage at which it enters
    population: int  # 0 for an open class
    turn: int  # its place in the order of those who come at the same instant
    away: int | None = None  # the stream of its members' times away, if they do not return at once


@frozen
class Layout:
    """A stage is one class's visit to one station, and has the stream of the same index."""

    stations: tuple[Rules, ...]
    pools: tuple[str, ...]
    rotas: tuple[Rota, ...]  # of each crew: the stations' servers, and then the pools
    kinds: tuple[Kind, ...]
    sources: tuple[int, ...]  # the streams of arrivals
    by_name: tuple[int, ...]  # the crews, in the order of their names
    closing: float = inf  # the shift that is on duty just before this time stays

    def lane_of(self, crew: int) -> int | None:
        """Return a crew's own station, or for a pool one that needs it, if any does."""
        users = (lane for lane, rules in enumerate(self.stations) if crew in rules.needs)
        return crew if crew < len(self.stations) else next(users, None)
