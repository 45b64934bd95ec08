"""Whitt's queueing network analyser: a flow is known by its rate and its variability."""

from math import exp, inf

import numpy as np

from desim.arrays import Floats
from desim.model.networks.network import Network
from desim.model.networks.staff import mean_of
from desim.model.times.distributions import Distribution
from desim.theory import markov
from desim.theory.flows import Flows, markov_queue, priority_of

_MANY_AT_ONCE = 3  # services that go on together, on average
_FAR_FROM_POISSON = 0.5  # the distance of a flow's scv from 1
_LEAST_SERVICE_SCV = 0.2  # the floor in Whitt's formula for departures
_NO_VARIABILITY = 1e-12  # a sum of scvs that is only rounding


def two_moments(network: Network) -> Flows | None:
    """Approximate a network of plain stations that lose nobody.

    Variances must be finite, and arrivals must come singly and at a steady rate.
    """
    visited = network.visited
    rates = network.traffic.rates
    stations = [network.stations[name] for name in visited]
    means = np.array([stage.service.mean for stage in network.stages])
    squares = np.array([stage.service.square for stage in network.stages])
    outside = _from_outside(network, list(visited))
    if outside is None or not np.isfinite(squares).all():
        return None
    # From here on, the arrays are by station.
    rate = np.array([rates[stages].sum() for stages in visited.values()])
    work = np.array([rates[stages] @ means[stages] for stages in visited.values()])
    second = np.array([rates[stages] @ squares[stages] for stages in visited.values()])
    service_scv = np.maximum(second * rate / np.where(work, work, 1) ** 2 - 1, 0)
    servers = np.array([mean_of(station.servers) for station in stations])
    between = _between(network, list(visited))
    gaps_scv = _gaps_scv(between, *outside, work / servers, servers, service_scv)
    # Many uneven services at once reshuffle a flow, which is then not what its variability says.
    reshuffles = (
        (work > _MANY_AT_ONCE) & (service_scv > 0) & (abs(gaps_scv - 1) > _FAR_FROM_POISSON)
    )
    if between[reshuffles][:, servers < inf].any():
        return None
    waits = np.zeros(len(rates))
    for i, stages in enumerate(visited.values()):
        if work[i] and servers[i] < inf:
            wait = _wait(rate[i], work[i], servers[i], gaps_scv[i], service_scv[i])
            loads = rates[stages] * means[stages] / servers[i]
            waits[stages] = wait * _by_priority(network, stages, loads)
    method = "Approximate: by Whitt's two-moment decomposition."
    return Flows(method=method, exact=False, rates=rates, waits=waits)


def _from_outside(network: Network, names: list[str]) -> tuple[Floats, Floats] | None:
    """Return the rate into each station from outside, and that rate times its variability."""
    rates = np.zeros(len(names))
    spreads = np.zeros(len(names))
    for name, customer_class in network.all_classes.items():
        gaps = customer_class.arrivals or network.arrivals
        rate = network.traffic.entries[name]
        if not isinstance(gaps, Distribution) or gaps.scv == inf:
            return None
        share = customer_class.share or 1
        if rate:
            station = names.index(network.stages[network.firsts[name]].station)
            rates[station] += rate
            spreads[station] += rate * (share * gaps.scv + 1 - share)
    return rates, spreads


def _between(network: Network, names: list[str]) -> Floats:
    """Return the rate of the flow from each station to each other."""
    index = {name: number for number, name in enumerate(names)}
    flows = np.zeros((len(names), len(names)))
    for stage, rate in zip(network.stages, network.traffic.rates, strict=True):
        if rate:
            for to, chance in stage.onward:
                flows[index[stage.station], index[network.stages[to].station]] += rate * chance
    return flows


def _gaps_scv(
    flows: Floats,
    outside: Floats,
    spreads: Floats,
    load: Floats,
    servers: Floats,
    service_scv: Floats,
) -> Floats:
    """Return the scv of the gaps between arrivals at each station, from one linear system.

    Departures blend arrivals and service. Splits and merges move a flow towards Poisson.
    """
    rate = outside + flows.sum(axis=0)
    onward = flows / rate[:, None]  # the share of i's departures that go to j
    shares = flows / rate  # the share of j's arrivals that come from i
    sources = 1 / ((shares**2).sum(axis=0) + (outside / rate) ** 2)  # in effect, how many merge
    weight = 1 / (1 + 4 * (1 - load) ** 2 * (sources - 1))
    # The part of the departures' scv that comes from service. The rest is passed on from arrivals.
    served = load**2 * (1 + (np.maximum(service_scv, _LEAST_SERVICE_SCV) - 1) / np.sqrt(servers))
    inflow = spreads / rate + (shares * (1 - onward + onward * served[:, None])).sum(axis=0)
    passed_on = weight * shares * onward * (1 - load**2)[:, None]
    return np.asarray(np.linalg.solve(np.eye(len(rate)) - passed_on.T, 1 + weight * (inflow - 1)))


def _wait(rate: float, work: float, servers: float, gaps_scv: float, service_scv: float) -> float:
    """Approximate a station's wait as that of M/M/c, times the mean of the two scvs."""
    spread = max(gaps_scv, 0) + service_scv
    load = work / servers
    if spread <= _NO_VARIABILITY or load >= 1:
        return 0.0
    wait = spread / 2 * markov.mmc(markov_queue(rate, work / rate, servers)).measures["wait"]
    if servers == 1 and gaps_scv < 1:  # Kraemer and Langenbach-Belz's correction
        wait *= exp(-2 * (1 - load) * (1 - gaps_scv) ** 2 / (3 * load * spread))
    return wait


def _by_priority(network: Network, stages: list[int], loads: Floats) -> Floats:
    """Return each stage's wait over the station's mean wait, as Cobham's formula gives it."""
    if loads.sum() >= 1:
        return np.asarray(1.0)
    ranks = np.array([priority_of(network, stage) for stage in stages])
    above = (ranks[:, None] > ranks) @ loads  # the load of those more urgent
    level = (ranks[:, None] >= ranks) @ loads  # and of those at least as urgent
    return np.asarray((1 - loads.sum()) / (1 - above) / (1 - level))
