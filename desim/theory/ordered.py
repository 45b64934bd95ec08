"""One station that is visited once, with priorities, short jobs first, batches or repairs."""

from math import inf

import numpy as np
from attrs import evolve

from desim.arrays import Floats
from desim.model.networks.network import Network
from desim.model.networks.staff import Breakdowns, mean_of
from desim.model.times.distributions import Distribution
from desim.theory import markov
from desim.theory.flows import Flows, is_memoryless, markov_queue
from desim.theory.integrals import Panels
from desim.theory.solution import Solution


def one_station(network: Network) -> Flows | None:
    """For Poisson arrivals, and nobody lost. Each class then has one stage."""
    station, kinds = network.stations[network.stages[0].station], list(network.all_classes.values())
    is_ranked = len({kind.priority for kind in kinds}) > 1
    has_batches, is_shortest = any(x.batch != 1 for x in kinds), station.discipline == "shortest"
    features = [is_ranked, has_batches, is_shortest, station.breakdowns is not None]
    if sum(features) > 1 or (is_ranked and station.preempt == "restart"):
        return None
    preempts = is_ranked and station.preempt is not None
    if station.servers != 1:
        stages = list(range(len(kinds)))
        is_mmc = is_memoryless(network, stages) and station.servers != inf
        return _mmc_priorities(network, preempts) if is_ranked and is_mmc else None
    if has_batches and any(x.service.exceeds(np.zeros(1))[0] < 1 for x in network.stages):
        return None  # one who is behind a service of no time does not wait
    if station.breakdowns:
        return _with_breakdowns(network, station.breakdowns)
    if is_shortest:
        return _shortest_first(network) if len(kinds) == 1 else None
    if has_batches:
        return _batches(network) if station.discipline == "fifo" else None
    return _mg1_priorities(network, preempts)


def _moments(network: Network) -> tuple[Floats, Floats, Floats]:
    laws = [stage.service for stage in network.stages]
    means, squares = np.array([(law.mean, law.square) for law in laws]).T
    return network.traffic.rates, means, squares


def _ahead(network: Network, amounts: Floats) -> tuple[Floats, Floats]:
    """For each class, add up the amounts of those more urgent, and of those at least as urgent."""
    ranks = np.array([kind.priority for kind in network.all_classes.values()])
    above, level = ranks[:, None] > ranks, ranks[:, None] >= ranks
    return np.where(above, amounts, 0).sum(axis=1), np.where(level, amounts, 0).sum(axis=1)


def _found(
    network: Network, method: str, waits: Floats, empty: float | None, **more: Floats
) -> Flows:
    measures = {} if empty is None else {"p_empty": empty}
    station = {network.stages[0].station: Solution(model=network, method="", measures=measures)}
    rates = network.traffic.rates
    return Flows(
        method=f"Exact: {method}.",
        rates=rates,
        waits=waits,
        more=more,
        stations=station,
        p_empty=empty,
    )


def _mg1_priorities(network: Network, preempts: bool) -> Flows:
    rates, means, squares = _moments(network)
    (above, level), load = _ahead(network, rates * means), float(rates @ means)
    residual = _ahead(network, rates * squares / 2)[1] if preempts else float(rates @ squares) / 2
    first = residual / (1 - above) / (1 - level)
    if not preempts:
        delayed = np.full(len(rates), load)
        return _found(
            network, "M/G/1 by class, by Cobham's formula", first, 1 - load, p_wait=delayed
        )
    waits = first + means * above / (1 - above)
    return _found(
        network, "M/G/1 with pre-emption", waits, 1 - load, first_wait=first, p_wait=level
    )


def _mmc_priorities(network: Network, preempts: bool) -> Flows:
    rates, service = network.traffic.rates, network.stages[0].service.mean
    servers = mean_of(network.stations[network.stages[0].station].servers)
    whole = markov.mmc(markov_queue(rates.sum(), service, servers)).measures
    (above, level) = _ahead(network, rates)
    if preempts:  # those at least as urgent as any class are an M/M/c queue of their own

        def queues(totals: Floats, measure: str) -> Floats:
            solved = (markov.mmc(markov_queue(x, service, servers)) if x else None for x in totals)
            return np.array([x.measures[measure] if x else 0.0 for x in solved])

        queueing = queues(level, "in_queue") - queues(above, "in_queue")
        waits = queueing / np.maximum(level - above, 1e-300)
        return _found(
            network,
            "M/M/c with pre-emption",
            waits,
            whole["p_empty"],
            p_wait=queues(level, "p_wait"),
        )
    most, delayed = servers / service, np.full(len(rates), whole["p_wait"])
    waits = delayed * most / (most - above) / (most - level)
    return _found(
        network,
        "M/M/c with priorities, by Cobham's formula",
        waits,
        whole["p_empty"],
        p_wait=delayed,
    )


def _batches(network: Network) -> Flows:
    """A batch waits as one long customer would, and each member also for those ahead in it."""
    rates, means, squares = _moments(network)
    sizes = [kind.batch for kind in network.all_classes.values()]
    size = np.array([kind.mean_batch for kind in network.all_classes.values()])
    others = np.array([x * x if isinstance(x, int) else x.square for x in sizes]) / size - 1
    load = float(rates @ means)
    waits = float(rates @ (squares + others * means**2)) / 2 / (1 - load) + others * means / 2
    return _found(network, "batches at one server", waits, 1 - load, p_wait=1 - (1 - load) / size)


def _shortest_first(network: Network) -> Flows | None:
    """Each length is a priority of its own. Cobham's formula is integrated over them by parts."""
    law: Distribution = network.stages[0].service
    rate, load, least = network.arrival_rate, network.load, law.mean * 1e-12
    if law.corners is None or law.scv == inf:
        return None
    panels = Panels.for_law(law, np.geomspace(least, law.mean * 1e12, 4000))
    points = panels.points
    beyond = panels.at_points(law.exceeds)
    longer = float(law.exceeds(np.array([least]))[0])
    shorter = rate * (panels.running(beyond) + least * longer - points * beyond)  # their load
    stretch = 1 - longer + panels.total(shorter / (1 - shorter) / points**2) / rate
    wait = rate * law.square / 2 * stretch
    return _found(
        network,
        "M/G/1 with the shortest job first",
        np.array([wait]),
        1 - load,
        p_wait=np.array([load]),
    )


def _with_breakdowns(network: Network, breakdowns: Breakdowns) -> Flows | None:
    """A service with its repairs is one longer service, if failures come at a constant rate."""
    station = network.stations[network.stages[0].station]
    if not breakdowns.up.is_exponential or station.discipline != "fifo":
        return None
    rates, means, squares = _moments(network)
    lost = breakdowns.down.mean / breakdowns.up.mean
    repairs = breakdowns.down.square / breakdowns.up.mean
    load = float(rates @ means) * (1 + lost)
    first = float(rates @ (squares * (1 + lost) ** 2 + means * repairs)) / 2 / (1 - load)
    first += repairs / 2 / (1 + lost) if breakdowns.clock == "always" else 0
    downtime = lost / (1 + lost) * (1 if breakdowns.clock == "always" else load)
    found = _found(
        network,
        "M/G/1 with breakdowns",
        first + means * lost,
        None,
        first_wait=np.full(len(rates), first),
    )
    own = Solution(model=network, method="", measures={"downtime": downtime})
    return evolve(found, stations={network.stages[0].station: own})
