"""A station of a network, with its shifts and its breakdowns."""

from bisect import bisect
from collections.abc import Iterable, Mapping
from itertools import accumulate
from math import inf
from typing import TypeVar

from attrs import NOTHING, Factory, field, fields_dict, frozen

from desim import limits, numerals
from desim.errors import InputError, quoted, unknown
from desim.model import shop
from desim.model.features import Feature
from desim.model.named import Named, name_of, named, names_in, within
from desim.model.networks.destinations import Ways, ways_of
from desim.model.times.arrivals import mean_level, period_lengths
from desim.model.times.distribution_names import listed
from desim.model.times.distributions import Distribution
from desim.rules.rule import Rule, balk_of, choose_of, order_of, pace_of

T = TypeVar("T")
DISCIPLINES = ("fifo", "lifo", "random", "shortest")


def made(kind: type[T], value: object, place: str) -> T:
    """Return a part of a network, from itself or from a table of its keys."""
    if isinstance(value, kind):
        return value
    keys = fields_dict(kind)  # type: ignore[arg-type]
    if not isinstance(value, Mapping):
        raise InputError(place, f"expected a table with keys such as {', '.join([*keys][:2])}")
    for key in value:
        if key not in keys:
            raise InputError(f"{place}.{key}", unknown("key", key, keys))
    for key, attribute in keys.items():
        if key not in value and attribute.default is NOTHING:
            raise InputError(place, f"the key {quoted(key)} is missing")
    with within(place):
        return kind(**value)


def _one_of(word: object, place: str, *words: str) -> str:
    if not isinstance(word, str) or word.lower() not in words:
        raise InputError(place, unknown("choice", word, words))
    return word.lower()


def _counts(counts: object) -> tuple[int, ...]:
    return tuple(numerals.whole(x, "counts", 0, limits.SERVERS) for x in listed(counts, "counts"))


@frozen(kw_only=True)
class Shifts:
    """So many on duty for each duration, and then the same again.

    At a cut, services in hand are finished, unless `interrupt` sends the surplus back to queue.
    """

    feature = Feature.SHIFTS

    counts: tuple[int, ...] = field(converter=_counts)
    durations: tuple[float, ...] = field(converter=period_lengths)
    interrupt: bool = False

    def __attrs_post_init__(self) -> None:
        if len(self.counts) != len(self.durations):
            found = f"{len(self.counts)} counts and {len(self.durations)} durations"
            raise InputError("counts", f"each count needs one duration, but there are {found}")
        if not any(self.counts):
            raise InputError("counts", "nobody is ever on duty")
        if not isinstance(self.interrupt, bool):
            raise InputError("interrupt", f"expected true or false, not {quoted(self.interrupt)}")

    def on_duty(self, times: Iterable[float]) -> list[int]:
        ends = list(accumulate(self.durations))
        return [self.counts[bisect(ends, time % ends[-1])] for time in times]


Staff = int | Shifts


def staff_of(staff: object, place: str) -> Staff:
    if isinstance(staff, Shifts | Mapping):
        return made(Shifts, staff, place)
    return shop.server_count(staff, place)


def most_of(staff: Staff) -> int:
    return max(staff.counts) if isinstance(staff, Shifts) else staff


def mean_of(staff: Staff, day: float | None = None) -> float:
    """Return how many are on duty on average, in the long run or over a day."""
    return mean_level(staff.counts, staff.durations, day) if isinstance(staff, Shifts) else staff


def _up(law: object) -> Distribution:
    if not (up := shop.law_of(law, "up")).mean:
        raise InputError("up", "is always zero, so the server would never work")
    return up


def _down(law: object) -> Distribution:
    return shop.law_of(law, "down")


def _clock(word: object) -> str:
    return _one_of(word, "clock", "always", "busy")


@frozen(kw_only=True)
class Breakdowns:
    feature = Feature.BREAKDOWNS

    up: Distribution = field(converter=_up)
    down: Distribution = field(converter=_down)
    clock: str = field(default="always", converter=_clock)
    finish_first: bool = False  # a break, which waits for the service in hand

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.finish_first, bool):
            cause = f"expected true or false, not {quoted(self.finish_first)}"
            raise InputError("finish_first", cause)

    @property
    def availability(self) -> float:
        return self.up.mean / (self.up.mean + self.down.mean)


def _servers(servers: object) -> Staff:
    return staff_of(servers, "servers")


def _service(law: object) -> Distribution | None:
    return None if law is None else shop.law_of(law, "service")


