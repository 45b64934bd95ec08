"""Where a class can go, as a graph. A stage is its visit to a station, or a stop on its route."""

from collections.abc import Callable, Iterable, Mapping
from math import fsum
from typing import NamedTuple

from attrs import evolve, frozen

from desim import limits
from desim.errors import InputError, quoted
from desim.model.named import dotted
from desim.model.networks.classes import CustomerClass
from desim.model.networks.destinations import ROUNDING, Ways, chances_in, split
from desim.model.networks.stations import Station
from desim.model.times.distributions import Distribution
from desim.rules.rule import Rule


@frozen
class Fork:
    """Stages to go on to, by their index, each with its chance. Whoever takes none, leaves."""

    ways: tuple[tuple[int, float], ...] = ()
    is_chosen: bool = False  # whether the state of the network has a say
    is_list: bool = False
    rule: Rule | None = None

    @property
    def leaving(self) -> float:
        rest = 1 - fsum(chance for _, chance in self.ways)
        return rest if rest > ROUNDING else 0.0

    def taken(self, station_at: Callable[[int], Station]) -> list[int]:
        """In a list with no rule, nobody gets past a station that always has room."""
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
    fork: Fork
    give_up: int | None  # the stage of those whose patience ends
    is_on_route: bool

    @property
    def onward(self) -> tuple[tuple[int, float], ...]:
        return self.fork.ways

    @property
    def leaving(self) -> float:
        return self.fork.leaving


class _Stop(NamedTuple):
    class_name: str
    station: str
    route: str | None  # the class whose route this is on
    position: int = 0


class Reach:
    """All that one class can reach: its `entrance`, and its `stages`, numbered from `first`."""

    def __init__(
        self,
        origin: str,
        kinds: Mapping[str, CustomerClass],
        stations: Mapping[str, Station],
        first: int,
    ) -> None:
        self._origin, self._kinds, self._stations, self._first = origin, kinds, stations, first
        self._stops: list[_Stop] = []
        self._numbers: dict[_Stop, int] = {}
        self._routes: dict[str | None, list[str]] = {}
        kind = kinds[origin]
        if kind.route:
            self.entrance = self._along(_Stop(origin, "", origin, -1))
        else:
            enter = kind.enter or next(iter(stations))
            ways = (enter,) if isinstance(enter, str) else enter
            self.entrance = self._fork(_Stop(origin, "", None), ways, kind.choose)
        stages = [self._stage(stop) for stop in self._stops]  # which grows as stops are found
        self.stages = self._with_a_way_out(stages)

    def _stage(self, stop: _Stop) -> Stage:
        kind, here = self._kinds[stop.class_name], self._stations[stop.station]
        by_pool = [here.service_by.get(pool) for pool in here.served_by]
        service = kind.service.get(stop.station, here.service)
        if not (service := service or (by_pool[0] if by_pool and all(by_pool) else None)):
            cause = f"has no service for the class {quoted(stop.class_name)}, which comes here"
            raise InputError(dotted("stations", stop.station), cause)
        ways = kind.next.get(stop.station, here.next)
        fork = self._along(stop) if stop.route else self._fork(stop, ways, here.choose)
        patience = kind.patience.get(stop.station, here.patience)
        instead = patience and kind.give_up.get(stop.station, here.give_up)
        give_up = self._number(self._reached(instead, stop)) if instead else None
        names: tuple[str | int, ...] = (
            stop.class_name,
            stop.station,
            self._route(stop.route)[: stop.position].count(stop.station),
        )
        if (stop.class_name, stop.route) != (self._origin, self._origin if kind.route else None):
            names += (self._origin, stop.route or "")
        return Stage(
            origin=self._origin,
            class_name=stop.class_name,
            station=stop.station,
            names=names,
            service=service,
            patience=patience,
            fork=fork,
            give_up=give_up,
            is_on_route=stop.route is not None,
        )

    def _fork(self, stop: _Stop, ways: Ways, rule: Rule | None) -> Fork:
        onward = tuple((self._number(self._reached(to, stop)), x) for to, x in chances_in(ways))
        is_list = isinstance(ways, tuple)
        is_chosen = len(onward) > 1 and bool(rule or is_list)
        return Fork(onward, True, is_list, rule) if is_chosen else Fork(onward)

    def _along(self, stop: _Stop) -> Fork:
        """A route is followed to its end, even by one who changes class on it."""
        assert stop.route is not None
        route, position = self._kinds[stop.route].route or (), stop.position + 1
        if position == len(route):
            return Fork()
        station, kind = split(route[position], self._stations, self._kinds)
        return Fork(
            ((self._number(_Stop(kind or stop.class_name, station, stop.route, position)), 1.0),)
        )

    def _reached(self, destination: str, stop: _Stop) -> _Stop:
        """One whose class has a route joins it at this station, if the station is on it."""
        station, kind = split(destination, self._stations, self._kinds)
        kind = kind or stop.class_name
        places = [at for at, name in enumerate(self._route(kind)) if name == station]
        ahead = [at for at in places if stop.route != kind or at >= stop.position] or places
        return _Stop(kind, station, kind, ahead[0]) if places else _Stop(kind, station, None)

    def _route(self, kind: str | None) -> list[str]:
        if kind not in self._routes:
            stops = self._kinds[kind].route or () if kind else ()
            self._routes[kind] = [split(x, self._stations, self._kinds)[0] for x in stops]
        return self._routes[kind]

    def _number(self, stop: _Stop) -> int:
        if stop not in self._numbers:
            self._numbers[stop] = self._first + len(self._stops)
            self._stops.append(stop)
        if self._numbers[stop] >= limits.STAGES:
            raise InputError("classes", f"their stops add up to more than {limits.STAGES:,}")
        return self._numbers[stop]

    def _station_at(self, stage: int) -> Station:
        return self._stations[self._stops[stage - self._first].station]

    def _with_a_way_out(self, stages: list[Stage]) -> list[Stage]:
        """A closed class that never leaves ends a round on coming back to where it began."""
        first, is_closed = self._first, self._kinds[self._origin].population
        if is_closed and len(self.entrance.ways) == 1 and not any(x.leaving for x in stages):
            for at, stage in enumerate(stages):
                if not stage.fork.is_chosen:
                    ways = tuple(way for way in stage.onward if way[0] != first)
                    stages[at] = evolve(stage, fork=Fork(ways))
        onward = [[to - first for to in stage.fork.taken(self._station_at)] for stage in stages]
        can_leave = leading_to((at for at, stage in enumerate(stages) if stage.leaving), onward)
        for stage in (stage for at, stage in enumerate(stages) if at not in can_leave):
            way = "leave, or come back to where it enters," if is_closed else "leave"
            is_own = stage.station in self._kinds[stage.class_name].next
            key = ("classes", stage.class_name) if is_own else ("stations", stage.station)
            who, where = quoted(stage.class_name), quoted(stage.station)
            cause = f"the class {who} can never {way} once it is at {where}"
            raise InputError(dotted(*key, "next"), cause)
        return stages


def leading_to(ends: Iterable[int], onward: Iterable[Iterable[int]]) -> set[int]:
    """Return the nodes of a graph from which one of `ends` can be reached."""
    earlier: dict[int, list[int]] = {}
    for at, ways in enumerate(onward):
        for to in ways:
            earlier.setdefault(to, []).append(at)
    found = set(todo := list(ends))
    while todo:
        new = [at for at in earlier.get(todo.pop(), ()) if at not in found]
        todo += new
        found.update(new)
    return found
