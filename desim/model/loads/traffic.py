"""The traffic equations: what flows into each stage is what enters there and what is sent there."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby
from math import inf
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from desim.arrays import Floats, Mask
from desim.model.features import JUDGED, KNOWN_LOADS, LIMITS, Feature
from desim.model.loads.capacity import Capacity, capacity
from desim.model.networks.stages import Junction, Stage
from desim.model.times.arrivals import happens_once, rate_of
from desim.model.times.distributions import Distribution

if TYPE_CHECKING:
    from desim.model.networks.network import Network

ResourceName = tuple[str, str]  # "station" or "pool", and its name

# The features with which a network of fixed times still leaves nothing to chance.
_REGULAR = LIMITS | {
    Feature.PRIORITY,
    Feature.LIFO,
    Feature.SHORTEST_FIRST,
    Feature.PREEMPT_RESUME,
    Feature.BATCH,
    Feature.SHARED,
    Feature.SRPT,
    Feature.FORK,
    Feature.WAIT_FOR,
}
_GIVING_UP = 0.1  # a guess at the share who go elsewhere, so that their stages count as visited
# In the long run, those who come only once are no share of the flow. They get this one all the
# same, so that their stages count as visited.
_NEXT_TO_NOTHING = 1e-12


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
    stages = network.stages
    refusing = _refusing(network)
    can_lose = np.array(refusing) | [stage.patience is not None for stage in stages]
    in_open_class = np.array([not network.all_classes[stage.origin].population for stage in stages])
    visits = _visits(network, lossy=np.zeros(len(stages), bool))
    sure_visits = _visits(network, lossy=can_lose)

    capacities = _capacities(network)
    entries = _entries(network, visits, capacities)
    entering = np.array([entries[stage.origin] for stage in stages])
    offered = _work(network, entering * visits)

    all_are_open = bool(in_open_class.all())
    has_rates = not any(map(happens_once, network.sources)) or network.day is not None
    return Traffic(
        entries=entries,
        visits=visits,
        rates=entering * visits,
        refusing=refusing,
        offered={resource: offered[resource] for resource in capacities},
        certain=dict(_work(network, entering * sure_visits * in_open_class)),
        capacities=capacities,
        loads={resource: offered[resource] / own.likely for resource, own in capacities.items()},
        is_clockwork=_is_clockwork(network),
        is_open=all_are_open,
        has_loads=all_are_open and has_rates and network.features <= KNOWN_LOADS,
        is_exact=all_are_open and not can_lose.any() and network.features <= JUDGED,
    )


def _capacities(network: "Network") -> dict[ResourceName, Capacity]:
    residual = _residual(network)
    capacities = {}
    for name, station in network.stations.items():
        overtime = 0.0 if station.is_shared else residual  # shared servers just go off duty
        capacities["station", name] = capacity(
            station.servers, station.breakdowns, overtime, network.day
        )
    for name, pool in network.pools.items():
        capacities["pool", name] = capacity(pool, None, residual, network.day)
    return capacities


def _residual(network: "Network") -> float:
    """Return the most that is left of a service on average, at any instant (Lorden's bound)."""
    services = [stage.service for stage in network.stages]
    for station in network.stations.values():
        services += station.service_by.values()
        is_slowed = station.speed or (station.pace and (station.pace.constant or 1) < 1)
        if is_slowed or station.setup or (station.bulk and station.bulk.each):
            return inf  # since a server is then kept for longer than these times say
    return max(service.square / service.mean if service.mean else 0 for service in services)


def _is_clockwork(network: "Network") -> bool:
    times = [*network.sources, *(stage.service for stage in network.stages)]
    classes = network.all_classes.values()
    has_fixed_times = all(isinstance(time, Distribution) and time.letter == "D" for time in times)
    has_fixed_classes = all(
        own.share in (None, 1) and isinstance(own.batch, int) for own in classes
    )
    has_fixed_ways = all(chance == 1 for stage in network.stages for _, chance in stage.onward)
    return has_fixed_times and has_fixed_classes and has_fixed_ways and network.features <= _REGULAR


def _refusing(network: "Network") -> list[bool]:
    """Return whether each stage can turn a customer away.

    Whoever comes from a service can be held there. But one who comes from outside or from a fork,
    or who has given up another queue, has no server to wait at, and so is turned away from a
    full station.
    """
    unheld: set[int | None] = {stage.give_up for stage in network.stages}
    unheld.update(branch for stage in network.stages for branch in stage.branches)
    from_within: set[int] = set()
    for name, entrance in network.entrances.items():
        if network.all_classes[name].returns_at_once:  # for whom there is always room
            from_within.update(_may_find_full(network, entrance))
        else:
            unheld.update(_may_find_full(network, entrance))
    for stage in network.stages:
        from_within.update(_may_find_full(network, stage.junction))

    refusing = []
    for at, stage in enumerate(network.stages):
        station = network.places[stage.station]
        must_leave = at in unheld or (at in from_within and station.when_full == "leave")
        refusing.append(station.is_limited and (must_leave or station.displaces))
    return refusing


def _may_find_full(network: "Network", junction: Junction) -> list[int]:
    """Whoever chooses passes over a full station, so long as another has room."""
    stages = [to for to, _ in junction.ways]
    can_fill = sum(network.places[network.stages[to].station].is_limited for to in stages)
    all_seen_can_fill = can_fill >= (junction.among or len(stages))
    return stages if all_seen_can_fill or not junction.is_chosen else []


def _work(network: "Network", rates: Floats) -> dict[ResourceName, float]:
    """Return the work that these flows into each stage bring to each station and pool."""
    work_at: dict[ResourceName, float] = defaultdict(float)
    for at in np.flatnonzero(rates).tolist():
        stage = network.stages[at]
        station = network.places[stage.station]
        time = stage.service.mean
        if station.bulk:
            time = station.bulk.least_time_each(time)
        work = float(rates[at] * time)
        work_at["station", stage.station] += work
        for pool in (*station.needs, *station.takes):
            work_at["pool", pool] += work
        for pool in station.served_by:
            work_at["pool", pool] += work / len(station.served_by)
    return work_at


def _entries(
    network: "Network", visits: Floats, capacities: Mapping[ResourceName, Capacity]
) -> dict[str, float]:
    """Return how many of each class enter in a unit of time."""
    spans = [source.span for source in network.sources if happens_once(source)]
    entries = dict.fromkeys(network.all_classes, 0.0)
    come_once = []
    for name in network.entrances:
        own = network.all_classes[name]
        source = own.arrivals or network.arrivals
        if own.population:
            entries[name] = _most_rounds(network, name, visits, capacities)
        elif source:
            is_once = happens_once(source) and not network.day
            rate = rate_of(source, max(spans) if is_once else network.day)
            share = 1 if own.share is None else own.share
            entries[name] = rate * share * own.mean_batch
            if is_once:
                come_once.append(name)

    lasting = sum(rate for name, rate in entries.items() if name not in come_once)
    if lasting:
        entries |= dict.fromkeys(come_once, lasting * _NEXT_TO_NOTHING)
    return entries


def _most_rounds(
    network: "Network", name: str, visits: Floats, capacities: Mapping[ResourceName, Capacity]
) -> float:
    """A closed class goes round no faster than without waiting, nor than its bottleneck allows."""
    own = network.all_classes[name]
    own_visits = visits * [stage.origin == name for stage in network.stages]
    means = np.array([_time_alone(network, stage) for stage in network.stages])
    one_round = float(own_visits @ means) + (own.away.mean if own.away else 0)
    work = _work(network, own_visits)
    bottlenecks = [capacities[part].likely / time for part, time in work.items() if time]
    return min([(own.population or 0) / one_round, *bottlenecks])


def _time_alone(network: "Network", stage: Stage) -> float:
    """Return the mean time of a visit, for one who has the station to themselves."""
    bulk = network.places[stage.station].bulk
    return stage.service.mean + (bulk.each if bulk else 0.0)


def _visits(network: "Network", lossy: Mask) -> Floats:
    """Return the mean visits to each stage, of a customer who is lost at any that is `lossy`."""
    stages = network.stages
    visits = np.zeros(len(stages))
    lossy_forks = {stages[at].forked_at for at in np.flatnonzero(lossy).tolist()}
    for origin, group in groupby(range(len(stages)), key=lambda at: stages[at].origin):
        own = list(group)
        for to, chance in network.entrances[origin].ways:
            visits[to] += chance
        going_on = [at for at in own if not lossy[at] and at not in lossy_forks]
        moves = [(at, *way) for at in going_on for way in _moves(stages[at])]
        moves += [(at, branch, 1.0) for at in own for branch in stages[at].branches]

        only_go_forward = all(to > at for at, to, _ in moves)
        if only_go_forward:  # as on a route, which may be too long for a matrix
            for at, to, chance in moves:
                visits[to] += visits[at] * chance
        else:
            equations = np.eye(len(own))
            for at, to, chance in moves:
                equations[to - own[0], at - own[0]] -= chance
            visits[own] = np.linalg.solve(equations, visits[own])
    return visits * ~lossy


def _moves(stage: Stage) -> Sequence[tuple[int, float]]:
    if stage.give_up is None:
        return stage.onward
    served = [(to, chance * (1 - _GIVING_UP)) for to, chance in stage.onward]
    return [*served, (stage.give_up, _GIVING_UP)]