def _breakdowns(table: object) -> Breakdowns | None:
    return None if table is None else made(Breakdowns, table, "breakdowns")


def _pools(pools: object, place: str) -> tuple[str, ...]:
    names = names_in(pools, place)
    if len(set(names)) < len(names):
        raise InputError(place, "names a pool twice, but a service takes one unit of each")
    return names


def _needs(pools: object) -> tuple[str, ...]:
    return _pools(pools, "needs")


def _takes(pools: object) -> tuple[str, ...]:
    return _pools(pools, "takes")


def _returns(pools: object) -> tuple[str, ...]:
    return _pools(pools, "returns")


def _served_by(pools: object) -> tuple[str, ...]:
    return _pools(pools, "served_by")


def _service_by(table: object) -> Named[Distribution]:
    return named(table, "service_by", shop.law_of)


def _give_up(destination: object) -> str | None:
    return None if destination is None else name_of(destination, "give_up")


def _cost(cost: object) -> float:
    return numerals.non_negative(cost, "cost")


def _discipline(word: object) -> str:
    return _one_of(word, "discipline", *DISCIPLINES)


def _preempt(word: object) -> str | None:
    return None if word in (None, "none") else _one_of(word, "preempt", "resume", "restart")


def _when_full(word: object) -> str:
    return _one_of(word, "when_full", "hold", "leave")


@frozen(kw_only=True)
class Station:
    """Servers who share one queue. docs/network-rules.md explains each keyword."""

    served_by: tuple[str, ...] = field(default=(), converter=_served_by)
    servers: Staff = field(
        default=Factory(lambda own: shop.UNLIMITED if own.served_by else 1, takes_self=True),
        converter=_servers,
    )
    service: Distribution | None = field(default=None, converter=_service)
    patience: Distribution | None = field(default=None, converter=shop.patience_of)
    capacity: int | None = field(default=None, converter=shop.capacity_of)
    waiting_room: int | None = field(default=None, converter=shop.waiting_room_of)
    next: Ways = field(default=None, converter=ways_of)
    discipline: str = field(default="fifo", converter=_discipline)
    preempt: str | None = field(default=None, converter=_preempt)
    when_full: str = field(default="hold", converter=_when_full)
    breakdowns: Breakdowns | None = field(default=None, converter=_breakdowns)
    needs: tuple[str, ...] = field(default=(), converter=_needs)
    cost: float = field(default=1.0, converter=_cost)
    takes: tuple[str, ...] = field(default=(), converter=_takes)
    returns: tuple[str, ...] = field(default=(), converter=_returns)
    service_by: Named[Distribution] = field(default=None, converter=_service_by)
    give_up: str | None = field(default=None, converter=_give_up)
    choose: Rule | None = field(default=None, converter=choose_of)
    balk: Rule | None = field(default=None, converter=balk_of)
    order: Rule | None = field(default=None, converter=order_of)
    pace: Rule | None = field(default=None, converter=pace_of)

    def __attrs_post_init__(self) -> None:
        most = most_of(self.servers)
        shop.Lane(  # which checks that the limits go together
            servers=1 if most == inf else most,
            capacity=self.capacity,
            waiting_room=self.waiting_room,
        )
        for key in (x for x in ("needs", "takes", "served_by") if getattr(self, x)):
            if self.can_interrupt:
                cause = "cannot go together with pre-emption, breakdowns or shifts that interrupt"
                raise InputError(key, cause)
            if any(self.pools.count(pool) > 1 for pool in getattr(self, key)):
                raise InputError(key, "a pool can be in only one of needs, takes and served_by")
        for pool in (x for x in self.service_by if x not in self.served_by):
            raise InputError("service_by", unknown("pool of served_by", pool, self.served_by))
        if self.order and self.discipline != "fifo":
            raise InputError("order", "cannot be given together with discipline")
        if self.breakdowns and most == inf:
            raise InputError("breakdowns", "need a limited number of servers")

    @property
    def pools(self) -> tuple[str, ...]:
        """Those that a service here may take a unit of."""
        return (*self.needs, *self.takes, *self.served_by)

    @property
    def is_limited(self) -> bool:
        return self.capacity is not None or self.waiting_room is not None

    @property
    def can_interrupt(self) -> bool:
        cuts = isinstance(self.servers, Shifts) and self.servers.interrupt
        return bool(self.preempt or cuts or (self.breakdowns and not self.breakdowns.finish_first))
