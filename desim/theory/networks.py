"""Choosing the formula that fits a network."""

from collections.abc import Sequence
from math import inf

from attrs import evolve

from desim.errors import InputError, quoted
from desim.model.distributions import Distribution, Exponential
from desim.model.model import Lane, Model
from desim.model.network import Network
from desim.model.stations import Shifts, most_of
from desim.theory.closed import closed
from desim.theory.day import Day, solve_day
from desim.theory.flows import Flows, is_plain, solution_from
from desim.theory.jackson import jackson
from desim.theory.ordered import one_station
from desim.theory.shops import solve_shop
from desim.theory.solution import Solution, nothing
from desim.theory.whitt import two_moments


def solve_network(network: Network, periods: Sequence[float] = ()) -> Solution:
    if not network.stable:
        (kind, name), load = max(network.traffic.overloaded.items(), key=lambda item: item[1])
        method = (
            f"Unstable: the {kind} {quoted(name)} has a load of {load:.4g}, so a queue grows "
            "without end, and there is no steady state."
        )
        return _with_traffic(network, Solution(model=network, method=method))
    found = _as_one_queue(network, periods)
    if not (found and found.exact) and network.day is None and (flows := _flows(network)):
        found = solution_from(network, flows) if flows.exact or not found else found
    return _with_traffic(
        network, found or nothing(network, "this day" if network.day else "this network")
    )


def _is_one_visit(network: Network) -> bool:
    stations = {stage.station for stage in network.stages}
    return (
        network.traffic.is_open and len(stations) == 1 and not any(x.onward for x in network.stages)
    )


def _is_poisson(network: Network) -> bool:
    return all(isinstance(law, Distribution) and law.is_exponential for law in network.sources)


def _flows(network: Network) -> Flows | None:
    stations = [network.stations[stage.station] for stage in network.stages]
    if any(stage.patience for stage in network.stages):
        return None
    are_plain, is_poisson = all(map(is_plain, stations)), _is_poisson(network)
    if not network.traffic.is_open:
        return closed(network) if are_plain else None
    found = None
    if is_poisson and _is_one_visit(network) and is_plain(evolve(stations[0], breakdowns=None)):
        found = one_station(network)
    if is_poisson and are_plain and all(kind.batch == 1 for kind in network.kinds.values()):
        found = found or jackson(network)
    return found or (two_moments(network) if are_plain else None)


def _as_one_queue(network: Network, periods: Sequence[float]) -> Solution | None:
    """Solve it as a shop, if it is one station that treats everyone alike and in order."""
    first, kinds, sources = network.stages[0], network.kinds.values(), network.sources
    station = network.stations[first.station]
    are_alike = (
        len({(x.service, x.patience) for x in network.stages} | {x.priority for x in kinds}) == 2
    )
    is_in_order = station.discipline == "fifo" and all(kind.batch == 1 for kind in kinds)
    if (
        not (_is_one_visit(network) and are_alike and is_in_order)
        or station.needs
        or station.breakdowns
    ):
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
    classes = {first.kind: found}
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
        if traffic.is_exact or _is_one_visit(network):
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
        classes={name: whole.classes.get(name, blank) for name in network.kinds},
        pools={name: evolve(blank, load=load) for name, load in loads.items()},
    )
