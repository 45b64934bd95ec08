"""Whitt's queueing network analyser: a flow is known by its rate and its variability."""

from math import exp, inf

import numpy as np

from desim.arrays import Floats
from desim.model.networks.network import Network
from desim.model.networks.staff import mean_of
from desim.model.times.distributions import Distribution
from desim.theory import markov
from desim.theory.flows import Flows, markov_queue


def two_moments(network: Network) -> Flows | None:
    """For plain stations that lose nobody, with finite variances and single, steady arrivals."""
    visited, rates = network.visited, network.traffic.rates
    stations = [network.stations[name] for name in visited]
    means = np.array([stage.service.mean for stage in network.stages])
    squares = np.array([stage.service.square for stage in network.stages])
    outside = _from_outside(network, list(visited))
    if outside is None or not np.isfinite(squares).all():
        return None
    rate = np.array([rates[own].sum() for own in visited.values()])
    work = np.array([rates[own] @ means[own] for own in visited.values()])
    second = np.array([rates[own] @ squares[own] for own in visited.values()])
    service_scv = np.maximum(second * rate / np.where(work, work, 1) ** 2 - 1, 0)
    servers = np.array([mean_of(station.servers) for station in stations])
    between = _between(network, list(visited))
    gaps_scv = _gaps_scv(between, *outside, work / servers, servers, service_scv)
    # Many uneven services at once reshuffle a flow, which is then not what its variability says.
    reshuffles = (work > 3) & (service_scv > 0) & (abs(gaps_scv - 1) > 0.5)
    if between[reshuffles][:, servers < inf].any():
        return None
    waits = np.zeros(len(rates))
    for at, own in enumerate(visited.values()):
        if work[at] and servers[at] < inf:
            wait = _wait(rate[at], work[at], servers[at], gaps_scv[at], service_scv[at])
            waits[own] = wait * _by_priority(network, own, rates[own] * means[own] / servers[at])
    method = "Approximate: by Whitt's two-moment decomposition."
    return Flows(method=method, exact=False, rates=rates, waits=waits)


def _from_outside(network: Network, names: list[str]) -> tuple[Floats, Floats] | None:
    """Return the rate into each station from outside, and that rate times its variability."""
    rates, spreads = np.zeros(len(names)), np.zeros(len(names))
    for name, kind in network.all_classes.items():
        gaps, rate = kind.arrivals or network.arrivals, network.traffic.entries[name]
        if not isinstance(gaps, Distribution) or gaps.scv == inf:
            return None
        share = kind.share or 1
        if rate:
            at = names.index(network.stages[network.firsts[name]].station)
            rates[at] += rate
            spreads[at] += rate * (share * gaps.scv + 1 - share)
    return rates, spreads


def _between(network: Network, names: list[str]) -> Floats:
    index, flows = {name: at for at, name in enumerate(names)}, np.zeros((len(names), len(names)))
    for stage, rate in zip(network.stages, network.traffic.rates, strict=True):
        for to, chance in stage.onward if rate else ():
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
    """Departures blend arrivals and service. Splits and merges move a flow towards Poisson."""
    rate = outside + flows.sum(axis=0)
    onward, shares = flows / rate[:, None], flows / rate
    sources = 1 / ((shares**2).sum(axis=0) + (outside / rate) ** 2)
    weight = 1 / (1 + 4 * (1 - load) ** 2 * (sources - 1))
    busy = load**2 * (1 + (np.maximum(service_scv, 0.2) - 1) / np.sqrt(servers))
    inflow = spreads / rate + (shares * (1 - onward + onward * busy[:, None])).sum(axis=0)
    passed_on = weight * shares * onward * (1 - load**2)[:, None]
    return np.asarray(np.linalg.solve(np.eye(len(rate)) - passed_on.T, 1 + weight * (inflow - 1)))


def _wait(rate: float, work: float, servers: float, gaps_scv: float, service_scv: float) -> float:
    spread, load = max(gaps_scv, 0) + service_scv, work / servers
    if spread <= 1e-12 or load >= 1:
        return 0.0
    wait = spread / 2 * markov.mmc(markov_queue(rate, work / rate, servers)).measures["wait"]
    if servers == 1 and gaps_scv < 1:  # Kraemer and Langenbach-Belz's correction
        wait *= exp(-2 * (1 - load) * (1 - gaps_scv) ** 2 / (3 * load * spread))
    return wait


def _by_priority(network: Network, stages: list[int], loads: Floats) -> Floats:
    """Share a wait among priorities as Cobham's formula does."""
    ranks = np.array([network.all_classes[network.stages[at].class_name].priority for at in stages])
    above, level = (ranks[:, None] > ranks) @ loads, (ranks[:, None] >= ranks) @ loads
    return np.asarray((1 - loads.sum()) / (1 - above) / (1 - level) if loads.sum() < 1 else 1.0)
