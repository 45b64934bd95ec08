"""How a network's stations bear on each other: by sharing pools, and by feeding one another."""

from math import inf

from desim.model.networks.network import Network
from desim.model.networks.stages import leading_to
from desim.model.times.arrivals import Logged, happens_once


def rivals(network: Network) -> dict[str, set[str]]:
    """Group the stations that are linked by pools, however indirectly."""
    groups = {name: {name} for name in network.places}
    for pool in network.pools:
        users = [
            groups[name] for name, station in network.stations.items() if pool in station.pools
        ]
        merged: set[str] = set().union(*users)
        groups |= dict.fromkeys(merged, merged)
    return groups


def may_jam(network: Network) -> bool:
    """Whether one who keeps a unit can go on to be held, or to wait for a unit that others keep."""
    stations = [network.places[stage.station] for stage in network.stages]  # by stage
    kept = {pool for station in stations for pool in station.takes}
    if not kept:
        return False
    onward = [network.stages_after(stage) for stage in range(len(stations))]
    can_stick = (
        stage
        for stage, station in enumerate(stations)
        if kept.intersection(station.pools) or network.can_hold(stage)
    )
    risky = leading_to(can_stick, onward)
    taking = (stage for stage, station in enumerate(stations) if station.takes)
    return any(network.can_hold(stage) or not risky.isdisjoint(onward[stage]) for stage in taking)


def feeders(network: Network, name: str) -> set[str]:
    """Return the stations from which a customer can get to this one, however indirectly.

    Forks are left out, since those who stay there are represented by their copies.
    """
    names = list(network.places)
    onward = _stations_after(network)
    upstream = leading_to([names.index(name)], onward)
    feeding = (station for station, after in enumerate(onward) if not upstream.isdisjoint(after))
    return {names[station] for station in feeding} - set(network.forks)


def _stations_after(network: Network) -> list[set[int]]:
    """Return, for each station, those that can come straight after it. All are by index."""
    index = {name: at for at, name in enumerate(network.places)}
    onward: list[set[int]] = [set() for _ in index]
    for at, stage in enumerate(network.stages):
        after = network.stages_after(at)
        if network.all_classes[stage.origin].population:  # whoever leaves comes round again
            after += [to for to, _ in network.entrances[stage.origin].ways]
        onward[index[stage.station]].update(index[network.stages[to].station] for to in after)
    return onward


def last_arrival(network: Network, stations: set[str]) -> float:
    """Return when the last newcomer enters, of the classes that visit any of these stations."""
    times = [0.0]  # which is when the members of a closed class come
    for name in {stage.origin for stage in network.stages if stage.station in stations}:
        own = network.all_classes[name]
        source = own.arrivals or network.arrivals
        if own.population:
            continue
        if happens_once(source):
            times.append(source.at[-1])
        elif isinstance(source, Logged):
            times.append(float(source.times[-1]))
        else:
            times.append(inf)
    return max(times)
