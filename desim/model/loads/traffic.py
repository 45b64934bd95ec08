"""The traffic equations: what flows into each stage is what enters there and what is sent there."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from desim.arrays import Floats
from desim.model.features import JUDGED, KNOWN_LOADS, LIMITS, Feature
from desim.model.loads.capacity import Capacity, capacity
from desim.model.networks.stages import Fork, Stage
from desim.model.times.arrivals import happens_once, rate_of
from desim.model.times.distributions import Distribution

if TYPE_CHECKING:
    from desim.model.networks.network import Network

ResourceName = tuple[str, str]  # "station" or "pool", and its name
_REGULAR = LIMITS | {
    Feature.PRIORITY,
    Feature.LIFO,
    Feature.SHORTEST_FIRST,
    Feature.PREEMPT_RESUME,
    Feature.BATCH,
}
_GIVING_UP = 0.1  # a guess at the share who go elsewhere, so that their stages count as visited


@frozen(eq=False)
class Traffic:
    """Flows as if nobody were lost. Those of a closed class are the most that it could make.

    Where the state decides the way, flows are shared evenly. They are then only a guide to size.
    """

    entries: Mapping[str, float]  # by class, in a unit of time
    visits: Floats  # to each stage, for each entry
    rates: Floats  # into each stage, in a unit of time
    refusing: Sequence[bool]  # whether each stage can turn a customer away
    offered: Mapping[ResourceName, float]  # the work that comes, in a unit of time
    certain: Mapping[ResourceName, float]  # the part of it that cannot be lost or slowed on the way
    capacities: Mapping[ResourceName, Capacity]
    loads: Mapping[ResourceName, float]  # the work that comes, over what can be done
    is_open: bool
    has_loads: bool  # whether the loads are known
    is_clockwork: bool  # whether chance plays no part
    is_exact: bool  # whether these are the true flows: all classes are open and nobody is lost


def traffic_of(network: "Network") -> Traffic:
    stages, kinds, day = network.stages, network.all_classes, network.day
    refusing = _refusing(network)
    lossy = np.array(refusing) | [stage.patience is not None for stage in stages]
    visits, sure = _visits(network, np.zeros(len(stages), bool)), _visits(network, lossy)
    services = [stage.service for stage in stages]
    services += [
        distribution
        for station in network.stations.values()
        for distribution in station.service_by.values()
    ]
    residual = max(
        distribution.square / distribution.mean if distribution.mean else 0
        for distribution in services
    )
    capacities = {
        ("station", name): capacity(x.servers, x.breakdowns, residual, day)
        for name, x in network.stations.items()
    } | {("pool", name): capacity(x, None, residual, day) for name, x in network.pools.items()}
    entries = _entries(network, visits, capacities)
    entering = np.array([entries[stage.origin] for stage in stages])
    is_open = np.array([not kinds[stage.origin].population for stage in stages])
    offered = _work(network, entering * visits)
    distributions = [*network.sources, *(stage.service for stage in stages)]
    is_clockwork = (
        all(
            isinstance(distribution, Distribution) and distribution.letter == "D"
            for distribution in distributions
        )
        and network.features <= _REGULAR
        and all(kind.share in (None, 1) and isinstance(kind.batch, int) for kind in kinds.values())
        and all(chance == 1 for stage in stages for _, chance in stage.onward)
    )
    has_rates = not any(map(happens_once, network.sources)) or day is not None
    return Traffic(
        entries=entries,
        visits=visits,
        rates=entering * visits,
        refusing=refusing,
        offered={resource: offered[resource] for resource in capacities},
        certain=dict(_work(network, entering * sure * is_open)),
        capacities=capacities,
        loads={resource: offered[resource] / own.likely for resource, own in capacities.items()},
        is_clockwork=is_clockwork,
        is_open=bool(is_open.all()),
        has_loads=bool(is_open.all() and has_rates and network.features <= KNOWN_LOADS),
        is_exact=bool(is_open.all() and not lossy.any() and network.features <= JUDGED),
    )


def _refusing(network: "Network") -> list[bool]:
    """Return whether each stage can turn a customer away."""
    unheld: set[int | None] = {stage.give_up for stage in network.stages}  # with no server to keep
    from_within: set[int] = set()
    for name, entrance in network.entrances.items():
        if network.all_classes[name].returns_at_once:  # for whom there is always room
            from_within.update(_may_find_full(network, entrance))
        else:
            unheld.update(_may_find_full(network, entrance))
    for stage in network.stages:
        from_within.update(_may_find_full(network, stage.fork))

    refusing = []
    for at, stage in enumerate(network.stages):
        station = network.stations[stage.station]
        must_leave = at in unheld or (at in from_within and station.when_full == "leave")
        refusing.append(station.is_limited and (must_leave or station.preempt is not None))
    return refusing


def _may_find_full(network: "Network", fork: Fork) -> list[int]:
    """Whoever chooses passes over a full station, so long as another has room."""
    stages = [to for to, _ in fork.ways]
    all_can_fill = all(network.stations[network.stages[to].station].is_limited for to in stages)
    return stages if all_can_fill or not fork.is_chosen else []


def _work(network: "Network", rates: Floats) -> dict[ResourceName, float]:
    found: dict[ResourceName, float] = defaultdict(float)
    for at in np.flatnonzero(rates).tolist():
        stage, station = network.stages[at], network.stations[network.stages[at].station]
        found["station", stage.station] += (work := float(rates[at] * stage.service.mean))
        for pool in station.pools:
            found["pool", pool] += work / (
                len(station.served_by) if pool in station.served_by else 1
            )
    return found


def _entries(
    network: "Network", visits: Floats, capacities: Mapping[ResourceName, Capacity]
) -> dict[str, float]:
    means = np.array([stage.service.mean for stage in network.stages])
    owners = np.array([stage.origin for stage in network.stages], object)
    span = max((x.span for x in network.sources if happens_once(x)), default=None)
    entries, once = dict.fromkeys(network.all_classes, 0.0), []
    for name in network.entrances:
        kind = network.all_classes[name]
        if kind.population:
            demand = visits * (owners == name)
            pace = [capacities[x].likely / y for x, y in _work(network, demand).items() if y]
            one_round = float(demand @ means) + (kind.away.mean if kind.away else 0)
            entries[name] = min(kind.population / one_round, *pace)
        elif source := kind.arrivals or network.arrivals:
            is_once = happens_once(source) and not network.day
            rate = rate_of(source, span if is_once else network.day)
            entries[name] = rate * (1 if kind.share is None else kind.share) * kind.mean_batch
            once += [name] if is_once else []
    if lasting := sum(rate for name, rate in entries.items() if name not in once):
        entries |= dict.fromkeys(once, lasting * 1e-12)  # in the long run, next to nothing
    return entries


def _visits(network: "Network", lossy: np.typing.NDArray[np.bool_]) -> Floats:
    """Return the mean visits to each stage, of a customer who is lost at any that is `lossy`."""
    stages, visits = network.stages, np.zeros(len(network.stages))
    for origin, group in groupby(range(len(stages)), key=lambda at: stages[at].origin):
        own = list(group)
        for to, chance in network.entrances[origin].ways:
            visits[to] += chance
        moves = [(at, *way) for at in own if not lossy[at] for way in _moves(stages[at])]
        if all(to > at for at, to, _ in moves):  # as on a route, of any length
            for at, to, chance in moves:
                visits[to] += visits[at] * chance
            continue
        system = np.eye(len(own))
        for at, to, chance in moves:
            system[to - own[0], at - own[0]] -= chance
        visits[own] = np.linalg.solve(system, visits[own])
    return visits * ~lossy


def _moves(stage: Stage) -> Sequence[tuple[int, float]]:
    if stage.give_up is None:
        return stage.onward
    return [*((to, x * (1 - _GIVING_UP)) for to, x in stage.onward), (stage.give_up, _GIVING_UP)]
