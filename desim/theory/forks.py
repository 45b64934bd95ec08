"""A fork to two like M/M/1 queues, by the formula of Nelson and Tantawi."""

from attrs import evolve

from desim.model.networks.network import Network
from desim.theory import markov
from desim.theory.flows import markov_queue
from desim.theory.solution import Solution


def fork_of_two(network: Network) -> Solution | None:
    """Solve a network of plain stations and Poisson arrivals, if it is nothing but such a fork.

    The formula gives the sojourn alone, and not how much of it the later copy spent waiting.
    """
    if len(network.stages) != 3 or any(stage.onward for stage in network.stages):
        return None
    fork, one, other = network.stages
    has_one_server_each = all(network.places[own.station].servers == 1 for own in (one, other))
    are_alike = one.service == other.service and one.service.is_exponential
    are_apart = len(fork.branches) == 2 and one.station != other.station
    if not (has_one_server_each and are_alike and are_apart):
        return None

    rate = network.arrival_rate
    queue = markov.mmc(markov_queue(rate, one.service.mean, servers=1))
    alone = queue.measures["sojourn"]
    load = queue.measures["utilisation"]
    sojourn = (12 - load) / 8 * alone
    if network.forks[fork.station].needed == 1:  # the earlier and the later add up to both
        sojourn = 2 * alone - sojourn

    method = "Exact: a fork to two M/M/1 queues, by Nelson and Tantawi's formula."
    measures = {"in_system": rate * sojourn, "sojourn": sojourn, "throughput": rate}
    measures |= {"p_blocked": 0.0, "p_abandon": 0.0}
    whole = Solution(model=network, method=method, exact=True, measures=measures)
    queue = evolve(queue, model=network, method=method)
    stations = {own.station: evolve(queue, classes={own.class_name: queue}) for own in (one, other)}
    return evolve(
        whole,
        measures=measures | {"utilisation": load},
        stations=stations,
        classes={fork.origin: whole},
    )
