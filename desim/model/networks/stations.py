"""A station of a network."""

from collections.abc import Mapping
from math import inf
from typing import Literal

from attrs import Factory, field, frozen

from desim import numerals
from desim.errors import InputError, unknown
from desim.keywords import checks_keywords
from desim.model import converters
from desim.model.argument_types import DistributionLike, Names, RuleLike
from desim.model.named import Named, name_of, named, names_in
from desim.model.networks.bulk import Bulk, BulkTable
from desim.model.networks.clashes import check_for_clashes
from desim.model.networks.destinations import Ways, next_of
from desim.model.networks.setups import Setup, SetupTable
from desim.model.networks.staff import (
    Breakdowns,
    BreakdownsTable,
    Shifts,
    Staff,
    StaffLike,
    most_of,
    staff_of,
)
from desim.model.shop import Lane
from desim.model.times.distributions import Distribution
from desim.rules.rule import Rule, rule_of

DISCIPLINES = ("fifo", "lifo", "random", "shortest", "srpt", "shared")


def _servers(servers: StaffLike) -> Staff:
    return staff_of(servers, "servers")


def _usual_servers(station: "Station") -> int:
    """Where pools do the serving, the station itself sets no limit."""
    return converters.UNLIMITED if station.served_by else 1


def _service(time: DistributionLike | None) -> Distribution | None:
    return None if time is None else converters.distribution_of(time, "service")


def _breakdowns(table: BreakdownsTable | Breakdowns | None) -> Breakdowns | None:
    return None if table is None else converters.part_of(Breakdowns, table, "breakdowns")


def _pools(pools: Names, place: str) -> tuple[str, ...]:
    names = names_in(pools, place)
    if len(set(names)) < len(names):
        raise InputError(place, "names a pool twice, but a service takes one unit of each")
    return names


def _needs(pools: Names) -> tuple[str, ...]:
    return _pools(pools, "needs")


def _takes(pools: Names) -> tuple[str, ...]:
    return _pools(pools, "takes")


def _returns(pools: Names) -> tuple[str, ...]:
    return _pools(pools, "returns")


def _served_by(pools: Names) -> tuple[str, ...]:
    return _pools(pools, "served_by")


def _service_by(table: Mapping[str, DistributionLike] | None) -> Named[Distribution]:
    return named(table, "service_by", converters.distribution_of)


def _give_up(destination: str | None) -> str | None:
    return None if destination is None else name_of(destination, "give_up")


def _cost(cost: float) -> float:
    return numerals.non_negative(cost, "cost")


def _discipline(word: Literal["fifo", "lifo", "random", "shortest", "srpt", "shared"]) -> str:
    return converters.one_of(word, "discipline", *DISCIPLINES)


def _preempt(word: Literal["resume", "restart", "none"] | None) -> str | None:
    if word in (None, "none"):
        return None
    return converters.one_of(word, "preempt", "resume", "restart")


def _when_full(word: Literal["hold", "leave"]) -> str:
    return converters.one_of(word, "when_full", "hold", "leave")


def _balk(rule: RuleLike) -> Rule | None:
    return rule_of(rule, "balk")


def _order(rule: RuleLike) -> Rule | None:
    return rule_of(rule, "order")


def _pace(rule: RuleLike) -> Rule | None:
    return rule_of(rule, "pace")


def _speed(rule: RuleLike) -> Rule | None:
    return rule_of(rule, "speed")


def _bulk(table: BulkTable | Bulk | None) -> Bulk | None:
    return None if table is None else converters.part_of(Bulk, table, "bulk")


def _setup(table: SetupTable | Setup | None) -> Setup | None:
    return None if table is None else converters.part_of(Setup, table, "setup")


