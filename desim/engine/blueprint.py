"""A network as its engines see it: a layout of indexes, and the streams that it draws from."""

from functools import lru_cache
from itertools import accumulate
from math import inf

from attrs import frozen

from desim.engine.network_draws import ArrivalDraws, AwayDraws, BreakdownDraws, VisitDraws
from desim.engine.replication import Draws
from desim.model.network import Network
from desim.model.stations import Shifts, Staff
from desim.network.layout import ClassSettings, Layout, Schedule, StationSettings


@frozen(eq=False)
class Blueprint:
    layout: Layout
    draws: tuple[Draws, ...]  # of each stage first, and then those that the layout points to


@lru_cache(maxsize=16)
def _blueprint(network: Network, order: tuple[str, ...]) -> Blueprint:
    index = {name: at for at, name in enumerate(network.stations)}
    resources = [*network.stations, *network.pools]
    pools = {name: len(index) + at for at, name in enumerate(network.pools)}
    draws: list[Draws] = [
        VisitDraws(
            stage, index[stage.station], network.stations[stage.station].discipline == "random"
        )
        for stage in network.stages
    ]
    draws += _sources(network)
    sources, rivals, stations = range(len(network.stages), len(draws)), _rivals(network), []
    for name, station in network.stations.items():
        stations.append(
            StationSettings(
                name=name,
                capacity=inf if station.capacity is None else station.capacity,
                room=inf if station.waiting_room is None else station.waiting_room,
                discipline=station.discipline,
                preempt=station.preempt,
                holds=station.when_full == "hold",
                clock=station.breakdowns.clock if station.breakdowns else None,
                breakdown_stream=len(draws),
                needs=tuple(pools[pool] for pool in station.needs),
                rivals=tuple(index[rival] for rival in sorted(rivals[name])),
                can_interrupt=station.can_interrupt,
            )
        )
        if station.breakdowns:
            draws.append(BreakdownDraws(name, station.breakdowns))
    staff = [*(station.servers for station in network.stations.values()), *network.pools.values()]
    kinds, turns = [], sorted(network.kinds, key=lambda name: (network.kinds[name].priority, name))
    for name, kind in network.kinds.items():
        first, away = network.firsts[name], len(draws) if kind.away else None
        kinds.append(
            ClassSettings(name, kind.priority, first, kind.population or 0, turns.index(name), away)
        )
        draws += [AwayDraws(name, kind.away)] if kind.away else []
    layout = Layout(
        stations=tuple(stations),
        pools=tuple(network.pools),
        schedules=tuple(map(_schedule, staff)),
        kinds=tuple(kinds),
        sources=tuple(sources),
        by_name=tuple(sorted(range(len(resources)), key=resources.__getitem__)),
        closing=network.day * (1 - 1e-12) if network.day else inf,
    )
    return Blueprint(layout, tuple(draws))


def blueprint_of(network: Network) -> Blueprint:
    """Indexes follow the order of the names, in which equal networks may differ."""
    return _blueprint(network, (*network.stations, *network.pools, *network.classes))


def _schedule(staff: Staff) -> Schedule:
    if not isinstance(staff, Shifts):
        return Schedule((staff,))
    return Schedule(staff.counts, tuple(accumulate(staff.durations)), staff.interrupt)


def _sources(network: Network) -> list[ArrivalDraws]:
    members = sorted((name, at, kind) for at, (name, kind) in enumerate(network.kinds.items()))
    sources = [
        ArrivalDraws(kind.arrivals, ((name, at, kind),))
        for name, at, kind in members
        if kind.arrivals
    ]
    if shared := tuple(member for member in members if member[2].share):
        assert network.arrivals is not None
        sources.append(ArrivalDraws(network.arrivals, shared))
    return sources


def _rivals(network: Network) -> dict[str, set[str]]:
    """Group the stations that are linked by pools, however indirectly."""
    groups = {name: {name} for name in network.stations}
    for pool in network.pools:
        users = [groups[name] for name, x in network.stations.items() if pool in x.needs]
        merged: set[str] = set().union(*users)
        groups |= dict.fromkeys(merged, merged)
    return groups
