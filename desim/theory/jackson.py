"""Open networks in product form: each station behaves as an M/M/c queue of its own."""

from math import exp, inf, prod

import numpy as np
from attrs import evolve

from desim.model.networks.network import Network
from desim.theory import markov
from desim.theory.flows import Flows, has_priorities, is_fed_back, is_memoryless, markov_queue
from desim.theory.sharing import when_shared
from desim.theory.solution import Solution


def jackson(network: Network) -> Flows | None:
    """Solve an open network of plain stations, to which Poisson arrivals come one at a time.

    Each must have one exponential rate of service, or else shared or unlimited servers.
    Priorities reorder a queue without changing its length, but only if every class goes on from
    there alike.
    """
    rates = network.traffic.rates
    waits = np.zeros(len(network.stages))
    delayed = np.zeros(len(network.stages))
    stretches = np.ones(len(network.stages))
    stations = {}
    is_ranked = has_priorities(network)
    for name, stages in network.visited.items():
        station = network.stations[name]
        rate = float(rates[stages].sum())
        work = float(rates[stages] @ [network.stages[stage].service.mean for stage in stages])
        if is_ranked and (station.preempt == "restart" or not _go_on_alike(network, stages)):
            return None
        if station.servers == inf:
            stations[name] = Solution(model=network, method="", measures={"p_empty": exp(-work)})
            continue
        if not (station.is_shared and work) and not is_memoryless(network, stages):
            return None
        queue = markov.mmc(markov_queue(rate, work / rate, station.servers))  # type: ignore[arg-type]
        if station.is_shared:  # which slows every customer by the same factor
            stretches[stages] = queue.measures["in_system"] / work
            stations[name] = when_shared(queue)
            continue
        waits[stages] = queue.measures["wait"]
        delayed[stages] = queue.measures["p_wait"]
        is_in_order = station.discipline == "fifo" and not is_ranked
        if not is_in_order:  # the means still hold, but not the distributions
            queue = evolve(queue, wait=None, sojourn=None)
        preempts = is_ranked and station.preempt
        if preempts or (not is_in_order and is_fed_back(network, stages)):
            # Some start although others queue, so the share who wait is not known.
            queue = evolve(queue, measures={"p_empty": queue.measures["p_empty"]})
            delayed[stages] = np.nan
        stations[name] = queue
    return Flows(
        method="Exact: an open Jackson network, by its product form.",
        rates=rates,
        waits=waits,
        stretches=stretches,
        by_class=not is_ranked,
        more={"p_wait": delayed},
        stations=stations,
        p_empty=prod(station.measures["p_empty"] for station in stations.values()),
    )


def _go_on_alike(network: Network, stages: list[int]) -> bool:
    """Whether these stages have the same service, and the same chances of each next station."""
    ways = set()
    for index in stages:
        stage = network.stages[index]
        onward = frozenset((network.stages[to].station, chance) for to, chance in stage.onward)
        ways.add((stage.service, onward))
    return len(ways) == 1
