"""Checks across the parts of a network, so that any network that can be built can be run."""

from collections.abc import Collection, Iterable
from graphlib import CycleError, TopologicalSorter
from math import fsum, inf
from typing import TYPE_CHECKING

from desim.errors import InputError, quoted, unknown
from desim.model.named import dotted, within
from desim.model.networks.clashes import SHARED, clash
from desim.model.networks.destinations import ROUNDING, split
from desim.model.networks.staff import Shifts, is_off_at_closing
from desim.model.networks.stages import Stage
from desim.model.networks.stations import Station

if TYPE_CHECKING:
    from desim.model.networks.network import Network


def check_parts_fit(network: "Network") -> None:
    """Raise for the first fault. Names come first, since the other checks follow them."""
    _check_names_at_stations(network)
    _check_names_at_forks(network)
    _check_names_in_classes(network)
    _check_pools(network)
    _check_classes_are_used(network)
    _check_keys_have_what_they_need(network)
    _check_ways_in(network)
    _check_patience_can_run(network)
    if network.classes:
        _check_shares(network)
    _check_time_passes(network)
    if network.day:
        _check_last_shifts(network, network.day)


def _check_known(what: str, names: Iterable[str], known: Collection[str], *path: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(dotted(*path), unknown(what, name, known))


def _check_destinations(network: "Network", given: Iterable[str] | str | None, *path: str) -> None:
    destinations = [given] if isinstance(given, str) else given
    for destination in destinations or ():
        split(destination, network.places, network.all_classes, dotted(*path))


def _check_names_at_stations(network: "Network") -> None:
    taken = {pool: None for station in network.stations.values() for pool in station.takes}
    for name, station in network.stations.items():
        path = ("stations", name)
        for key in ("next", "give_up"):
            _check_destinations(network, getattr(station, key), *path, key)
        for key in ("needs", "takes", "served_by"):
            _check_known("pool", getattr(station, key), network.pools, *path, key)
        _check_known("pool that a station takes", station.returns, taken, *path, "returns")


def _check_names_at_forks(network: "Network") -> None:
    for name, fork in network.forks.items():
        if name in network.stations:
            raise InputError(dotted("forks", name), "has the name of a station")
        for key in ("to", "next"):
            _check_destinations(network, getattr(fork, key), "forks", name, key)


def _check_names_in_classes(network: "Network") -> None:
    for name, customer_class in network.all_classes.items():
        path = ("classes", name) if network.classes else ()
        for key in ("enter", "route"):
            _check_destinations(network, getattr(customer_class, key), *path, key)
        _check_known("station", customer_class.next, network.places, *path, "next")
        for key in ("service", "patience", "give_up"):
            _check_known("station", getattr(customer_class, key), network.stations, *path, key)
        for key in ("next", "give_up"):
            for station, destinations in getattr(customer_class, key).items():
                _check_destinations(network, destinations, *path, key, station)


def _check_pools(network: "Network") -> None:
    for name, pool in network.pools.items():
        if isinstance(pool, Shifts) and pool.interrupt:
            raise InputError(dotted("pools", name), "the shifts of a pool cannot interrupt")


def _check_classes_are_used(network: "Network") -> None:
    reached = {stage.class_name for stage in network.stages}
    for name, customer_class in network.all_classes.items():
        if not customer_class.enters and name not in reached:
            cause = "a class needs its arrivals, a share or a population, unless others become it"
            raise InputError(dotted("classes", name, "arrivals"), cause)


def _check_keys_have_what_they_need(network: "Network") -> None:
    visited = {stage.station for stage in network.stages}
    with_a_choice = {stage.station for stage in network.stages if stage.junction.is_chosen}
    with_patience = {stage.station for stage in network.stages if stage.patience}
    for name, station in network.stations.items():
        if name not in visited:
            continue
        if station.choose and name not in with_a_choice:
            raise InputError(dotted("stations", name, "choose"), "needs two or more ways in next")
        if station.give_up and name not in with_patience:
            raise InputError(dotted("stations", name, "give_up"), "needs patience")


def _check_ways_in(network: "Network") -> None:
    classes = network.all_classes
    for name, entrance in network.entrances.items():
        if classes[name].choose and not entrance.is_chosen:
            place = dotted("classes", name, "choose") if len(classes) > 1 else "choose"
            raise InputError(place, "needs two or more ways in enter")
        if classes[name].among and not classes[name].choose:
            place = dotted("classes", name, "among") if len(classes) > 1 else "among"
            raise InputError(place, "needs choose")


def _check_patience_can_run(network: "Network") -> None:
    """A station has checked its own patience, but a class may bring another."""
    for stage in network.stages:
        if stage.patience and network.places[stage.station].is_shared:
            with within(dotted("stations", stage.station)):
                whose = f"the patience of {quoted(stage.class_name)}"
                raise clash(SHARED, whose, "nobody queues there")


def _check_shares(network: "Network") -> None:
    shares = {name: own.share for name, own in network.classes.items() if own.share is not None}
    if not shares:
        if network.arrivals is not None:
            raise InputError("arrivals", "no class has a share of these")
        return
    place = dotted("classes", list(shares)[-1], "share")
    if network.arrivals is None:
        raise InputError(place, "needs arrivals at the top level, to be a share of")
    total = fsum(shares.values())
    if abs(total - 1) > ROUNDING:
        raise InputError(place, f"the shares add up to {total:.10g}, not 1")


def _check_time_passes(network: "Network") -> None:
    """Refuse a cycle that a customer could go round for ever at one instant."""
    in_no_time = {}
    for at, stage in enumerate(network.stages):
        in_no_time[at] = _reached_in_no_time(network, at)
        if at in _on_leaving(network, stage):
            _check_room_for_all(network, stage)
    try:
        TopologicalSorter(in_no_time).prepare()
    except CycleError as error:
        cycle = reversed(error.args[1])
        names = [network.stages[at].station for at in cycle]
        cause = f"a customer could go round {' -> '.join(map(quoted, names))} in no time"
        table = "forks" if names[0] in network.forks else "stations"
        raise InputError(dotted(table, names[0]), cause) from None


def _on_leaving(network: "Network", stage: Stage) -> list[int]:
    """Return the stages at which one who leaves enters again at once, if their class is closed."""
    if not network.all_classes[stage.origin].returns_at_once:
        return []
    return [to for to, _ in network.entrances[stage.origin].ways]


def _reached_in_no_time(network: "Network", at: int) -> list[int]:
    """Return the stages that a customer can be at in the very instant of coming to this one."""
    stage = network.stages[at]
    station = network.places[stage.station]
    on_leaving = _on_leaving(network, stage)
    if stage.branches:  # the customer goes on only once their copies do
        return list(stage.branches)
    reached = []

    services = (stage.service, *station.service_by.values())
    adds_time = station.bulk is not None and station.bulk.each > 0
    if any(service.mean == 0 for service in services) and not adds_time:
        reached += _reached_when_served(network, stage)
    if stage.patience is not None and stage.patience.mean == 0:
        reached += on_leaving if stage.give_up is None else [stage.give_up]
    is_a_branch = stage.forked_at is not None and at in network.stages[stage.forked_at].branches
    cannot_be_held = station.when_full == "leave" or is_a_branch
    turns_away = station.is_limited and cannot_be_held and at not in on_leaving
    if turns_away or station.balk:
        reached += on_leaving
    return reached


def _reached_when_served(network: "Network", stage: Stage) -> list[int]:
    reached = [to for to, _ in stage.onward]
    if not stage.leaving:
        return reached
    if stage.forked_at is None:
        return reached + _on_leaving(network, stage)
    return reached + _reached_when_served(network, network.stages[stage.forked_at])


def _check_room_for_all(network: "Network", first: Stage) -> None:
    """The station at which a closed class enters must never turn its members away."""
    station = network.places[first.station]
    visitors = {stage.origin for stage in network.stages if stage.station == first.station}
    most_present = sum(network.all_classes[name].population or inf for name in visitors)
    if any(stage.is_of_copies for stage in network.stages if stage.station == first.station):
        most_present = inf  # since copies may outlast their customers
    if station.is_limited and _sure_room(station) < most_present:
        raise InputError(
            dotted("stations", first.station, "capacity" if station.capacity else "waiting_room"),
            f"the closed class {quoted(first.origin)} enters here, and whoever was turned away "
            "would come back in no time, for ever; give this station room for all who can come",
        )


def _sure_room(station: Station) -> int:
    """Return how many a limited station can always take. Its servers count if they never stop."""
    if station.capacity:
        return station.capacity
    waiting_room = station.waiting_room or 0
    if isinstance(station.servers, Shifts) or station.breakdowns or station.pools or station.bulk:
        return waiting_room
    return waiting_room + station.servers


def _check_last_shifts(network: "Network", closing: float) -> None:
    cause = "the last shift of the day stays until everyone has gone, so it needs a server"
    for name in dict.fromkeys(stage.station for stage in network.stages):
        station = network.places[name]
        if is_off_at_closing(station.servers, closing):
            raise InputError(dotted("stations", name, "servers"), cause)

        off = {pool for pool in station.pools if is_off_at_closing(network.pools[pool], closing)}
        needed = [*station.needs, *station.takes]
        if off.issuperset(station.served_by):  # otherwise one of those pools can serve
            needed += station.served_by
        for pool in needed:
            if pool in off:
                raise InputError(dotted("pools", pool), cause)
