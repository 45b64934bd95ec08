"""How large a chain will be: from the model beforehand, and from how the exploring goes."""

from collections.abc import Sequence
from math import comb, exp, factorial, inf, log, prod

from desim.model.networks.network import Network
from desim.model.networks.staff import most_of
from desim.model.networks.stations import Station
from desim.theory.chains.conditions import has_rivals

_ENORMOUS = 10_000  # places, beyond which counting the ways to fill them is pointless


def rough_count(network: Network) -> float:
    """Return about how many states the whole chain has, which is infinite if a queue has no end.

    It counts where customers are, the order of unlike ones, and the servers that may be down.
    """
    populations = [own.population or inf for own in network.all_classes.values() if own.enters]
    visited = dict.fromkeys(stage.station for stage in network.stages)
    count = prod(_ways_to_fill(network, name, sum(populations)) for name in visited)
    if sum(populations) <= _ENORMOUS:
        count = min(count, _ways_to_spread(network))
    count *= prod(_conditions(network.stations[name]) for name in visited)
    return float(min(count, 1e300)) if count < inf else inf


def _conditions(station: Station) -> float:
    """A server that breaks is up, or down with a customer, or down without one."""
    return comb(most_of(station.servers) + 2, 2) * 0.75 if station.breakdowns else 1


def _ways_to_fill(network: Network, name: str, population: float) -> float:
    station = network.stations[name]
    room = inf if station.waiting_room is None else station.waiting_room
    units = sum(most_of(network.pools[pool]) for pool in station.pools) or inf
    servers = min(most_of(station.servers), units)
    places = min(station.capacity or inf, servers + room, population)
    stages = [stage for stage in network.stages if stage.station == name]
    if len(stages) == 1 and not has_rivals(network, name):
        return places + 1
    if places > _ENORMOUS:
        return inf
    ways = comb(int(places) + len(stages), len(stages))
    priorities = {network.all_classes[stage.class_name].priority for stage in stages}
    is_mixed = len(priorities) < len(stages) or has_rivals(network, name)
    queueing = min(max(places - servers, 0), 100)
    orders = max(len(stages), 2) ** queueing / (queueing + 1) if is_mixed else 1
    return min(ways, 1e100) * min(orders, 1e100)


def _ways_to_spread(network: Network) -> float:
    """Count the ways in which the members of closed classes can stand at the stages."""
    populations = [own.population for own in network.all_classes.values() if own.population]
    if network.all_classes[network.stages[0].origin].away:
        return populations[0] + 1
    stations = {stage.station for stage in network.stages}
    members = sum(populations)
    orders = factorial(members) // prod(map(factorial, populations))
    revisits = len(network.stages) / (len(stations) * len(populations))
    ways = min(comb(members + len(stations) - 1, members) * orders, 10**100)
    return float(ways * max(revisits, 1.0) ** min(members, 50))


def states_needed(history: Sequence[tuple[int, float]], leak: float) -> float:
    """Forecast how many states it will take for only this much to leak across the cut.

    `history` has the states and the leak after each round. In a queue the digits of the leak grow
    in proportion to the states, and in d queues as their d-th root. So fit such a power.
    """
    (fewer, earlier_leak), (states, latest_leak) = history[-3], history[-1]
    if latest_leak <= leak:
        return states
    if not latest_leak < earlier_leak < 1:
        return inf
    power = log(log(latest_leak) / log(earlier_leak)) / log(states / fewer)
    growth = log(log(leak) / log(latest_leak)) / power
    return states * exp(min(growth, 100))
