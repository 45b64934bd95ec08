"""Where a class can go, as a graph. A stage is its visit to a station, or a stop on its route.

A fork is a stage too, at which the customer stays until the join. Their copies have stages of their
own, and a copy that leaves the last of those has reached the join.
"""

from collections.abc import Callable, Iterable, Mapping
from math import fsum
from typing import NamedTuple

from attrs import evolve, frozen

from desim import limits
from desim.errors import InputError, quoted
from desim.model.named import dotted
from desim.model.networks.classes import CustomerClass
from desim.model.networks.destinations import ROUNDING, Ways, chances_in, split
from desim.model.networks.forks import Fork
from desim.model.networks.stations import Station
from desim.model.times.distributions import Distribution
from desim.rules.rule import Rule

_OUTSIDE = ""  # in place of a station, for a customer who has yet to enter


@frozen
class Junction:
    """Stages to go on to, by their index, each with its chance. Whoever takes none, leaves."""

    ways: tuple[tuple[int, float], ...] = ()
    is_chosen: bool = False  # whether the state of the network has a say
    is_list: bool = False
    rule: Rule | None = None
    among: int | None = None  # how many of the ways the rule looks at, if not all

    @property
    def leaving(self) -> float:
        rest = 1 - fsum(chance for _, chance in self.ways)
        return rest if rest > ROUNDING else 0.0

    @property
    def total(self) -> float:
        """The chance of going on. If nobody leaves, it is exactly 1 whatever the rounding."""
        return fsum(chance for _, chance in self.ways) if self.leaving else 1.0

    def taken(self, station_at: Callable[[int], Station]) -> list[int]:
        """Return the stages that anyone can go on to.

        That is all of them, but in a list with no rule nobody gets past one that always has room.
        """
        stages = []
        for to, _ in self.ways:
            stages.append(to)
            if self.is_list and not (self.rule or station_at(to).is_limited):
                break
        return stages


@frozen
class Stage:
    origin: str  # the class in which its customers entered the network
    class_name: str  # and that which they have here
    station: str
    names: tuple[str | int, ...]  # of its random streams
    service: Distribution
    patience: Distribution | None
    junction: Junction
    give_up: int | None  # the stage of those whose patience ends
    is_on_route: bool
    branches: tuple[int, ...] = ()  # at a fork, the stage to which each copy goes
    forked_at: int | None = None  # for a copy, the stage of its fork

    @property
    def is_of_copies(self) -> bool:
        return self.forked_at is not None

    @property
    def onward(self) -> tuple[tuple[int, float], ...]:
        return self.junction.ways

    @property
    def leaving(self) -> float:
        return self.junction.leaving


class _Stop(NamedTuple):
    """Where a customer is. Each different stop becomes a stage."""

    class_name: str
    station: str
    route: str | None  # the class whose route this is on
    position: int = 0  # on that route
    forked_at: int | None = None


