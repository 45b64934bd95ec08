"""Checks across the parts of a network, so that any network that can be built can be run."""

from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from math import fsum, inf

from desim.errors import InputError, quoted, unknown
from desim.model.named import dotted
from desim.model.networks.classes import CustomerClass
from desim.model.networks.destinations import ROUNDING, split
from desim.model.networks.stages import Fork, Stage
from desim.model.networks.stations import Shifts, Staff, Station

Stations = Mapping[str, Station]
Classes = Mapping[str, CustomerClass]


def check_names(
    stations: Stations, classes: Classes, pools: Mapping[str, Staff], has_classes: bool
) -> None:
    def check(what: str, names: Iterable[str], known: Mapping[str, object], *path: str) -> None:
        for name in names:
            if name not in known:
                raise InputError(dotted(*path), unknown(what, name, known))

    def check_ways(destinations: Iterable[str] | str | None, *path: str) -> None:
        for name in [destinations] if isinstance(destinations, str) else destinations or ():
            split(name, stations, classes, dotted(*path))

    taken = {pool: None for station in stations.values() for pool in station.takes}
    for name, station in stations.items():
        for key in ("next", "give_up"):
            check_ways(getattr(station, key), "stations", name, key)
        for key in ("needs", "takes", "served_by"):
            check("pool", getattr(station, key), pools, "stations", name, key)
        check("pool that a station takes", station.returns, taken, "stations", name, "returns")
    for name, kind in classes.items():
        path = ("classes", name) if has_classes else ()
        for key in ("enter", "route"):
            check_ways(getattr(kind, key), *path, key)
        for key in ("next", "service", "patience", "give_up"):
            check("station", getattr(kind, key), stations, *path, key)
        for key in ("next", "give_up"):
            for origin, ways in getattr(kind, key).items():
                check_ways(ways, *path, key, origin)
    for name, pool in pools.items():
        if isinstance(pool, Shifts) and pool.interrupt:
            raise InputError(dotted("pools", name), "the shifts of a pool cannot interrupt")


def check_shares(classes: Classes, has_arrivals: bool) -> None:
    shares = {name: kind.share for name, kind in classes.items() if kind.share is not None}
    if has_arrivals and not shares:
        raise InputError("arrivals", "no class has a share of these")
    for last in list(shares)[-1:]:
        place, total = dotted("classes", last, "share"), fsum(shares.values())
        if not has_arrivals:
            raise InputError(place, "needs arrivals at the top level, to be a share of")
        if abs(total - 1) > ROUNDING:
            raise InputError(place, f"the shares add up to {total:.10g}, not 1")


def check_all_is_used(
    stations: Stations, classes: Classes, stages: Sequence[Stage], entrances: Mapping[str, Fork]
) -> None:
    """A key that can have no effect is most likely a slip."""
    reached, visited = {x.class_name for x in stages}, {x.station for x in stages}
    for name in (x for x, kind in classes.items() if not kind.enters and x not in reached):
        cause = "a class needs its arrivals, a share or a population, unless others become it"
        raise InputError(dotted("classes", name, "arrivals"), cause)
    forks = {x.station for x in stages if x.fork.is_chosen}
    impatient = {x.station for x in stages if x.patience}
    for name in (x for x in stations if x in visited):
        if stations[name].choose and name not in forks:
            raise InputError(dotted("stations", name, "choose"), "needs two or more ways in next")
        if stations[name].give_up and name not in impatient:
            raise InputError(dotted("stations", name, "give_up"), "needs patience")
    for name, entrance in entrances.items():
        if classes[name].choose and not entrance.is_chosen:
            place = dotted("classes", name, "choose") if len(classes) > 1 else "choose"
            raise InputError(place, "needs two or more ways in enter")


def check_time_passes(
    stations: Stations, classes: Classes, stages: Sequence[Stage], entrances: Mapping[str, Fork]
) -> None:
    """Refuse a cycle that a customer could go round for ever at one instant."""
    instant: dict[int, list[int]] = {}  # where a customer can get to from each stage, in no time
    for at, stage in enumerate(stages):
        station, is_closed = stations[stage.station], classes[stage.origin].returns_at_once
        again = [to for to, _ in entrances[stage.origin].ways] if is_closed else []
        instant[at] = []
        if not all(law.mean for law in (stage.service, *station.service_by.values())):
            instant[at] += [to for to, _ in stage.onward] + (again if stage.leaving else [])
        if stage.patience is not None and stage.patience.mean == 0:
            instant[at] += again if stage.give_up is None else [stage.give_up]
        turns_away = station.is_limited and station.when_full == "leave" and at not in again
        if turns_away or station.balk:
            instant[at] += again
        if at in again:
            _check_room_for_all(stage, station, classes, stages)
    try:
        TopologicalSorter(instant).prepare()
    except CycleError as error:
        names = [stages[at].station for at in reversed(error.args[1])]
        cause = f"a customer could go round {' -> '.join(map(quoted, names))} in no time"
        raise InputError(dotted("stations", names[0]), cause) from None


def _check_room_for_all(
    first: Stage, station: Station, classes: Classes, stages: Sequence[Stage]
) -> None:
    visitors = {stage.origin for stage in stages if stage.station == first.station}
    most = sum(classes[kind].population or inf for kind in visitors)
    is_steady = not (isinstance(station.servers, Shifts) or station.breakdowns or station.pools)
    seats = station.servers if is_steady and not isinstance(station.servers, Shifts) else 0
    if station.is_limited and (station.capacity or (station.waiting_room or 0) + seats) < most:
        raise InputError(
            dotted("stations", first.station, "capacity" if station.capacity else "waiting_room"),
            f"the closed class {quoted(first.origin)} enters here, and whoever was turned away "
            "would come back in no time, for ever; give this station room for all who can come",
        )


def check_last_shift(staff: Staff, day: float, *path: str) -> None:
    if isinstance(staff, Shifts) and staff.on_duty([day * (1 - 1e-12)]) == [0]:
        why = "the last shift of the day stays until everyone has gone, so it needs a server"
        raise InputError(dotted(*path), why)
