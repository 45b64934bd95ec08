"""The keys of a station, and the pools, that can do nothing."""

from collections.abc import Iterator
from math import inf

from desim.errors import quoted
from desim.model.ignored.setting import Ignored
from desim.model.ignored.use import Use, reads_only
from desim.model.networks.staff import Shifts, most_of
from desim.model.networks.stations import Station

Reasons = Iterator[tuple[str, str]]  # each a key, and why it has no effect

ALL_ARE_SEEN = "there are no more destinations than that"


def ignored_in(use: Use) -> Iterator[Ignored]:
    for name, station in use.network.stations.items():
        if name not in use.visits:
            yield Ignored(("stations", name), _why_nobody_comes(use, name))
            continue
        for check in _CHECKS:
            for key, reason in check(use, name, station):
                yield Ignored(("stations", name, *key.split(".")), reason)
        yield from _spare_servers(use, name, station)
    for pool in use.network.pools:
        yield from _spare_units(use, pool)


def _why_nobody_comes(use: Use, name: str) -> str:
    if name in use.network.visited:
        return (
            "nobody gets that far down a list without a rule, as an earlier station is never full"
        )
    return "nobody ever comes to it"


def _overridden(use: Use, name: str, station: Station) -> Reasons:
    """A station's keys are defaults, which every class that comes may have replaced."""
    visits = use.visits[name]
    classes = [use.network.all_classes[stage.class_name] for stage in visits]
    for key in ("service", "patience", "give_up"):
        if getattr(station, key) and all(name in getattr(own, key) for own in classes):
            yield key, "every class that comes here has its own"
    has_own_service = any(name not in own.service for own in classes)
    if station.service and has_own_service and is_timed_by_pools_alone(use, station):
        yield "service", "every pool that serves here has its own time, in service_by"
    goes_its_own_way = (
        stage.is_on_route or name in own.next for stage, own in zip(visits, classes, strict=True)
    )
    if station.next and all(goes_its_own_way):
        yield "next", "every class that comes here has a route, or a next of its own"


def _of_the_rules(use: Use, name: str, station: Station) -> Reasons:
    if reads_only(station.choose, "now", "entered"):
        yield "choose", "it gives every way the same cost"
    if station.balk and station.balk.constant == 0:
        yield "balk", "it is always 0"
    if station.pace and station.pace.constant == 1:
        yield "pace", "it is always 1"
    if station.speed and station.speed.constant == 1:
        yield "speed", "it is always 1"
    if station.among and not any(stage.junction.among for stage in use.visits[name]):
        yield "among", ALL_ARE_SEEN


def is_timed_by_pools_alone(use: Use, station: Station) -> bool:
    """Until a pool is chosen, the discipline and the rules see the time that `service` gives."""
    is_seen = station.discipline == "shortest" or use.network.may_read("service")
    is_replaced = bool(station.served_by) and set(station.served_by) == set(station.service_by)
    return is_replaced and not is_seen and not use.network.may_read("mean_service")


def _of_the_queue(use: Use, name: str, station: Station) -> Reasons:
    longest = use.longest_queue(name)
    if longest == 0:
        for key in ("patience", "give_up"):
            if getattr(station, key):
                yield key, "nobody ever queues here"

    orders = "order" if station.order else "discipline"
    services = {stage.service for stage in use.visits[name]}
    takes_one_time = len(services) == 1 and all(service.letter == "D" for service in services)
    # An order is within one priority, and a class has one mean service.
    alike_for_all = ["priority", "mean_service"] if len(services) == 1 else ["priority"]
    if station.order or station.discipline in ("lifo", "random", "shortest"):
        if longest == 0 or (longest == 1 and not station.preempt):
            yield orders, "there are never two in the queue"
        elif station.discipline == "shortest" and takes_one_time:
            yield orders, "every service here takes the same time"
        elif reads_only(station.order, *alike_for_all):
            yield orders, "it gives everyone the same place"


def _of_sharing_and_srpt(use: Use, name: str, station: Station) -> Reasons:
    is_ranked = len(use.priorities(name)) > 1
    may_displace_when_full = station.displaces and station.is_limited and is_ranked
    if station.discipline not in ("shared", "srpt") or may_displace_when_full:
        return
    if _has_a_server_each(use, name, station):
        yield "discipline", "everyone always has a server of their own"


def _has_a_server_each(use: Use, name: str, station: Station) -> bool:
    if isinstance(station.servers, Shifts) or station.breakdowns:
        return False
    most_present = min(station.capacity or inf, use.population(name))
    return most_present <= station.servers or station.waiting_room == 0