class Reach:
    """All that one class can reach: its `entrance`, and its `stages`, numbered from `first`."""

    def __init__(
        self,
        origin: str,
        classes: Mapping[str, CustomerClass],
        stations: Mapping[str, Station],
        forks: Mapping[str, Fork],
        first: int,
    ) -> None:
        self._origin = origin
        self._classes = classes
        self._stations = stations  # with one for each fork
        self._forks = forks
        self._first = first
        self._stops: list[_Stop] = []
        self._numbers: dict[_Stop, int] = {}
        self._routes: dict[str, list[str]] = {}

        self.entrance = self._entrance()
        # This is a breadth-first search: making one stop's stage adds the stops that it leads to.
        stages: list[Stage] = []
        while len(stages) < len(self._stops):
            stages.append(self._stage(self._stops[len(stages)]))
        self.stages = self._with_rounds(stages)
        self._check_all_can_leave()

    def _entrance(self) -> Junction:
        own = self._classes[self._origin]
        if own.route:
            before_the_route = _Stop(self._origin, _OUTSIDE, self._origin, position=-1)
            return self._along(before_the_route)
        enter = own.enter or next(iter(self._stations))
        ways = (enter,) if isinstance(enter, str) else enter
        return self._junction(_Stop(self._origin, _OUTSIDE, None), ways, own.choose, own.among)

    def _stage(self, stop: _Stop) -> Stage:
        own = self._classes[stop.class_name]
        station = self._stations[stop.station]
        service = self._service(stop)
        if stop.route:
            junction = self._along(stop)
        else:
            ways = own.next.get(stop.station, station.next)
            junction = self._junction(stop, ways, station.choose, station.among)

        patience = own.patience.get(stop.station, station.patience)
        instead = own.give_up.get(stop.station, station.give_up)
        give_up = self._number(self._reached(instead, stop)) if patience and instead else None
        return Stage(
            origin=self._origin,
            class_name=stop.class_name,
            station=stop.station,
            names=self._names_of_streams(stop),
            service=service,
            patience=patience,
            junction=junction,
            give_up=give_up,
            is_on_route=stop.route is not None,
            branches=self._branches(stop),
            forked_at=stop.forked_at,
        )

    def _branches(self, stop: _Stop) -> tuple[int, ...]:
        """Return the stage to which each copy goes, if this stop is a fork."""
        fork = self._forks.get(stop.station)
        if fork is None:
            return ()
        if stop.forked_at is not None:
            outer = self._stops[stop.forked_at - self._first].station
            cause = f"its copies can reach {quoted(stop.station)}, but a copy cannot fork again"
            raise InputError(dotted("forks", outer), cause)
        copy = stop._replace(forked_at=self._number(stop))
        return tuple(self._number(self._reached(destination, copy)) for destination in fork.to)

    def _service(self, stop: _Stop) -> Distribution:
        """Return the class's own, or else the station's, or else that of its first pool."""
        station = self._stations[stop.station]
        service = self._classes[stop.class_name].service.get(stop.station, station.service)
        if service is not None:
            return service
        if station.served_by and all(pool in station.service_by for pool in station.served_by):
            return station.service_by[station.served_by[0]]
        cause = f"has no service for the class {quoted(stop.class_name)}, which comes here"
        raise InputError(dotted("stations", stop.station), cause)

    def _names_of_streams(self, stop: _Stop) -> tuple[str | int, ...]:
        """These seed a stage's random numbers, so they must never change."""
        if stop.forked_at is not None:
            fork = self._stops[stop.forked_at - self._first]
            return (stop.class_name, stop.station, "copy", *self._names_of_streams(fork))
        earlier_visits = self._route(stop.route)[: stop.position].count(stop.station)
        names = (stop.class_name, stop.station, earlier_visits)
        own_route = self._origin if self._classes[self._origin].route else None
        is_as_it_entered = stop.class_name == self._origin and stop.route == own_route
        return names if is_as_it_entered else (*names, self._origin, stop.route or "")

    def _junction(self, stop: _Stop, ways: Ways, rule: Rule | None, among: int | None) -> Junction:
        onward = tuple(
            (self._number(self._reached(destination, stop)), chance)
            for destination, chance in chances_in(ways)
        )
        is_list = isinstance(ways, tuple)
        is_chosen = len(onward) > 1 and (is_list or rule is not None)
        if among and among < len(onward):  # those that are drawn have no order, as a list has
            return Junction(onward, is_chosen, is_list=False, rule=rule, among=among)
        return Junction(onward, is_chosen, is_list, rule) if is_chosen else Junction(onward)

    def _along(self, stop: _Stop) -> Junction:
        """A route is followed to its end, even by one who changes class on it."""
        assert stop.route is not None
        route = self._classes[stop.route].route or ()
        position = stop.position + 1
        if position == len(route):
            return Junction()
        station, new_class = split(route[position], self._stations, self._classes)
        following = _Stop(new_class or stop.class_name, station, stop.route, position)
        return Junction(ways=((self._number(following), 1.0),))

    def _reached(self, destination: str, stop: _Stop) -> _Stop:
        """One whose class has a route joins it at this station, if the station is on it."""
        station, new_class = split(destination, self._stations, self._classes)
        class_name = new_class or stop.class_name
        if stop.forked_at is not None:  # a copy follows no route
            return _Stop(class_name, station, None, forked_at=stop.forked_at)
        positions = [at for at, name in enumerate(self._route(class_name)) if name == station]
        if not positions:
            return _Stop(class_name, station, None)
        if stop.route == class_name:  # one who is on this route takes a stop ahead, if there is one
            positions = [at for at in positions if at >= stop.position] or positions
        return _Stop(class_name, station, class_name, positions[0])

    def _route(self, class_name: str | None) -> list[str]:
        """Return the stations on a class's route, if it has one."""
        if class_name is None:
            return []
        if class_name not in self._routes:
            stops = self._classes[class_name].route or ()
            halves = (split(stop, self._stations, self._classes) for stop in stops)
            self._routes[class_name] = [station for station, _ in halves]
        return self._routes[class_name]

    def _number(self, stop: _Stop) -> int:
        """Return the index of a stop's stage, and add the stop if it is new."""
        if stop not in self._numbers:
            self._numbers[stop] = self._first + len(self._stops)
            self._stops.append(stop)
        if self._numbers[stop] >= limits.STAGES:
            raise InputError("classes", f"their stops add up to more than {limits.STAGES:,}")
        return self._numbers[stop]

    def _station_at(self, stage: int) -> Station:
        return self._stations[self._stops[stage - self._first].station]

    @property
    def _is_closed(self) -> bool:
        return self._classes[self._origin].population is not None

    def _with_rounds(self, stages: list[Stage]) -> list[Stage]:
        """A closed class that never leaves ends a round on coming back to where it began.

        That is the same as leaving, since a member who leaves enters again.
        """
        never_leaves = not any(stage.leaving and not stage.is_of_copies for stage in stages)
        if not (self._is_closed and never_leaves and len(self.entrance.ways) == 1):
            return stages
        for at, stage in enumerate(stages):
            if not stage.junction.is_chosen:
                ways = tuple((to, chance) for to, chance in stage.onward if to != self._first)
                stages[at] = evolve(stage, junction=Junction(ways))
        return stages

    def _check_all_can_leave(self) -> None:
        onward = [
            [to - self._first for to in stage.junction.taken(self._station_at)]
            for stage in self.stages
        ]
        exits = [at for at, stage in enumerate(self.stages) if stage.leaving]
        can_leave = leading_to(exits, onward)
        for at, stage in enumerate(self.stages):
            if at not in can_leave:
                raise self._trapped_at(stage)

    def _trapped_at(self, stage: Stage) -> InputError:
        has_own_next = stage.station in self._classes[stage.class_name].next
        table = "forks" if stage.branches else "stations"
        owner = ("classes", stage.class_name) if has_own_next else (table, stage.station)
        leave = "leave, or come back to where it enters," if self._is_closed else "leave"
        who = f"the class {quoted(stage.class_name)}"
        if stage.is_of_copies:
            who = f"a copy of {who}"
            leave = "reach its join"
        cause = f"{who} can never {leave} once it is at {quoted(stage.station)}"
        return InputError(dotted(*owner, "next"), cause)


def leading_to(ends: Iterable[int], onward: Iterable[Iterable[int]]) -> set[int]:
    """Return the nodes of a graph from which one of `ends` can be reached.

    >>> leading_to([2], onward=[[1], [2], [], [3]])
    {0, 1, 2}
    """
    earlier: dict[int, list[int]] = {}
    for at, ways in enumerate(onward):
        for to in ways:
            earlier.setdefault(to, []).append(at)
    todo = list(ends)
    found = set(todo)
    while todo:
        new = [at for at in earlier.get(todo.pop(), ()) if at not in found]
        todo += new
        found.update(new)
    return found
