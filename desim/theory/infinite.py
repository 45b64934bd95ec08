"""Where a network's mean wait is infinite, although no load is too high."""

from collections.abc import Iterator
from math import inf

from attrs import evolve

from desim.errors import quoted
from desim.model.features import BLIND_ORDERS, JUDGED, SETUPS, Feature, features_of
from desim.model.loads.stability import loses_nobody
from desim.model.networks.network import Network
from desim.model.networks.staff import mean_of
from desim.model.times.distributions import Distribution
from desim.model.times.tails import decay_of, wait_power
from desim.theory.flows import priority_of
from desim.theory.solution import Solution

_INFINITE = dict.fromkeys(("in_system", "in_queue", "sojourn", "wait"), inf)
_ROUTED = {Feature.CLASS_CHANGE, Feature.ENTRANCES, Feature.WAIT_FOR}
_RESTARTS = BLIND_ORDERS | {Feature.PREEMPT_RESTART}


def with_infinite_waits(network: Network, whole: Solution) -> Solution:
    """Mark each part that includes such a wait. What was approximate is then dropped."""
    causes = dict(_causes(network))
    if not causes:
        return whole
    first, why = next(iter(causes.items()))
    place = quoted(network.stages[first].station)
    method = f"The mean wait at {place} is infinite, because {why}."
    visits = {(network.stages[stage].station, network.stages[stage].class_name) for stage in causes}

    def marked(station: str | None, class_name: str | None) -> Solution:
        """Return one part. None stands for all stations, or for all classes."""
        part = whole.part(station, class_name)
        for where, who in visits:
            if station in (None, where) and class_name in (None, who):
                return evolve(part, method=method, exact=True, measures=_INFINITE)
        return part

    def with_classes(station: str | None) -> Solution:
        names = list(whole.part(station, None).classes)
        names += [who for where, who in sorted(visits) if where == station]
        return evolve(
            marked(station, None), classes={name: marked(station, name) for name in names}
        )

    return evolve(
        with_classes(None), stations={name: with_classes(name) for name in whole.stations}
    )


def _causes(network: Network) -> Iterator[tuple[int, str]]:
    """Yield each stage whose mean wait is sure to be infinite, with the reason."""
    has_known_flows = (
        network.traffic.is_open and loses_nobody(network) and network.features <= JUDGED | SETUPS
    )
    if not has_known_flows or network.features & _ROUTED:
        return
    for name, stages in network.visited.items():
        if _has_heavy_tail(network, name):
            for stage in stages:
                yield stage, "very long services are too common"
        for stage in _behind_restarts(network, name):
            yield stage, "long services must start again too often"


def _has_heavy_tail(network: Network, name: str) -> bool:
    """Whether a plain station has a service or a setup too heavy in the tail for its servers."""
    station = network.stations[name]
    spare = mean_of(station.servers) - network.traffic.offered["station", name]
    if features_of(station) - SETUPS or not 0 < spare < inf:
        return False
    stages = [network.stages[stage] for stage in network.visited[name]]
    times = [stage.service for stage in stages]
    has_changes = len({stage.class_name for stage in stages}) > 1
    if station.setup and (station.setup.after == "idle" or has_changes):
        times.append(station.setup.time)
    return any(time.tail_index <= wait_power(spare) for time in times)


def _behind_restarts(network: Network, name: str) -> Iterator[int]:
    """Yield a station's stages that restart too often, and those that are no more urgent."""
    station = network.stations[name]
    if not (features_of(station) <= _RESTARTS and station.preempt and station.servers == 1):
        return
    stages = network.visited[name]
    for stage in stages:
        # Service takes about exp(rate x length) tries, and a mean wait needs its square.
        rate = _poisson_rate_above(network, stage)
        if rate > 0 and 2 * rate >= decay_of(network.stages[stage].service):
            priority = priority_of(network, stage)
            yield from (other for other in stages if priority_of(network, other) >= priority)


def _poisson_rate_above(network: Network, stage: int) -> float:
    """Add up the Poisson streams that come from outside to a stage's station, and displace it."""
    rate = 0.0
    for name, customer_class in network.all_classes.items():
        gaps = customer_class.arrivals or network.arrivals
        first = network.stages[network.firsts[name]]
        comes = first.station == network.stages[stage].station
        is_poisson = isinstance(gaps, Distribution) and gaps.is_exponential
        if comes and is_poisson and customer_class.priority < priority_of(network, stage):
            rate += network.traffic.entries[name] / customer_class.mean_batch
    return rate
