"""Where a network's mean wait is infinite, although no load is too high."""

from collections.abc import Iterator
from math import inf

from attrs import evolve

from desim.errors import quoted
from desim.model.features import BLIND_ORDERS, Feature, features_of
from desim.model.networks.network import Network
from desim.model.networks.staff import mean_of
from desim.model.times.distributions import Distribution
from desim.model.times.tails import decay_of, wait_power
from desim.theory.solution import Solution

_INFINITE = dict.fromkeys(("in_system", "in_queue", "sojourn", "wait"), inf)
_ROUTED = {Feature.CLASS_CHANGE, Feature.ENTRANCES}
_RESTARTS = BLIND_ORDERS | {Feature.PREEMPT_RESTART}


def with_infinite_waits(network: Network, whole: Solution) -> Solution:
    """Mark each part that includes such a wait. What was approximate is then dropped."""
    causes = dict(_causes(network))
    if not causes:
        return whole
    at, why = next(iter(causes.items()))
    method = f"The mean wait at {quoted(network.stages[at].station)} is infinite, because {why}."
    visits = {(network.stages[at].station, network.stages[at].class_name) for at in causes}

    def marked(station: str | None, kind: str | None) -> Solution:
        part = whole.part(station, kind)
        if not any(station in (None, x) and kind in (None, y) for x, y in visits):
            return part
        return evolve(part, method=method, exact=True, measures=_INFINITE)

    def with_classes(station: str | None) -> Solution:
        names = [
            *whole.part(station, None).classes,
            *(y for x, y in sorted(visits) if x == station),
        ]
        return evolve(marked(station, None), classes={x: marked(station, x) for x in names})

    return evolve(with_classes(None), stations={x: with_classes(x) for x in whole.stations})


def _causes(network: Network) -> Iterator[tuple[int, str]]:
    """Yield each stage whose mean wait is sure to be infinite, with the reason."""
    for name, stages in (
        network.visited.items()
        if network.traffic.is_exact and not network.features & _ROUTED
        else ()
    ):
        station, ranks = network.stations[name], {at: _priority(network, at) for at in stages}
        spare = mean_of(station.servers) - network.traffic.offered["station", name]
        is_heavy = any(network.stages[at].service.tail_index <= wait_power(spare) for at in stages)
        if not features_of(station) and 0 < spare < inf and is_heavy:
            yield from ((at, "very long services are too common") for at in stages)
        if features_of(station) <= _RESTARTS and station.preempt and station.servers == 1:
            for at in stages:
                # Service takes about exp(rate x length) tries, and a mean wait needs its square.
                if 0 < 2 * _poisson_rate_above(network, at) >= decay_of(network.stages[at].service):
                    why = "long services must start again too often"
                    yield from ((later, why) for later in stages if ranks[later] >= ranks[at])


def _priority(network: Network, stage: int) -> float:
    return network.all_classes[network.stages[stage].class_name].priority


def _poisson_rate_above(network: Network, stage: int) -> float:
    """Add up the Poisson streams that come from outside to a stage's station, and displace it."""
    rate = 0.0
    for name, kind in network.all_classes.items():
        gaps, first = kind.arrivals or network.arrivals, network.stages[network.firsts[name]]
        comes = first.station == network.stages[stage].station
        is_poisson = isinstance(gaps, Distribution) and gaps.is_exponential
        if comes and is_poisson and kind.priority < _priority(network, stage):
            rate += network.traffic.entries[name] / kind.mean_batch
    return rate