@checks_keywords
@frozen(kw_only=True)
class Station:
    """Servers who share one queue, as a part of a `Network`.

    A distribution is text such as `"lognormal(mean=2, sd=1)"`, or one of SciPy's. A destination is
    a station's name, or such as `"doctor as urgent"` to change class on the way. A rule is a
    function of a `View`, or an expression in its fields such as `"present >= 5"`. Each argument is
    also an attribute.

    Args:
        served_by: Pools whose units do the serving. The first in the list that has a free unit
            serves. By default the station has servers of its own.
        servers: How many can be served at once: a number, `math.inf`, or `Shifts`. The default is
            1, or no limit if `served_by` is given.
        service: The distribution of a service time. It may be left out if every class that comes
            has its own, or if `service_by` names every pool that serves.
        patience: How long a customer queues before giving up: a distribution, or the mean of an
            exponential one. By default nobody gives up.
        capacity: The most who can be here, counting those in service. By default there is no limit.
        waiting_room: The most who can queue. Give this or `capacity`. By default there is no limit.
        next: Where customers go after their service. A dictionary gives each destination's chance,
            and whoever takes none of them leaves. A list means the first that has room, or the
            one that `choose` picks. By default everyone leaves.
        discipline: Who is served next, among those of one priority: the first to come (`"fifo"`,
            the default), the last (`"lifo"`), anyone (`"random"`), or the one with the
            `"shortest"` service. With `"srpt"`, the least remaining work goes first, and displaces
            another. With `"shared"`, all who are present are served at once, and share the servers.
        preempt: Lets a customer of a more urgent class take the server from another, who later
            goes on where they stopped (`"resume"`) or begins again (`"restart"`). By default
            nobody is displaced.
        when_full: What a customer from another station does if this one is full: `"hold"` their
            server there until there is room (the default), or `"leave"` the network.
        breakdowns: A dictionary with the distributions of a server's time `up` and time `down`.
            Its `clock` says whether a server wears `"always"` (the default) or only when `"busy"`.
            With `finish_first` true, it is a break that waits for the service in hand. By default
            servers never stop.
        needs: Pools from each of which a service needs one unit, for as long as it lasts. None by
            default.
        cost: What one server costs, for `staff`. The default is 1.
        takes: Pools from each of which a customer takes one unit, such as a bed, and keeps it after
            the service. None by default.
        returns: Pools whose kept units a customer gives back on departing from here. By default
            they are kept until the customer leaves the network.
        service_by: The distribution of a service time for each pool of `served_by` that has its
            own. By default they all take `service`.
        give_up: The destination of those whose patience ends. By default they leave.
        choose: A rule that gives each destination in `next` a cost. The least is taken. None by
            default.
        balk: A rule that gives the chance that a customer does not join. By default all join.
        order: A rule that gives each customer a place in the queue, where the least goes first. It
            takes the place of `discipline`. None by default.
        pace: A rule that gives the number by which a service time is divided. The default is as if
            it gave 1.
        speed: A rule that gives the speed of every service in hand. Unlike `pace`, it is asked
            again whenever someone comes, starts or goes. The default is as if it gave 1.
        bulk: A dictionary that makes each server take a group of up to `most` at once. It waits
            until `least` are there (1 by default), or until one has waited for `timeout` (never by
            default). The group takes its first member's service time, and `each` more for every
            member (0 by default). By default a server takes one customer.
        setup: A dictionary with the distribution of the `time` that a server needs to get ready,
            `after` being `"idle"` (the default) or after a `"change"` of class. By default a server
            is always ready.
        among: How many destinations `choose` looks at, drawn at random. By default it looks at all.

    Example:
        Two clerks with room for five to queue. A tenth of their customers go on to a manager.

        >>> import desim
        >>> clerks = desim.Station(
        ...     servers=2, service="exponential(mean=3)", waiting_room=5, next={"manager": 0.1}
        ... )
        >>> clerks.service.mean
        3.0
    """

    served_by: tuple[str, ...] = field(default=(), converter=_served_by)
    servers: Staff = field(default=Factory(_usual_servers, takes_self=True), converter=_servers)
    service: Distribution | None = field(default=None, converter=_service)
    patience: Distribution | None = field(default=None, converter=converters.patience_of)
    capacity: int | None = field(default=None, converter=converters.capacity_of)
    waiting_room: int | None = field(default=None, converter=converters.waiting_room_of)
    next: Ways = field(default=None, converter=next_of)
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
    choose: Rule | None = field(default=None, converter=converters.choose_of)
    balk: Rule | None = field(default=None, converter=_balk)
    order: Rule | None = field(default=None, converter=_order)
    pace: Rule | None = field(default=None, converter=_pace)
    speed: Rule | None = field(default=None, converter=_speed)
    bulk: Bulk | None = field(default=None, converter=_bulk)
    setup: Setup | None = field(default=None, converter=_setup)
    among: int | None = field(default=None, converter=converters.among_of)

    def __attrs_post_init__(self) -> None:
        most = most_of(self.servers)
        Lane(  # which checks that the limits go together
            servers=1 if most == inf else most,
            capacity=self.capacity,
            waiting_room=self.waiting_room,
        )
        check_for_clashes(self)
        self._check_pools()
        if self.order and self.discipline != "fifo":
            raise InputError("order", "cannot be given together with discipline")
        if self.breakdowns and most == inf:
            raise InputError("breakdowns", "need a limited number of servers")
        if self.among and not self.choose:
            raise InputError("among", "needs choose")

    def _check_pools(self) -> None:
        uses = {"needs": self.needs, "takes": self.takes, "served_by": self.served_by}
        for key, pools in uses.items():
            if pools and self.can_interrupt:
                cause = "cannot go together with pre-emption, breakdowns or shifts that interrupt"
                raise InputError(key, cause)
            if any(self.pools.count(pool) > 1 for pool in pools):
                raise InputError(key, "a pool can be in only one of needs, takes and served_by")
        for pool in self.service_by:
            if pool not in self.served_by:
                raise InputError("service_by", unknown("pool of served_by", pool, self.served_by))

    @property
    def pools(self) -> tuple[str, ...]:
        """Those that a service here may take a unit of."""
        return (*self.needs, *self.takes, *self.served_by)

    @property
    def is_limited(self) -> bool:
        """Whether it can be full."""
        return self.capacity is not None or self.waiting_room is not None

    @property
    def can_interrupt(self) -> bool:
        """Whether a service that has begun can be stopped."""
        by_shifts = isinstance(self.servers, Shifts) and self.servers.interrupt
        by_breakdowns = self.breakdowns is not None and not self.breakdowns.finish_first
        return self.displaces or by_shifts or by_breakdowns

    @property
    def displaces(self) -> bool:
        """Whether one customer can take a server from another."""
        return self.preempt is not None or self.discipline == "srpt"

    @property
    def is_shared(self) -> bool:
        """Whether all who are present are served at once."""
        return self.discipline == "shared"

    @property
    def changes_speed(self) -> bool:
        """Whether a service can speed up or slow down while it is going on."""
        return self.is_shared or self.speed is not None

    @property
    def rules(self) -> list[Rule]:
        """The user's own rules that it has."""
        rules = (self.choose, self.balk, self.order, self.pace, self.speed)
        return [rule for rule in rules if rule]
