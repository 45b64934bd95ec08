"""Checks across the parts of a network, so that any network that can be built can be run."""

from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from math import fsum, inf

from desim.errors import InputError, quoted, unknown
from desim.model.classes import CustomerClass
from desim.model.named import dotted
from desim.model.stages import Stage
from desim.model.stations import ROUNDING, Shifts, Staff, Station

Stations = Mapping[str, Station]
Classes = Mapping[str, CustomerClass]


def check_names(stations: Stations, classes: Classes, pools: Mapping[str, Staff]) -> None:
    def check(what: str, names: Iterable[str], known: Mapping[str, object], *path: str) -> None:
        for name in names:
            if name not in known:
                raise InputError(dotted(*path), unknown(what, name, known))

    for name, station in stations.items():
        check("station", station.next, stations, "stations", name, "next")
        check("pool", station.needs, pools, "stations", name, "needs")
    for name, kind in classes.items():
        check("station", filter(None, [kind.enter]), stations, "classes", name, "enter")
        for key in ("route", "next", "service", "patience"):
            check("station", getattr(kind, key) or (), stations, "classes", name, key)
        for origin, ways in kind.next.items():
            check("station", ways, stations, "classes", name, "next", origin)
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


def check_time_passes(
    stations: Stations, classes: Classes, stages: Sequence[Stage], firsts: Mapping[str, int]
) -> None:
    """Refuse a cycle that a customer could go round for ever at one instant."""
    instant: dict[int, list[int]] = {}  # where a customer can get to from each stage, in no time
    for at, stage in enumerate(stages):
        station, again = stations[stage.station], [firsts[stage.kind]]
        is_closed, instant[at] = classes[stage.kind].returns_at_once, []
        if stage.service.mean == 0:
            instant[at] = [to for to, _ in stage.onward]
            instant[at] += again if is_closed and stage.leaving else []
        never_waits = stage.patience is not None and stage.patience.mean == 0
        turns_away = station.is_limited and station.when_full == "leave" and at not in again
        if is_closed and (never_waits or turns_away):
            instant[at] += again
        if is_closed and at in again:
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
    visitors = {stage.kind for stage in stages if stage.station == first.station}
    most = sum(classes[kind].population or inf for kind in visitors)
    is_steady = not (isinstance(station.servers, Shifts) or station.breakdowns or station.needs)
    seats = station.servers if is_steady and not isinstance(station.servers, Shifts) else 0
    if station.is_limited and (station.capacity or (station.waiting_room or 0) + seats) < most:
        raise InputError(
            dotted("stations", first.station, "capacity" if station.capacity else "waiting_room"),
            f"the closed class {quoted(first.kind)} enters here, and whoever was turned away would "
            "come back in no time, for ever; give this station room for all who can come",
        )


def check_last_shift(staff: Staff, day: float, *path: str) -> None:
    if isinstance(staff, Shifts) and staff.on_duty([day * (1 - 1e-12)]) == [0]:
        why = "the last shift of the day stays until everyone has gone, so it needs a server"
        raise InputError(dotted(*path), why)
