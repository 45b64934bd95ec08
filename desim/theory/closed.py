"""Closed networks in product form, by convolution.

Each station has a weight for each number present. The chance of a state of the network is in
proportion to the product of its stations' weights. Weights are kept as logarithms, so that none
overflows, and they are never subtracted.
"""

from collections.abc import Iterator
from functools import partial
from itertools import accumulate
from math import inf

import numpy as np
import scipy

from desim.arrays import Floats
from desim.model.networks.network import Network
from desim.model.networks.staff import mean_of
from desim.theory import markov
from desim.theory.flows import Flows, is_fed_back, is_memoryless
from desim.theory.solution import Solution
from desim.theory.tails import geometric_beyond

_MOST_WORK = 6e7  # about a second
_OVERHEAD = 2000  # each sum in a convolution costs as much as this many more terms


def closed(network: Network) -> Flows | None:
    """Solve one closed class, at stations with one exponential rate, or shared or unlimited."""
    customer_class, *others = network.all_classes.values()
    population = customer_class.population or 0
    visited = network.visited
    visits = network.traffic.visits
    work = (len(visited) - 2) * population * (population + _OVERHEAD)
    if others or work > _MOST_WORK:
        return None
    servers_at = {name: mean_of(network.stations[name].servers) for name in visited}
    for name, stages in visited.items():
        is_insensitive = servers_at[name] == inf or network.stations[name].is_shared
        if not (is_insensitive or is_memoryless(network, stages)):
            return None
    weights = [
        _log_weights(network, visited[name], servers_at[name], population) for name in visited
    ]
    present = np.arange(population + 1)
    waits = np.zeros(len(visits))
    delayed = np.zeros(len(visits))
    stretches = np.ones(len(visits))
    stations = {}
    throughput = 0.0  # of whole rounds. Every station gives the same
    for name, here, elsewhere in zip(visited, weights, _of_the_others(weights), strict=True):
        stages = visited[name]
        servers = servers_at[name]
        logs = here + elsewhere[::-1]  # n are here, and the rest are elsewhere
        # An arrival finds the network as it would be with one customer fewer.
        logs_seen = here[:-1] + elsewhere[-2::-1]
        log_ratio = scipy.special.logsumexp(logs_seen) - scipy.special.logsumexp(logs)
        throughput = float(np.exp(log_ratio))
        pn = scipy.special.softmax(logs)
        finds_all_busy = scipy.special.softmax(logs_seen)[int(min(servers, population)) :]
        in_queue = pn @ np.maximum(present - servers, 0)
        waits[stages] = in_queue / (throughput * visits[stages].sum())
        is_fifo = network.stations[name].discipline == "fifo"
        may_jump_the_queue = not is_fifo and is_fed_back(network, stages)
        delayed[stages] = np.nan if may_jump_the_queue else finds_all_busy.sum()
        if network.stations[name].is_shared:  # those beyond the servers only slow the others
            at_work = pn @ np.minimum(present, servers)
            stretches[stages] = 1 + in_queue / at_work if at_work else 1.0
            waits[stages] = delayed[stages] = 0.0
        wait_tail = None
        if is_fifo and servers < inf:
            all_busy = servers / network.stages[stages[0]].service.mean
            wait_tail = partial(markov.wait_beyond, finds_all_busy, all_busy, 0.0)
        stations[name] = Solution(
            model=network,
            method="",
            measures={"p_empty": float(pn[0])},
            pn=partial(geometric_beyond, pn, 0.0),
            wait=wait_tail,
        )
    return Flows(
        method="Exact: a closed network, by its product form.",
        rates=throughput * visits,
        waits=waits,
        stretches=stretches,
        more={"p_wait": delayed},
        stations=stations,
        p_empty=0.0,
    )


def _log_weights(network: Network, stages: list[int], servers: float, population: int) -> Floats:
    """Return a station's weights. Each is the last one times its demand over its busy servers."""
    means = [network.stages[stage].service.mean for stage in stages]
    demand = network.traffic.visits[stages] @ means
    busy = np.minimum(np.arange(1, population + 1), servers)
    with np.errstate(divide="ignore"):
        return np.append(0, np.cumsum(np.log(demand / busy)))


def _of_the_others(weights: list[Floats]) -> Iterator[Floats]:
    """Yield, for each station, the weights of all the others taken together."""
    before = [None, *accumulate(weights[:-1], _convolved)]
    after = [None, *accumulate(weights[:0:-1], _convolved)][::-1]
    for earlier, later in zip(before, after, strict=True):
        yield _together(earlier, later, len(weights[0]))


def _together(before: Floats | None, after: Floats | None, size: int) -> Floats:
    if before is not None and after is not None:
        return _convolved(before, after)
    if before is not None:
        return before
    if after is not None:
        return after
    return np.append(0, np.full(size - 1, -inf))  # with no other station, nobody is elsewhere


def _convolved(one: Floats, other: Floats) -> Floats:
    """Return the weights of two stations together: a sum over the ways to split each total."""
    both = np.empty(len(one))
    for total in range(len(one)):
        terms = one[: total + 1] + other[total::-1]
        most = terms.max()
        both[total] = most + np.log(np.exp(terms - most).sum()) if most > -inf else -inf
    return both
