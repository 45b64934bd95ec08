"""A deadlock over kept units: all of a pool is kept by customers who can never move on.

Both engines describe who waits for what, and `check` judges it.
"""

from collections import Counter
from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from desim.errors import DeadlockError, quoted
from desim.network.layout import Layout
from desim.network.site import Phase, Site


class Waiter(NamedTuple):
    """A customer who is queueing, or is held at a server."""

    station: int
    held_for: int | None  # the station that has no room for them. If None, they are queueing
    will_give_up: bool
    kept: Sequence[int]  # a pool for each unit that they keep


def check_for_jam(site: Site, now: float) -> None:
    """Raise `DeadlockError` if the site is jammed."""
    if _may_be_jammed(site):
        most = [resource.most for resource in site.resources]
        busy = [here.busy for here in site.stations]
        check(site.layout, now, _waiters(site), most, busy)


def _may_be_jammed(site: Site) -> bool:
    """Return whether some pool is all in use, and nobody who keeps a unit of it is in service."""
    still_pools = {pool for settings in site.layout.stations for pool in settings.takes}
    for here in site.stations:
        for job in here.servers:
            if job and job.phase is not Phase.DONE:
                still_pools.difference_update(job.customer.kept)
    return any(site.resources[pool].in_use >= site.resources[pool].most for pool in still_pools)


def _waiters(site: Site) -> list[Waiter]:
    waiters = []
    for station, here in enumerate(site.stations):
        for job in here.servers:
            if job and job.bound_for:
                waiters.append(Waiter(station, job.bound_for.station, False, job.customer.kept))
        for job in here.queue:
            will_give_up = job.started is None and job.customer.patience < inf
            waiters.append(Waiter(station, None, will_give_up, job.customer.kept))
    return waiters


def check(
    layout: Layout,
    now: float,
    waiters: Sequence[Waiter],
    most: Sequence[float],
    busy: Sequence[int],
) -> None:
    """Raise `DeadlockError` if all of some pool is kept by waiters who can never move.

    It takes everyone to be stuck, and lets off those who may not be, until no more can be let off.
    `most` is the most that each resource will ever have, and `busy` is by station.
    """
    stuck = [waiter for waiter in waiters if not _may_go_anyway(layout, waiter)]
    with_impatient = {waiter.station for waiter in waiters if _may_go_anyway(layout, waiter)}
    while True:
        spent = _spent_pools(stuck, most)
        held = Counter(waiter.station for waiter in stuck if waiter.held_for is not None)
        halted = _halted_stations(layout, spent, held, most)
        # A halted station still makes room if someone gives up there, or can still depart.
        full = {station for station in halted - with_impatient if held[station] == busy[station]}
        still_stuck = [waiter for waiter in stuck if _is_stuck(waiter, halted, full)]
        if len(still_stuck) == len(stuck):
            break
        stuck = still_stuck
    if spent:
        raise _jam_error(layout, now, spent, stuck)


def _may_go_anyway(layout: Layout, waiter: Waiter) -> bool:
    return waiter.will_give_up or layout.stations[waiter.station].may_cancel


def _spent_pools(stuck: Sequence[Waiter], most: Sequence[float]) -> set[int]:
    """Return the pools of which stuck customers keep every unit."""
    kept = Counter(pool for waiter in stuck for pool in waiter.kept)
    return {pool for pool in kept if kept[pool] >= most[pool]}


def _halted_stations(
    layout: Layout, spent: set[int], held: Counter[int], most: Sequence[float]
) -> set[int]:
    """Return the stations at which no service can ever start."""
    halted = set()
    for station, settings in enumerate(layout.stations):
        servers = inf if settings.has_seats else most[station]
        lacks_a_server = held[station] >= min(servers, settings.capacity)
        lacks_a_unit = not spent.isdisjoint(settings.needs + settings.takes)
        lacks_a_serving_pool = settings.served_by and spent.issuperset(settings.served_by)
        if lacks_a_server or lacks_a_unit or lacks_a_serving_pool:
            halted.add(station)
    return halted


def _is_stuck(waiter: Waiter, halted: set[int], full: set[int]) -> bool:
    if waiter.held_for is None:
        return waiter.station in halted
    return waiter.held_for in full


def _jam_error(
    layout: Layout, now: float, spent: set[int], stuck: Sequence[Waiter]
) -> DeadlockError:
    pools = sorted(quoted(layout.pools[pool - len(layout.stations)]) for pool in spent)
    stations = {waiter.station for waiter in stuck if waiter.kept}
    places = sorted({quoted(layout.stations[station].name) for station in stations})
    return DeadlockError(
        f"deadlock at time {now:.9g}",
        f"the customers at {', '.join(places)} keep every unit of {', '.join(pools)}, and wait "
        "for each other; add units, or have them taken in one order",
    )
