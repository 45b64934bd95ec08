"""Where a class can go, as a graph. A stage is its visit to a station, or a stop on its route."""

from collections.abc import Iterable, Mapping
from math import fsum

from attrs import frozen

from desim.errors import InputError, quoted
from desim.model.classes import CustomerClass
from desim.model.distributions import Distribution
from desim.model.named import dotted
from desim.model.stations import ROUNDING, Station


@frozen
class Stage:
    kind: str
    station: str
    visit: int  # how often the route has been here before
    service: Distribution
    patience: Distribution | None
    onward: tuple[tuple[int, float], ...]  # later stages, by their index, each with its chance

    @property
    def leaving(self) -> float:
        """The chance of leaving after this stage."""
        rest = 1 - fsum(chance for _, chance in self.onward)
        return rest if rest > ROUNDING else 0.0


def stages_of(
    name: str, kind: CustomerClass, stations: Mapping[str, Station], first: int
) -> list[Stage]:
    """Return the stages that a class can reach, numbered from `first`, where it enters."""
    if kind.route:
        stops = list(kind.route)
        onward = [{at + 1: 1.0} for at in range(len(stops) - 1)] + [{}]
    else:
        stops, onward = _reachable(kind, stations)
    can_leave = {at for at, ways in enumerate(onward) if fsum(ways.values()) < 1 - ROUNDING}
    if kind.population and not can_leave:  # then a round ends on coming back to where it began
        can_leave = {at for at, ways in enumerate(onward) if 0 in ways}
        onward = [{to: chance for to, chance in ways.items() if to} for ways in onward]
    for trapped in sorted(set(range(len(stops))) - leading_to(can_leave, onward)):
        way = "leave, or come back to where it enters," if kind.population else "leave"
        key = ("classes", name) if stops[trapped] in kind.next else ("stations", stops[trapped])
        cause = f"the class {quoted(name)} can never {way} once it is at {quoted(stops[trapped])}"
        raise InputError(dotted(*key, "next"), cause)
    stages, visits = [], dict.fromkeys(stops, 0)
    for stop, ways in zip(stops, onward, strict=True):
        service = kind.service.get(stop, stations[stop].service)
        if service is None:
            cause = f"has no service for the class {quoted(name)}, which comes here"
            raise InputError(dotted("stations", stop), cause)
        patience = kind.patience.get(stop, stations[stop].patience)
        later = tuple((first + to, chance) for to, chance in ways.items())
        stages.append(Stage(name, stop, visits[stop], service, patience, later))
        visits[stop] += 1
    return stages


def _reachable(
    kind: CustomerClass, stations: Mapping[str, Station]
) -> tuple[list[str], list[dict[int, float]]]:
    stops = [kind.enter or next(iter(stations))]
    index, onward = {stops[0]: 0}, []
    for stop in stops:  # which grows as stations are found
        ways = {to: x for to, x in sorted(kind.next.get(stop, stations[stop].next).items()) if x}
        for to in ways:
            if index.setdefault(to, len(stops)) == len(stops):
                stops.append(to)
        onward.append({index[to]: chance for to, chance in ways.items()})
    return stops, onward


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
