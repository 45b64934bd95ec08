"""Choosing the formula that fits a network."""

from collections.abc import Sequence
from math import inf

from attrs import evolve

from desim.errors import InputError
from desim.model.features import BLIND_ORDERS, JUDGED, LIMITS, ORDERS, VARYING, Feature
from desim.model.networks.network import Network
from desim.model.networks.staff import Shifts, most_of
from desim.model.shop import Lane, Model
from desim.model.times.distributions import Distribution, Exponential
from desim.theory.closed import closed
from desim.theory.day import Day, solve_day
from desim.theory.flows import Flows, solution_from
from desim.theory.infinite import with_infinite_waits
from desim.theory.jackson import jackson
from desim.theory.ordered import one_station
from desim.theory.shops import solve_shop
from desim.theory.solution import Solution, nothing
from desim.theory.whitt import two_moments

# The features that each method allows. Within them, it has conditions of its own.
_IDLE = {Feature.LEAVE_WHEN_FULL}  # which does nothing without a limit
_ONE_QUEUE = (
    VARYING
    | LIMITS
    | {
        Feature.PATIENCE,
        Feature.SHIFTS,
        Feature.INTERRUPT,
        Feature.PRIORITY,
        Feature.PREEMPT_RESUME,
        Feature.PREEMPT_RESTART,
    }
)
_CLOSED = _IDLE | ORDERS | {Feature.POPULATION}
_ONE_STATION = _IDLE | ORDERS | {Feature.BATCH, Feature.BREAKDOWNS, Feature.WEAR_WHEN_BUSY}
_JACKSON = _IDLE | ORDERS
_TWO_MOMENTS = _IDLE | BLIND_ORDERS


def solve_network(network: Network, periods: Sequence[float] = ()) -> Solution:
    if network.stable is False:
        at_least = "" if network.features <= JUDGED else " or more"
        method = (
            f"Unstable: {network.overload}{at_least}, so a queue grows without end, and there is "
            "no steady state."
        )
        return _with_traffic(network, Solution(model=network, method=method))
    found = _as_one_queue(network, periods)
    if not (found and found.exact) and network.day is None and (flows := _flows(network)):
        found = solution_from(network, flows) if flows.exact or not found else found
    found = _with_traffic(
        network, found or nothing(network, "this day" if network.day else "this network")
    )
    return found if found.exact or network.day else with_infinite_waits(network, found)


def is_separable(network: Network, by_class: bool) -> bool:
    """Whether each station's wait is that of an M/M/c queue, whatever the others' servers."""
    is_plain = network.traffic.is_open and network.features <= _JACKSON and _is_poisson(network)
    flows = jackson(network) if is_plain and network.day is None and network.stable else None
    return flows is not None and (flows.by_class or not by_class)


def _is_one_visit(network: Network) -> bool:
    stations = {stage.station for stage in network.stages}
    return (
        network.traffic.is_open and len(stations) == 1 and not any(x.onward for x in network.stages)
    )


def _is_poisson(network: Network) -> bool:
    return all(isinstance(law, Distribution) and law.is_exponential for law in network.sources)


def _flows(network: Network) -> Flows | None:
    uses, found = network.features, None
    if not network.traffic.is_open:
        return closed(network) if uses <= _CLOSED else None
    if uses <= _ONE_STATION and _is_poisson(network) and _is_one_visit(network):
        found = one_station(network)
    if uses <= _JACKSON and _is_poisson(network):
        found = found or jackson(network)
    return found or (two_moments(network) if uses <= _TWO_MOMENTS else None)


def _as_one_queue(network: Network, periods: Sequence[float]) -> Solution | None:
    """Solve it as a shop, if it is one station that treats everyone alike and in order."""
    first, kinds, sources = network.stages[0], network.all_classes.values(), network.sources
    station = network.stations[first.station]
    one_law = len({(stage.service, stage.patience) for stage in network.stages}) == 1
    one_priority = len({kind.priority for kind in kinds}) == 1
    if not (network.features <= _ONE_QUEUE and _is_one_visit(network) and one_law and one_priority):
        return None
    if network.day:
        room = inf if station.waiting_room is None else station.waiting_room
        day = Day(
            sources,
            first.service,
            station.servers,
            station.capacity or most_of(station.servers) + room,
        )
        found = None if first.patience else solve_day(network, day, periods)
    elif isinstance(station.servers, Shifts) or not (len(sources) == 1 or _is_poisson(network)):
        return None
    else:
        gaps = sources[0] if len(sources) == 1 else Exponential(1 / network.arrival_rate)
        try:
            lane = Lane(
                servers=station.servers,
                capacity=station.capacity,
                waiting_room=station.waiting_room,
            )
            found = solve_shop(
                Model(arrivals=gaps, service=first.service, patience=first.patience, lanes=[lane])
            )
        except InputError:  # no shop is like it, as when service takes no time
            return None
    if not (found and found.measures):
        return None
    found = evolve(found, model=network)
    if len(kinds) > 1:
        return evolve(found, stations={first.station: found})
    classes = {first.class_name: found}
    return evolve(found, stations={first.station: evolve(found, classes=classes)}, classes=classes)


def _with_traffic(network: Network, whole: Solution) -> Solution:
    """Give every part a solution, with its load and visit rate wherever those are known."""
    traffic, blank = network.traffic, Solution(model=network, method=whole.method)
    rates = dict.fromkeys(network.stations, 0.0)
    for stage, rate in zip(network.stages, traffic.rates.tolist(), strict=True):
        rates[stage.station] += rate
    stations = {}
    for name in network.stations:
        own = whole.stations.get(name, blank)
        load, visit_rate = traffic.loads["station", name], rates[name]
        if traffic.is_exact or (_is_one_visit(network) and traffic.has_loads):
            own = evolve(own, load=load, visit_rate=visit_rate)
        elif not traffic.is_open:
            own = evolve(
                own, load=own.measures.get("utilisation"), visit_rate=own.measures.get("throughput")
            )
        stations[name] = own
    loads = {
        name: traffic.loads["pool", name] if traffic.is_exact else None for name in network.pools
    }
    return evolve(
        whole,
        stations=stations,
        classes={name: whole.classes.get(name, blank) for name in network.entrances},
        pools={name: evolve(blank, load=load) for name, load in loads.items()},
    )
