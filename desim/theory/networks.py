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
from desim.theory.flows import Flows, has_priorities, solution_from
from desim.theory.forks import fork_of_two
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
        Feature.SHARED,
        Feature.PRIORITY,
        Feature.PREEMPT_RESUME,
        Feature.PREEMPT_RESTART,
    }
)
_CLOSED = _IDLE | ORDERS | {Feature.POPULATION, Feature.SHARED}
_ONE_STATION = _IDLE | ORDERS | {Feature.BATCH, Feature.BREAKDOWNS, Feature.WEAR_WHEN_BUSY}
_ONE_STATION |= {Feature.SRPT, Feature.SETUP}
_SEPARABLE = _IDLE | ORDERS
_JACKSON = _SEPARABLE | {Feature.SHARED}
_FORK_OF_TWO = {Feature.FORK, Feature.WAIT_FOR}
_TWO_MOMENTS = _IDLE | BLIND_ORDERS


def solve_network(network: Network, periods: Sequence[float] = ()) -> Solution:
    """Return a network's solution, with one for each of its stations, classes and pools."""
    if network.stable is False:
        at_least = "" if network.features <= JUDGED else " or more"
        method = (
            f"Unstable: {network.overload}{at_least}, so a queue grows without end, and there is "
            "no steady state."
        )
        return with_traffic(network, Solution(model=network, method=method))
    solution = _by_best_formula(network, periods)
    if solution is None:
        solution = nothing(network, "this day" if network.day else "this network")
    solution = with_traffic(network, solution)
    if solution.exact or network.day:
        return solution
    return with_infinite_waits(network, solution)


def _by_best_formula(network: Network, periods: Sequence[float]) -> Solution | None:
    """Prefer an exact answer to an approximate one, and then a shop's formula to a network's."""
    as_shop = _as_one_queue(network, periods)
    if (as_shop and as_shop.exact) or network.day is not None:
        return as_shop
    if Feature.FORK in network.features:
        is_plain = network.features <= _FORK_OF_TWO and _is_poisson(network)
        return fork_of_two(network) if is_plain else None
    flows = _flows(network)
    if flows and (flows.exact or as_shop is None):
        solution = solution_from(network, flows)
        # Welch's formula holds wherever the load is below 1, which shows that the queue settles.
        return evolve(solution, settles=True) if Feature.SETUP in network.features else solution
    return as_shop


def is_separable(network: Network, by_class: bool) -> bool:
    """Whether each station's wait is that of an M/M/c queue, whatever the others' servers."""
    is_plain = network.traffic.is_open and network.features <= _SEPARABLE and _is_poisson(network)
    if not (is_plain and network.day is None and network.stable):
        return False
    flows = jackson(network)
    return flows is not None and (flows.by_class or not by_class)


def _is_one_visit(network: Network) -> bool:
    """Whether everyone comes from outside to the same station, and then leaves."""
    stations = {stage.station for stage in network.stages}
    goes_on = any(stage.onward for stage in network.stages)
    return network.traffic.is_open and len(stations) == 1 and not goes_on


def _is_poisson(network: Network) -> bool:
    return all(isinstance(gaps, Distribution) and gaps.is_exponential for gaps in network.sources)


def _flows(network: Network) -> Flows | None:
    """Return the answer of the first solver of networks that has one."""
    features = network.features
    if not network.traffic.is_open:
        return closed(network) if features <= _CLOSED else None
    flows = None
    if features <= _ONE_STATION and _is_poisson(network) and _is_one_visit(network):
        flows = one_station(network)
    if flows is None and features <= _JACKSON and _is_poisson(network):
        flows = jackson(network)
    if flows is None and features <= _TWO_MOMENTS:
        flows = two_moments(network)
    return flows


def _as_one_queue(network: Network, periods: Sequence[float]) -> Solution | None:
    """Solve it as a shop, if it is one station that treats everyone alike and in order."""
    if not (network.features <= _ONE_QUEUE and _is_one_visit(network) and _all_alike(network)):
        return None
    solution = _as_day(network, periods) if network.day else _as_shop(network)
    if solution is None or not solution.measures:
        return None
    solution = evolve(solution, model=network)
    stage = network.stages[0]
    if len(network.all_classes) > 1:
        return evolve(solution, stations={stage.station: solution})
    classes = {stage.class_name: solution}
    stations = {stage.station: evolve(solution, classes=classes)}
    return evolve(solution, stations=stations, classes=classes)


def _all_alike(network: Network) -> bool:
    """Whether all customers have the same service, patience and priority."""
    times = {(stage.service, stage.patience) for stage in network.stages}
    return len(times) == 1 and not has_priorities(network)


def _as_day(network: Network, periods: Sequence[float]) -> Solution | None:
    stage = network.stages[0]
    if stage.patience or network.stations[stage.station].is_shared:
        return None
    station = network.stations[stage.station]
    room = inf if station.waiting_room is None else station.waiting_room
    capacity = station.capacity or (most_of(station.servers) + room)
    day = Day(network.sources, stage.service, station.servers, capacity)
    return solve_day(network, day, periods)


def _as_shop(network: Network) -> Solution | None:
    stage = network.stages[0]
    station = network.stations[stage.station]
    if isinstance(station.servers, Shifts):
        return None
    if len(network.sources) == 1:
        gaps = network.sources[0]
    elif _is_poisson(network):  # Poisson streams merge into one
        gaps = Exponential(1 / network.arrival_rate)
    else:
        return None
    try:
        lane = Lane(
            servers=station.servers, capacity=station.capacity, waiting_room=station.waiting_room
        )
        shop = Model(arrivals=gaps, service=stage.service, patience=stage.patience, lanes=[lane])
        return solve_shop(evolve(shop, discipline="shared") if station.is_shared else shop)
    except InputError:  # no shop is like it, as when service takes no time
        return None


def with_traffic(network: Network, whole: Solution) -> Solution:
    """Give every part a solution, with its load and visit rate wherever those are known."""
    traffic = network.traffic
    blank = Solution(model=network, method=whole.method)
    rates = dict.fromkeys(network.places, 0.0)
    for stage, rate in zip(network.stages, traffic.rates.tolist(), strict=True):
        rates[stage.station] += rate
    stations = {}
    for name in network.stations:
        part = whole.stations.get(name, blank)
        load = traffic.loads["station", name]
        visit_rate = rates[name]
        if traffic.is_exact or (_is_one_visit(network) and traffic.has_loads):
            part = evolve(part, load=load, visit_rate=visit_rate)
        elif not traffic.is_open:
            known = part.measures
            part = evolve(part, load=known.get("utilisation"), visit_rate=known.get("throughput"))
        stations[name] = part
    loads = {
        name: traffic.loads["pool", name] if traffic.is_exact else None for name in network.pools
    }
    pools = {name: evolve(whole.pools.get(name, blank), load=load) for name, load in loads.items()}
    return evolve(
        whole,
        stations=stations,
        classes={name: whole.classes.get(name, blank) for name in network.entrances},
        pools=pools,
    )