def _of_bulk_service(use: Use, name: str, station: Station) -> Reasons:
    bulk = station.bulk
    if bulk and bulk.timeout is not None and bulk.least == 1:
        yield "bulk.timeout", "a free server starts at once, unless least is more than 1"


def _of_setups(use: Use, name: str, station: Station) -> Reasons:
    setup = station.setup
    classes = {stage.class_name for stage in use.visits[name]}
    if setup and setup.time.mean == 0:
        yield "setup", "it takes no time"
    elif setup and setup.after == "change" and len(classes) == 1:
        yield "setup", "only one class comes here, so there is never a change"


def _of_preemption(use: Use, name: str, station: Station) -> Reasons:
    if station.preempt and station.discipline == "srpt":
        yield "preempt", "srpt displaces anyway"
    elif station.preempt and len(use.priorities(name)) == 1:
        reason = "only a more urgent class displaces another, and all here have one priority"
        yield "preempt", reason
    elif station.preempt and station.servers == inf and station.capacity is None:
        yield "preempt", "there is always a free server"


def _of_the_room(use: Use, name: str, station: Station) -> Reasons:
    population = use.population(name)
    if (
        station.waiting_room is not None
        and station.servers == inf
        and not (station.pools or station.bulk)
    ):
        yield "waiting_room", "the servers are unlimited, so nobody queues"
    elif station.is_limited and (station.capacity or station.waiting_room or 0) > population:
        key = "capacity" if station.capacity else "waiting_room"
        yield key, f"a population of {population:,} cannot fill it"
    if station.when_full == "leave" and not station.is_limited:
        yield "when_full", "with no capacity or waiting_room, the station is never full"
    elif station.when_full == "leave" and name not in use.fed:
        yield "when_full", "it is for those who come from another station, and nobody does"


def _of_the_pools(use: Use, name: str, station: Station) -> Reasons:
    network = use.network
    if station.cost != 1 and station.servers == inf:
        yield "cost", "unlimited servers cost nothing, and a unit of a pool always costs 1"
    if station.returns:
        takers = [
            at
            for at in use.reached
            if set(station.returns) & set(network.places[network.stages[at].station].takes)
        ]
        if all(network.stages[at].station != name for at in use.reached_from(takers)):
            yield "returns", "nobody who comes here can have taken such a unit"


_CHECKS = (
    _overridden,
    _of_the_rules,
    _of_the_queue,
    _of_sharing_and_srpt,
    _of_bulk_service,
    _of_setups,
    _of_preemption,
    _of_the_room,
    _of_the_pools,
)


def _spare_servers(use: Use, name: str, station: Station) -> Iterator[Ignored]:
    """A server with no unit to work with can only hold a customer, or stand in during a break."""
    network = use.network
    for pool in station.served_by[:-1]:
        if network.pools[pool] == inf:
            path = ("stations", name, "served_by")
            yield Ignored(path, "that pool is unlimited", f"after {quoted(pool)}")
            break

    can_hold = any(map(network.can_hold, network.visited.get(name, ())))
    if isinstance(station.servers, Shifts) or station.breakdowns or can_hold:
        return
    sizes = [most_of(network.pools[pool]) for pool in (*station.needs, *station.takes)]
    if station.served_by:
        sizes.append(sum(most_of(network.pools[pool]) for pool in station.served_by))
    most = min(sizes, default=inf)
    if most < station.servers < inf and not use.network.may_read("servers"):
        reason = "its pools have no more units for them to work with"
        yield Ignored(("stations", name, "servers"), reason, f"beyond {most:,}")


def _spare_units(use: Use, pool: str) -> Iterator[Ignored]:
    users = use.users.get(pool)
    if not users:
        yield Ignored(("pools", pool), "no station that anyone comes to uses it")
        return
    usable = sum(_most_units_through(use, name, pool) for name in users)
    if usable < most_of(use.network.pools[pool]) < inf:
        where = quoted(users[0]) if len(users) == 1 else "the stations that use it"
        reason = f"a unit is in use only with one of the servers at {where}, so give more servers"
        yield Ignored(("pools", pool), reason, f"beyond {usable:,}")


def _most_units_through(use: Use, name: str, pool: str) -> float:
    """Return how many of a pool's units can be in use at once, having been taken here."""
    station = use.network.stations[name]
    goes_on = any(stage.onward for stage in use.visits[name])
    is_carried_away = pool in station.takes and pool not in station.returns and goes_on
    return inf if is_carried_away else most_of(station.servers)
