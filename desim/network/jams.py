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
    station: int
    held_for: int | None  # or else they are queueing
    will_give_up: bool
    kept: Sequence[int]


def check_for_jam(site: Site, now: float) -> None:
    seated = [(at, job) for at, here in enumerate(site.stations) for job in here.servers if job]
    moving = {x for _, job in seated if job.phase is not Phase.DONE for x in job.customer.kept}
    pools = {pool for settings in site.layout.stations for pool in settings.takes} - moving
    if not any(site.resources[pool].in_use >= site.resources[pool].most for pool in pools):
        return
    waiters = [
        Waiter(at, x.bound_for.station, False, x.customer.kept) for at, x in seated if x.bound_for
    ]
    for at, here in enumerate(site.stations):
        for job in here.queue:
            will_give_up = job.started is None and job.customer.patience < inf
            waiters.append(Waiter(at, None, will_give_up, job.customer.kept))
    most, busy = [resource.most for resource in site.resources], [x.busy for x in site.stations]
    check(site.layout, now, waiters, most, busy)


def check(
    layout: Layout,
    now: float,
    waiters: Sequence[Waiter],
    most: Sequence[float],
    busy: Sequence[int],
) -> None:
    """Take everyone to be stuck, and let off those who may not be, until no more can be let off."""
    stuck, before = [x for x in waiters if not x.will_give_up], None
    impatient = {x.station for x in waiters if x.will_give_up}
    while stuck != before:
        kept = Counter(pool for waiter in stuck for pool in waiter.kept)
        held = Counter(waiter.station for waiter in stuck if waiter.held_for is not None)
        spent = {pool for pool in kept if kept[pool] >= most[pool]}
        idle = {  # the stations at which no service can ever start
            at
            for at, own in enumerate(layout.stations)
            if held[at] >= min(most[at], own.capacity)
            or spent & {*own.needs, *own.takes}
            or (own.served_by and spent >= {*own.served_by})
        }
        full = {at for at in idle - impatient if held[at] == busy[at]}
        before = stuck
        stuck = [
            x for x in stuck if (x.station in idle if x.held_for is None else x.held_for in full)
        ]
    if spent:
        pools = sorted(quoted(layout.pools[pool - len(layout.stations)]) for pool in spent)
        places = sorted({quoted(layout.stations[x.station].name) for x in stuck if x.kept})
        raise DeadlockError(
            f"deadlock at time {now:.9g}",
            f"the customers at {', '.join(places)} keep every unit of {', '.join(pools)}, and wait "
            "for each other; add units, or have them taken in one order",
        )
