"""The keys of a class, and those at the top that stand in for them, that can do nothing."""

from collections.abc import Iterable, Iterator

from desim.model.ignored.setting import Ignored
from desim.model.ignored.stations import ALL_ARE_SEEN, is_timed_by_pools_alone
from desim.model.ignored.use import Use, reads_only
from desim.model.networks.classes import CustomerClass
from desim.model.networks.destinations import count_of
from desim.model.networks.network import Network
from desim.model.networks.stages import Stage
from desim.model.times.arrivals import RateFunction, RateProfile
from desim.model.times.distributions import Exponential

_NO_COST = "it gives every way the same cost"


def ignored_in(use: Use) -> Iterator[Ignored]:
    yield from _at_the_top(use)
    visits: dict[str, dict[str, list[Stage]]] = {name: {} for name in use.network.all_classes}
    for station, stages in use.visits.items():
        for stage in stages:
            visits[stage.class_name].setdefault(station, []).append(stage)
    contested = _where_classes_compete(use)
    numbered = _numbered_by_priority(use.network)

    for name, own in use.network.classes.items():
        path = ("classes", name)
        for key, reason in _of_entering(own):
            yield Ignored((*path, key), reason)
        for key, station, reason in _by_station(use, own, visits[name]):
            yield Ignored((*path, key, station), reason)
        is_ranked = name in numbered or not contested.isdisjoint(visits[name])
        if own.priority and not is_ranked and not use.network.may_read("priority"):
            yield Ignored((*path, "priority"), _why_no_rank(use, visits[name]))


def _why_no_rank(use: Use, stations: Iterable[str]) -> str:
    if any(use.network.places[name].is_shared for name in stations):
        return "shared servers serve all alike, and elsewhere it never queues with another class"
    return "it never queues with another class"


def _at_the_top(use: Use) -> Iterator[Ignored]:
    """These are for each class that has no way in of its own."""
    network = use.network
    classes = network.classes.values() or [CustomerClass(population=1)]
    takers = [own for own in classes if own.enters and not (own.route or own.enter)]
    if network.enter and not takers:
        yield Ignored(("enter",), "every class has a route, or an enter of its own")
    if network.choose and all(own.choose for own in takers):
        reason = (
            "it goes with the enter at the top; give each class that has an enter its own choose"
        )
        yield Ignored(("choose",), reason)
    elif reads_only(network.choose, "now", "entered"):
        yield Ignored(("choose",), _NO_COST)
    if network.among:
        yield from _among_at_the_top(network, network.among, takers)


def _among_at_the_top(
    network: Network, among: int, takers: list[CustomerClass]
) -> Iterator[Ignored]:
    if all(own.among for own in takers):
        yield Ignored(("among",), "no class takes it from the top")
    elif network.enter and among >= count_of(network.enter):
        yield Ignored(("among",), ALL_ARE_SEEN)


def _of_entering(own: CustomerClass) -> Iterator[tuple[str, str]]:
    if not own.enters:
        given = {
            "enter": own.enter,
            "choose": own.choose,
            "among": own.among,
            "batch": own.batch != 1,
        }
        for key, is_given in given.items():
            if is_given:
                yield key, "nobody enters in this class; others only change into it"
    elif reads_only(own.choose, "now", "entered"):
        yield "choose", _NO_COST
    elif own.among and own.enter and own.among >= count_of(own.enter):
        yield "among", ALL_ARE_SEEN


def _by_station(
    use: Use, own: CustomerClass, visits: dict[str, list[Stage]]
) -> Iterator[tuple[str, str, str]]:
    """Yield a key, a station in its table, and the reason."""
    for key in ("next", "service", "patience", "give_up"):
        for station in getattr(own, key):
            if station not in visits:
                yield key, station, "this class never comes there"
            elif reason := _why_unused(use, key, station, visits[station]):
                yield key, station, reason


def _why_unused(use: Use, key: str, station: str, stages: list[Stage]) -> str | None:
    if key == "next" and all(stage.is_on_route for stage in stages):
        return "this class comes there only along a route"
    if key == "service" and is_timed_by_pools_alone(use, use.network.stations[station]):
        return "every pool that serves there has its own time, in service_by"
    if key in ("patience", "give_up") and use.longest_queue(station) == 0:
        return "nobody ever queues there"
    if key == "give_up" and all(stage.patience is None for stage in stages):
        return "this class has no patience there that could run out"
    return None


def _where_classes_compete(use: Use) -> set[str]:
    """Return the stations at which one class may have to wait for another."""
    stations = use.network.places
    classes_at = {
        name: {stage.class_name for stage in visits} for name, visits in use.visits.items()
    }
    pooled = [classes_at[name] for name in use.visits if stations[name].pools]
    at_any_pool = set().union(*pooled)  # at the most, since they need not all share one pool
    contested = set()
    for name in use.visits:
        rivals = at_any_pool if stations[name].pools else classes_at[name]
        can_wait = stations[name].displaces or use.longest_queue(name) > 0
        if len(rivals) > 1 and can_wait:
            contested.add(name)
    return contested


def _numbered_by_priority(network: Network) -> set[str]:
    """Return the classes that may enter at the same instant, when the more urgent goes first."""
    on_the_dot = set()
    for name, own in network.all_classes.items():
        arrivals = network.arrivals if own.share else own.arrivals
        is_poisson = isinstance(arrivals, Exponential | RateProfile | RateFunction)
        if own.enters and not is_poisson:
            on_the_dot.add(name)
    return on_the_dot if len(on_the_dot) > 1 else set()
