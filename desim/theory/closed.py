"""Closed networks in product form, by convolution. It is done in logarithms and only adds."""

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
from desim.theory.solution import Solution, geometric_beyond

_MOST_WORK = 6e7  # about a second


def closed(network: Network) -> Flows | None:
    """For one closed class, and plain stations with one exponential rate or unlimited servers."""
    (kind, *others), visited = network.all_classes.values(), network.visited
    population, visits = kind.population or 0, network.traffic.visits
    if others or (len(visited) - 2) * population * (population + 2000) > _MOST_WORK:
        return None
    present, weights, counts = np.arange(population + 1), [], []
    for name, stages in visited.items():
        servers = mean_of(network.stations[name].servers)
        if servers < inf and not is_memoryless(network, stages):
            return None
        demand = visits[stages] @ [network.stages[at].service.mean for at in stages]
        with np.errstate(divide="ignore"):
            weights.append(
                np.append(0, np.cumsum(np.log(demand / np.minimum(present[1:], servers))))
            )
        counts.append(servers)
    before = [None, *accumulate(weights[:-1], _convolved)]
    after = [None, *accumulate(weights[:0:-1], _convolved)][::-1]
    waits, delayed, stations, pace = np.zeros(len(visits)), np.zeros(len(visits)), {}, 0.0
    for (name, stages), own, servers, earlier, later in zip(
        visited.items(), weights, counts, before, after, strict=True
    ):
        rest = _together(earlier, later, population + 1)
        # An arrival finds the network as it would be with one customer fewer.
        logs, seen = own + rest[::-1], own[:-1] + rest[-2::-1]
        pace = float(np.exp(scipy.special.logsumexp(seen) - scipy.special.logsumexp(logs)))
        pn, found = scipy.special.softmax(logs), scipy.special.softmax(seen)
        queueing = found[int(min(servers, population)) :]
        waits[stages] = pn @ np.maximum(present - servers, 0) / (pace * visits[stages].sum())
        service = network.stages[stages[0]].service.mean
        is_fifo = network.stations[name].discipline == "fifo"
        delayed[stages] = queueing.sum() if is_fifo or not is_fed_back(network, stages) else np.nan
        stations[name] = Solution(
            model=network,
            method="",
            measures={"p_empty": float(pn[0])},
            pn=partial(geometric_beyond, pn, 0.0),
            wait=partial(markov.wait_beyond, queueing, servers / service, 0.0)
            if is_fifo and servers < inf
            else None,
        )
    method = "Exact: a closed network, by its product form."
    more = {"p_wait": delayed}
    return Flows(
        method=method, rates=pace * visits, waits=waits, more=more, stations=stations, p_empty=0.0
    )


def _together(before: Floats | None, after: Floats | None, size: int) -> Floats:
    if before is not None and after is not None:
        return _convolved(before, after)
    alone = np.append(0, np.full(size - 1, -inf))  # with no other station, nobody is elsewhere
    return next((side for side in (before, after) if side is not None), alone)


def _convolved(one: Floats, other: Floats) -> Floats:
    found = np.empty(len(one))
    for total in range(len(one)):
        terms = one[: total + 1] + other[total::-1]
        most = terms.max()
        found[total] = most + np.log(np.exp(terms - most).sum()) if most > -inf else -inf
    return found
