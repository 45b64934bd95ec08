"""Open networks in product form: each station behaves as an M/M/c queue of its own."""

from math import exp, inf, prod

import numpy as np
from attrs import evolve

from desim.model.networks.network import Network
from desim.theory import markov
from desim.theory.flows import Flows, is_fed_back, is_memoryless, markov_queue
from desim.theory.solution import Solution


def jackson(network: Network) -> Flows | None:
    """For Poisson arrivals, one at a time, and plain stations.

    Each must have one exponential rate of service, or else unlimited servers. Priorities reorder
    a queue without changing its length, but only if every class goes on from there alike.
    """
    rates, count = network.traffic.rates, len(network.stages)
    waits, delayed, stations = np.zeros(count), np.zeros(count), {}
    is_ranked = len({kind.priority for kind in network.all_classes.values()}) > 1
    for name, stages in network.visited.items():
        station, rate = network.stations[name], float(rates[stages].sum())
        work = float(rates[stages] @ [network.stages[at].service.mean for at in stages])
        if is_ranked and (station.preempt == "restart" or not _go_on_alike(network, stages)):
            return None
        if station.servers == inf:
            stations[name] = Solution(model=network, method="", measures={"p_empty": exp(-work)})
            continue
        if not is_memoryless(network, stages):
            return None
        queue = markov.mmc(markov_queue(rate, work / rate, station.servers))  # type: ignore[arg-type]
        waits[stages], delayed[stages] = queue.measures["wait"], queue.measures["p_wait"]
        is_in_order = station.discipline == "fifo" and not is_ranked
        stations[name] = queue if is_in_order else evolve(queue, wait=None, sojourn=None)
        if (is_ranked and station.preempt) or (not is_in_order and is_fed_back(network, stages)):
            stations[name] = evolve(stations[name], measures={"p_empty": queue.measures["p_empty"]})
            delayed[stages] = np.nan
    return Flows(
        method="Exact: an open Jackson network, by its product form.",
        rates=rates,
        waits=waits,
        by_class=not is_ranked,
        more={"p_wait": delayed},
        stations=stations,
        p_empty=prod(station.measures["p_empty"] for station in stations.values()),
    )


def _go_on_alike(network: Network, stages: list[int]) -> bool:
    ways = {
        (stage.service, frozenset((network.stages[to].station, x) for to, x in stage.onward))
        for stage in (network.stages[at] for at in stages)
    }
    return len(ways) == 1
