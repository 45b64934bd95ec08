"""How large a chain will be: from the model beforehand, and from how the exploring goes."""

from collections.abc import Sequence
from math import comb, exp, factorial, inf, log, prod

from desim.model.networks.network import Network
from desim.model.networks.staff import most_of
from desim.model.networks.stations import Station
from desim.theory.chains.conditions import has_rivals

_COUNTLESS = 10**18  # at which a count stops, so that products stay within a float
_ENORMOUS = 10_000  # places, beyond which counting the ways to fill them is pointless


def rough_count(network: Network) -> float:
    """Return about how many states the whole chain has, which is infinite if a queue has no end.

    It counts where customers are, the order of unlike ones, and the servers that may be down.
    """
    populations = [own.population or inf for own in network.all_classes.values() if own.enters]
    visited = dict.fromkeys(stage.station for stage in network.stages)
    count: float = prod(_ways_to_fill(network, name, sum(populations)) for name in visited)
    if sum(populations) <= _ENORMOUS:
        count = min(count, _ways_to_spread(network))
    count *= prod(_conditions(network.places[name]) for name in visited)
    return count


def _conditions(station: Station) -> float:
    """A server that breaks is up, or down with a customer, or down without one."""
    return comb(most_of(station.servers) + 2, 2) * 0.75 if station.breakdowns else 1


def _ways_to_fill(network: Network, name: str, population: float) -> float:
    """Count the ways in which customers can stand at one station."""
    station = network.places[name]
    servers: float = most_of(station.servers)
    if station.pools:
        servers = min(servers, sum(most_of(network.pools[pool]) for pool in station.pools))
    room = inf if station.waiting_room is None else station.waiting_room
    places = min(station.capacity or inf, servers + room, population)
    stages = [stage for stage in network.stages if stage.station == name]
    shares_a_pool = has_rivals(network, name)
    if len(stages) == 1 and not shares_a_pool:
        return places + 1.0
    if places > _ENORMOUS:
        return inf

    mixtures = min(comb(int(places) + len(stages), len(stages)), _COUNTLESS)
    priorities = {network.all_classes[stage.class_name].priority for stage in stages}
    if len(priorities) == len(stages) and not shares_a_pool:  # priority alone gives the order
        return float(mixtures)
    queueing = 0 if station.is_shared else int(max(places - servers, 0))
    orders = min(max(len(stages), 2) ** queueing // (queueing + 1), _COUNTLESS)
    return float(mixtures * orders)


def _ways_to_spread(network: Network) -> float:
    """Count the ways in which the members of closed classes can stand at the stages."""
    populations = [own.population for own in network.all_classes.values() if own.population]
    members = sum(populations)
    if any(own.away for own in network.all_classes.values()):
        return members + 1
    stations = len({stage.station for stage in network.stages})
    spreads = comb(members + stations - 1, members)
    orders = factorial(members) // prod(map(factorial, populations))
    # A class that visits a station several times is of several sorts there.
    visits = max(len(network.stages) // (stations * len(populations)), 1)
    return float(min(spreads * orders * visits**members, _COUNTLESS))


def states_needed(history: Sequence[tuple[int, float]], leak: float) -> float:
    """Forecast how many states it will take for only this much to leak across the cut.

    `history` has the states and the leak after each round. In a queue the digits of the leak grow
    in proportion to the states, and in d queues as their d-th root. So fit such a power.
    """
    recently = history[-3]
    longer_ago = history[-min(7, len(history))]  # as a few rounds may stall by chance
    return min(_forecast(earlier, history[-1], leak) for earlier in (recently, longer_ago))


def _forecast(earlier: tuple[int, float], latest: tuple[int, float], leak: float) -> float:
    fewer, earlier_leak = earlier
    states, latest_leak = latest
    if latest_leak <= leak:
        return states
    if not latest_leak < earlier_leak < 1:
        return inf
    power = log(log(latest_leak) / log(earlier_leak)) / log(states / fewer)
    growth = log(log(leak) / log(latest_leak)) / power
    return states * exp(min(growth, 100))
